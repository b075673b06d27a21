# @package _global_
name: DAE
model:
  corruption: 0.5  # ours; the paper gives none
