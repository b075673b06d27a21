# @package _global_
# `fit --model gru`: continuous signal, one sample at a time. conf/model/gru.yaml explains the keys.
defaults:
  - override /denoise: fit
  - override /segment: fit

segment:
  segment_seconds: null
model:
  _target_: physiosynth.models.gru.GRUSynthesiser
  levels: 64
  hidden_size:
    full: {ecg: 256, default: 512}
    default: 64
  num_layers: 3
  bias: true
  init: informed
  clip: 0.05
  jitter: {ecg: 0.02, default: 0.05}
  window: {resp: 256, ppg: 512, default: 1024}
  windows_per_epoch: 64
  batch_size: 4
  optimiser: adam
  learning_rate: 0.008
  sampling_floor: 0.003
trainer:
  max_epochs: {demo: 20, default: 160}
  keep: best
  gradient_clip_val: 1.0
