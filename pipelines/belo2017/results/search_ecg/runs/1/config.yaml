signal: ecg
data:
  _target_: physiosynth.datasets.physionet.records
  slug: fantasia
  version: 1.0.0
  records:
  - f1o01
  files:
  - '{record}.hea'
  - '{record}.dat'
  channel: ECG
  annotator: null
  origin: real
  seconds: 4000
denoise:
  _target_: physiosynth.dsp.filters.smooth
  rate: 250
  baseline_seconds: 4.0
  hanning_seconds: 0.04
segment:
  _target_: physiosynth.stages.segmenters.per_subject.windows
  window: 512
  train_windows: 128
  test_window: 512
  overlap: 0.6667
  train_share: 0.3333
  validation_share: 0.1
  validation_windows: 32
  seed: 0
experiment: belo2017/ecg
name: null
profile: cpu
recipe: paper
seed: 0
model:
  _target_: physiosynth.models.gru.GRUSynthesiser
  levels: 64
  hidden_size: 256
  num_layers: 3
  bias: false
  init: random
  clip: 0.02
  value_range: null
  jitter: 0.0
  window: 512
  windows_per_epoch: 128
  batch_size: 16
  optimiser: rmsprop
  learning_rate: 0.003
  sampling_floor: 0.0
trainer:
  max_epochs: 25
  keep: last
  monitor: val_loss
  patience: null
  snapshot_epochs:
  - 0
  - 20
  - 30
  - 50
  - 80
  - 410
  workers: null
  checkpoint_seconds: 10
  accelerator: cpu
  gradient_clip_val: null
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.validation.evaluate
