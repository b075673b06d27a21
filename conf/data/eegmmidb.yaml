# EEG Motor Movement/Imagery: a minute each with eyes open and closed, 160 Hz
_target_: physiosynth.datasets.physionet.records
slug: eegmmidb
version: 1.0.0
# The first 20 of 109 subjects. R01 is eyes open, R02 eyes closed.
records: [S001R01, S001R02, S002R01, S002R02, S003R01, S003R02, S004R01, S004R02, S005R01, S005R02,
          S006R01, S006R02, S007R01, S007R02, S008R01, S008R02, S009R01, S009R02, S010R01, S010R02,
          S011R01, S011R02, S012R01, S012R02, S013R01, S013R02, S014R01, S014R02, S015R01, S015R02,
          S016R01, S016R02, S017R01, S017R02, S018R01, S018R02, S019R01, S019R02, S020R01, S020R02]
files: ["{record:.4}/{record}.edf"]
channel: {eeg: Oz}  # alpha is strongest over the occiput
marks: eyes
origin: real
seconds: null  # keeps only the start of each recording; null keeps all
person: "{record:.4}"
