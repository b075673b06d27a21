# @package _global_
name: SAE
model:
  sparsity_weight: 1.0  # ours; the paper gives none
