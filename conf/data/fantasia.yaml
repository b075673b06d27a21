# Fantasia: ECG and respiration of 10 young and 10 elderly people at rest, 2 hours at 250 Hz
_target_: physiosynth.datasets.physionet.records
slug: fantasia
version: 1.0.0
records: [f1y01, f1y02, f1y03, f1y04, f1y05, f1y06, f1y07, f1y08, f1y09, f1y10,
          f1o01, f1o02, f1o03, f1o04, f1o05, f1o06, f1o07, f1o08, f1o09, f1o10]
files: ["{record}.hea", "{record}.dat"]
channel: {ecg: ECG, resp: RESP}
annotator: ecg
origin: real
seconds: null  # keeps only the start of each recording; null keeps all
