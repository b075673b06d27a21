# @package _global_
# The flow on 10 s windows of BIDMC's respiration
defaults:
  - override /data: bidmc
  - override /segment: zhu2019/paper
  - override /model: flow
  - override /evaluate: segments

experiment: extra/flow_resp
name: Flow respiration
signal: resp
denoise:
  rate: 12.5
segment:
  length: 128
  most_per_subject: null
trainer:
  max_epochs: {demo: 3, default: 10}
