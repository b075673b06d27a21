# A 12-lead model as a simulator: are its labels true, and does its output teach about real ECGs?
_target_: physiosynth.stages.evaluators.simulator.evaluate
data:  # Holter ECGs with rhythm notes: the records of MIT-BIH that have lead II
  _target_: physiosynth.datasets.physionet.records
  slug: mitdb
  version: 1.0.0
  records: [100, 101, 103, 105, 106, 107, 108, 109, 111, 112, 113, 114, 115, 116, 117, 118,
            119, 121, 122, 123, 124, 200, 201, 202, 203, 205, 207, 208, 209, 210, 212, 213,
            214, 215, 217, 219, 220, 221, 222, 223, 228, 230, 231, 232, 233, 234]
  channel: MLII
  annotator: atr
ludb_training: [1, 100]  # the first and the last record; the simulator's boundaries come from these
ludb_test: [101, 150]
people: 150  # for each label; twice as many for each rhythm, and four times for the delineator
updates: 600  # of a delineator; the classifier gets twice as many
seed: ${seed}
