# @package _global_
# `fit --model whole`, the default for recordings: raw signal on any channels, with annotated output.
defaults:
  - override /denoise: raw
  - override /segment: blocks
  - override /evaluate: whole

model:
  _target_: physiosynth.models.whole.RecordingSynthesiser
  components: 8  # of a beat's shape, and half as many for each further channel
  hidden_size: 64
  num_layers: 2
  batch_size: 1024  # samples
  batches_per_epoch: 50
  learning_rate: 0.006
trainer:
  max_epochs: {demo: 10, default: 2000}
  keep: best
  patience: 40
  gradient_clip_val: 1.0
