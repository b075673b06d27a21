# @package _global_
# `fit --model flow`: flow matching.
defaults:
  - override /denoise: fit
  - override /segment: fit
  - override /evaluate: segments

model:
  _target_: physiosynth.models.flow.Flow
  component_size: 100
  components: 384
  dimensions: 128
  width: 256
  depth: 3
  steps: 16
  batch_size: 512
  batches_per_epoch: 1000
  passes_per_epoch: 15
  learning_rate: 0.003
trainer:
  max_epochs: 10
