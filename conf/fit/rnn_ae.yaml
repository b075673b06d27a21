# @package _global_
# `fit --model rnn_ae`: an autoencoder of plain recurrent layers.
defaults:
  - override /denoise: fit
  - override /segment: fit
  - override /evaluate: segments

model:
  _target_: physiosynth.models.recurrent_autoencoder.RecurrentAutoencoder
  hidden_size: 100
  latent_size: 32
  patch: 16
  batch_size: 64
  batches_per_epoch: 500
  learning_rate: 0.004
  anneal: true
  cell: rnn
  kl_weight: 0.0
  prior_components: 48
trainer:
  max_epochs: 14
  gradient_clip_val: 10.0
