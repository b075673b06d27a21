# MIT-BIH Noise Stress Test: electrode motion, baseline wander and muscle noise at 360 Hz
_target_: physiosynth.datasets.physionet.records
slug: nstdb
version: 1.0.0
records: [em, bw, ma]
files: ["{record}.hea", "{record}.dat"]
channel: noise1
annotator: null
origin: real
seconds: null  # keeps only the start of each recording; null keeps all
