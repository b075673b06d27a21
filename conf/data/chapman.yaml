# Chapman-Shaoxing: 12-lead ECGs of 10 s at 500 Hz, one a person, with SNOMED codes
_target_: physiosynth.datasets.cohorts.chapman
version: 1.0.0
# 800 people. null takes all 45,000, which is 5 GB.
folders: [01/010, 01/011, 01/013, 01/014, 01/016, 01/017, 01/019, 02/020]
max_records: null
channels: null  # a list of leads; null takes all
