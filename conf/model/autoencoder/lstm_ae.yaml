# @package _global_
name: LSTM-AE
model:
  cell: lstm
  kl_weight: 0.0
  prior_components: {paper: 1, tuned: 48}  # ours: a plain autoencoder has no prior of its own
