# @package _global_
# `fit --model rnn_vae`: a variational autoencoder of plain recurrent layers.
defaults:
  - rnn_ae

model:
  kl_weight: 0.005
