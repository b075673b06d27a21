# @package _global_
name: CAE
model:
  contraction: 0.1  # ours; the paper gives none
