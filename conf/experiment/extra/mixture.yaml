# @package _global_
# A Gaussian mixture on the segments of zhu2019: the baseline to beat
defaults:
  - /experiment/zhu2019/gan
  - override /model: mixture

experiment: extra/mixture
name: Mixture
trainer:
  max_epochs: 1
  snapshot_epochs: []
