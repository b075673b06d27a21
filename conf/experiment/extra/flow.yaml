# @package _global_
# Flow matching on the MIT-BIH beats of zhu2019, and whether its beats help the rare classes
defaults:
  - override /data: mitdb
  - override /segment: zhu2019/tuned
  - override /model: flow
  - override /evaluate: augmentation

experiment: extra/flow
name: Flow
signal: ecg
denoise:
  rate: 128
trainer:
  max_epochs: {demo: 3, default: 10}
