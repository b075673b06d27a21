# @package _global_
name: VAE, light
model:
  kl_weight: 0.01  # so that the KL term switches off less of a large code; 0.001 diverges
trainer:
  lightning: {gradient_clip_val: 1.0}  # a weak KL term lets the log variances run away
