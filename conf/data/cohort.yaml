# Your own cohort, for experiment=extra/cohort: data=cohort data.paths=FOLDER
_target_: physiosynth.datasets.cohorts.folder
paths: null  # folders or files
labels: null  # a table; null takes the folder's labels.csv, or else the headers' Dx comments
person: null  # the table's column of people, or folder, or none; null finds it
channels: null  # a list of names; null takes all
rate: null  # Hz, for files that state none
origin: real  # or stand-in, or simulated
