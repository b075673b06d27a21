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
seconds: null  # keeps only the start of each recording; null keeps all
# The database names no people. Records with the same age, sex, height and weight make its stated
# 32. Those reported to be one recording (c05 and c06, x33 and x34, x22 and x35) are joined too.
same_person: [[a01, a14], [a02, x14], [a03, x19], [a04, a12], [a05, a10, a20, x07], [a06, x15],
              [a07, a16, x01, x30], [a08, a13, x20], [a09, a18], [a15, x27, x28], [a17, x12],
              [a19, x05, x08, x25], [b01, x03], [b02, b03, x16, x21], [b04, c08], [b05, x11],
              [c01, x17, x22, x35], [c02, c09], [c03, x04], [c04, x29], [c05, c06, c07, x33, x34],
              [c10, x18], [x06, x24], [x09, x23], [x13, x26], [x31, x32]]
