# @package _global_
# `fit --model lstm_ae`: an LSTM autoencoder.
defaults:
  - rnn_ae

model:
  cell: lstm
