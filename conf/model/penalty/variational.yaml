# @package _global_
name: VAE
model:
  kl_weight: {paper: 1.0, tuned: 0.5}
