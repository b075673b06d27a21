# @package _global_
name: RNN-VAE
model:
  cell: rnn
  kl_weight: {paper: 1.0, tuned: 0.005}
  prior_components: {paper: 0, tuned: 48}  # 0 is the standard normal
