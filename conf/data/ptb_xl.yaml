# PTB-XL: 12-lead ECGs of 10 s, with SCP statements and official folds
# For all 21,800 records at their full rate: data.version=1.0.3 data.rate=500 data.max_records=null
_target_: physiosynth.datasets.cohorts.ptb_xl
version: 1.0.1
rate: 100
max_records: 500
channels: null  # a list of leads; null takes all
