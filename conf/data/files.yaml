# Your own WFDB, EDF, NumPy or text recordings: data=files 'data.paths=[a.hea,b.edf]'
_target_: physiosynth.datasets.files.records
paths: null  # files or globs
channel: null  # a name or number; null takes the only channel, or the signal's usual one
channels: null  # all, or a list, for a model that learns several together (fit=whole)
rate: null  # Hz, for files that state none
origin: real  # or stand-in, or simulated
seconds: null  # keeps only the start of each recording; null keeps all
same_person: []  # lists of the files' names, without endings: [[p1_night1, p1_night2]]
