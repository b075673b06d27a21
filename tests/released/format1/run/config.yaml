signal: ecg
data:
  _target_: physiosynth.datasets.files.records
  paths:
  - sine.csv
  channel: null
  rate: 250
  origin: simulated
denoise:
  _target_: physiosynth.dsp.filters.smooth
  rate: 250
  baseline_seconds: 4.0
  hanning_seconds: 0.04
segment:
  _target_: physiosynth.stages.segmenters.per_subject.windows
  window: 32
  train_windows: 128
  test_window: 32
  overlap: 0.6667
  train_share: 0.3333
  validation_share: 0.1
  validation_windows: 32
  seed: 0
experiment: belo2017/ecg
name: null
profile: demo
recipe: paper
seed: 0
model:
  _target_: physiosynth.models.gru.GRUSynthesiser
  levels: 8
  hidden_size: 4
  num_layers: 3
  bias: false
  init: random
  clip: 0.02
  jitter: 0.0
  window: 512
  windows_per_epoch: 128
  batch_size: 16
  optimiser: rmsprop
  learning_rate: 0.01
  sampling_floor: 0.0
trainer:
  max_epochs: 2
  keep: last
  snapshot_epochs: []
  workers: null
  accelerator: cpu
  gradient_clip_val: null
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.prediction.evaluate
  windows: 64
  seconds: 1
  scorecard_seconds: 0
  seed: 0
