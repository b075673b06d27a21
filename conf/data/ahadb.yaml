# AHA Database sample: the one public ECG at 250 Hz, with 30 minutes of labelled beats
_target_: physiosynth.datasets.physionet.records
slug: ahadb
version: 1.0.0
# The other public record, 0201, is a shorter cut of the same recording.
records: ["0001"]
files: ["{record}.hea", "{record}.dat"]
channel: {ecg: 1}  # the first lead
annotator: atr
origin: real
seconds: null  # keeps only the start of each recording; null keeps all
same_person: [["0001", "0201"]]
