# BIDMC Congestive Heart Failure: 15 ECGs of 20 hours at 250 Hz, with detected beats
_target_: physiosynth.datasets.physionet.records
slug: chfdb
version: 1.0.0
records: [chf01, chf02, chf03, chf04, chf05, chf06, chf07, chf08, chf09, chf10, chf11, chf12, chf13,
          chf14, chf15]
files: ["{record}.hea", "{record}.dat"]
channel: {ecg: ECG1}
annotator: ecg
origin: real
seconds: null  # keeps only the start of each recording; null keeps all
