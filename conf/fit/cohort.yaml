# @package _global_
# `fit --cohort`: how people differ, from short or long records of many.
defaults:
  - override /denoise: none
  - override /segment: cohort
  - override /evaluate: cohort

model:
  _target_: physiosynth.models.cohort.CohortSynthesiser
  components: 64  # of a person's description; at most one for every four training people
  hidden_size: 128
  dropout: 0.2
  batch_size: 256
  batches_per_epoch: 50
  learning_rate: 0.002
  start: ecg12  # the public model from which a private fit starts
trainer:
  max_epochs: {demo: 4, default: 400}
  keep: best
  patience: 15
  snapshot_epochs: [0]
