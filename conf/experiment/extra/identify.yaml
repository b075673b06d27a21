# @package _global_
# Which of several models a recording belongs to
defaults:
  - override /data: fantasia
  - override /denoise: smooth
  - override /evaluate: identify

experiment: extra/identify
signal: ecg
denoise:
  rate: 125
  baseline_seconds: 1.0  # short, so that wander does not pass for a trait
  hanning_seconds: 0.0
segment:
  window: 512
  train_windows: null
# Small, and set here in full: no paper has a recipe for this.
model:
  hidden_size: {full: 128, default: 48}
  num_layers: 2
  bias: true
  init: informed
  jitter: 0.1  # a query's gain is only estimated
  window: 256
  windows_per_epoch: 512
  batch_size: 8
  optimiser: adam
  learning_rate: 0.008
  sampling_floor: 0.003
trainer:
  max_epochs: {demo: 4, cpu: 25, full: 200}
  keep: best
  snapshot_epochs: []
  gradient_clip_val: 1.0
