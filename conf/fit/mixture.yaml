# @package _global_
# `fit --model mixture`: a Gaussian mixture on principal components.
defaults:
  - override /denoise: fit
  - override /segment: fit
  - override /evaluate: segments

model:
  _target_: physiosynth.models.mixture.MixtureModel
  components: 32
  dimensions: 32
trainer:
  max_epochs: 1
