# @package _global_
name: VAE
model:
  kl_weight: {paper: 0.05, tuned: 0.5}  # the paper's α, for which it gives no value
