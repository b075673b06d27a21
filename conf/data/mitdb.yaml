# MIT-BIH Arrhythmia: 48 half-hour ECGs at 360 Hz, with every beat labelled
_target_: physiosynth.datasets.physionet.records
slug: mitdb
version: 1.0.0
records: [100, 101, 102, 103, 104, 105, 106, 107, 108, 109, 111, 112, 113, 114, 115, 116,
          117, 118, 119, 121, 122, 123, 124, 200, 201, 202, 203, 205, 207, 208, 209, 210,
          212, 213, 214, 215, 217, 219, 220, 221, 222, 223, 228, 230, 231, 232, 233, 234]
files: ["{record}.hea", "{record}.dat"]
channel: {ecg: [MLII, V5]}  # 102 and 104 have no MLII
annotator: atr
origin: real
seconds: null  # keeps only the start of each recording; null keeps all
same_person: [[201, 202]]
