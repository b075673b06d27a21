# @package _global_
name: VAE, light
model:
  kl_weight: 0.001  # so that the KL term does not switch off most of a large code
