# @package _global_
# `fit --model lstm_vae`: a variational LSTM autoencoder.
defaults:
  - rnn_ae

model:
  cell: lstm
  kl_weight: 0.005
