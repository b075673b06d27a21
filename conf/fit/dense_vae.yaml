# @package _global_
# `fit --model dense_vae`: a fully connected variational autoencoder.
defaults:
  - override /denoise: fit
  - override /segment: fit
  - override /evaluate: segments

model:
  _target_: physiosynth.models.dense_autoencoder.DenseAutoencoder
  hidden_sizes: [100]
  latent_size: 16
  activation: silu
  batch_size: 100
  batches_per_epoch: 50
  learning_rate: 0.004
  anneal: true
  kl_weight: 0.5
trainer:
  max_epochs: 20
use_labels: false
