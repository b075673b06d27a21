# PTB-XL and LUDB together, for a starting model that has seen nobody of Chapman-Shaoxing
_target_: physiosynth.datasets.cohorts.ptb_xl_and_ludb
ptb_xl_records: 500
ludb_records: 150
channels: null  # a list of leads; null takes all
