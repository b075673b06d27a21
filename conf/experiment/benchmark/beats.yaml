# @package _global_
# Train any generator of segments on the benchmark's beats, and judge it on the validation beats
defaults:
  - override /data: mitdb
  - override /segment: zhu2019/tuned
  - override /model: flow
  - override /evaluate: validation

experiment: benchmark/beats
signal: ecg
denoise:
  rate: 128
trainer:
  max_epochs: {demo: 3, default: 10}
