# @package _global_
name: LSTM-VAE
model:
  cell: lstm
  kl_weight: {paper: 1.0, tuned: 0.005}
  prior_components: {paper: 0, tuned: 48}  # 0 is the standard normal
