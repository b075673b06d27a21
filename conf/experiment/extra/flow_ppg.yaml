# @package _global_
# The flow on the pulses of hazra2020/ppg (use recipe=tuned)
defaults:
  - override /data: bidmc
  - override /denoise: wavelet
  - override /segment: hazra2020/beats
  - override /model: flow
  - override /evaluate: by_class

experiment: extra/flow_ppg
name: Flow PPG
signal: ppg
trainer:
  max_epochs: {demo: 3, default: 10}
