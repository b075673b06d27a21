# @package _global_
# Fill gaps of one second, and count the R peaks that come back
defaults:
  - /experiment/extra/identify
  - override /evaluate: repair

experiment: extra/repair
denoise:
  baseline_seconds: 4.0
  hanning_seconds: 0.04
# Keeping time needs a larger model than telling shapes apart, and windows of several beats.
segment:
  window: 1024
model:
  hidden_size: {full: 128, default: 64}
  num_layers: 3
  jitter: 0.0
  window: 512
  windows_per_epoch: 256
  batch_size: 4
trainer:
  max_epochs: {demo: 4, cpu: 40, full: 200}
