# @package _global_
# `fit --model synsiggan`: the GAN with a grid LSTM.
defaults:
  - gan

model:
  generator:
    kind: bigridlstm
    hidden_size: 64
  batches_per_epoch: 150
  learning_rate: 0.0001
  reconstruction_weight: 1000.0
trainer:
  max_epochs: 10
