# @package _global_
# `fit --model gan`: a BiLSTM GAN, pretrained as a variational autoencoder.
defaults:
  - override /denoise: fit
  - override /segment: fit
  - override /evaluate: segments

model:
  _target_: physiosynth.models.gan.GAN
  generator:
    kind: bilstm
    hidden_size: 100
    num_layers: 2
    dropout: 0.0
    noise_size: 5
    patch: 16
  batch_size: 64
  batches_per_epoch: 500
  learning_rate: 0.0003
  discriminator_learning_rate: 0.002
  betas: [0.5, 0.99]
  saturating: false
  averaging: 0.99
  latent_size: 32
  prior_components: 48
  pretrain_epochs: 8
  pretrain_learning_rate: 0.004
  kl_weight: 0.005
  reconstruction_weight: 100.0
  discriminator:
    kind: strided_cnn
    width: 128
trainer:
  max_epochs: 14
