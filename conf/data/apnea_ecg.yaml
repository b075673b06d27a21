# Apnea-ECG: 70 overnight ECGs at 100 Hz, with detected beats
_target_: physiosynth.datasets.physionet.records
slug: apnea-ecg
version: 1.0.0
records: [a01, a02, a03, a04, a05, a06, a07, a08, a09, a10, a11, a12, a13, a14, a15, a16, a17, a18,
          a19, a20, b01, b02, b03, b04, b05, c01, c02, c03, c04, c05, c06, c07, c08, c09, c10, x01,
          x02, x03, x04, x05, x06, x07, x08, x09, x10, x11, x12, x13, x14, x15, x16, x17, x18, x19,
          x20, x21, x22, x23, x24, x25, x26, x27, x28, x29, x30, x31, x32, x33, x34, x35]
files: ["{record}.hea", "{record}.dat"]
channel: {ecg: ECG}
annotator: qrs  # apn labels each minute instead: A for apnoea, N for none
origin: real
