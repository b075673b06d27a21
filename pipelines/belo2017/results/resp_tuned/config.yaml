signal: resp
data:
  _target_: physiosynth.datasets.physionet.records
  slug: fantasia
  version: 1.0.0
  records:
  - f1o01
  - f1o02
  - f1o03
  - f1o04
  - f1o05
  - f1y10
  files:
  - '{record}.hea'
  - '{record}.dat'
  channel: RESP
  annotator: null
  origin: real
  seconds: 4000
denoise:
  _target_: physiosynth.dsp.filters.smooth
  rate: 12.5
  baseline_seconds: 12.0
  hanning_seconds: 0.4
segment:
  _target_: physiosynth.stages.segmenters.per_subject.windows
  window: 512
  train_windows: null
  test_window: 512
  overlap: 0.6667
  train_share: 0.3333
  validation_share: 0.1
  validation_windows: 32
  seed: 0
experiment: belo2017/resp
name: null
profile: cpu
recipe: tuned
seed: 0
model:
  _target_: physiosynth.models.gru.GRUSynthesiser
  levels: 64
  hidden_size: 64
  num_layers: 3
  bias: true
  init: informed
  clip: 0.02
  value_range: null
  jitter: 0.05
  window: 256
  windows_per_epoch: 64
  batch_size: 4
  optimiser: adam
  learning_rate: 0.008
  sampling_floor: 0.003
trainer:
  max_epochs: 60
  keep: best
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
  gradient_clip_val: 1.0
  lightning: {}
evaluate:
  _target_: physiosynth.stages.evaluators.prediction.evaluate
  windows: 512
  seconds: 300
  scorecard_seconds: 600
  seed: 0
