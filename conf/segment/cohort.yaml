# Many people's records, split by person and cut into windows.
_target_: physiosynth.stages.segmenters.cohort.cohort
# Each person's budget of differential privacy. null declares the data public, and gives no guarantee.
epsilon: 4
# Of public data, the people who train, validate and test in each round. Official folds come first.
split: [6, 1, 1]
windows_per_record: 8  # of 10 s, or of 30 s with respiration
max_windows: 40000  # of public data, to train on; each takes about 6 kB for 12 leads
seed: 0
