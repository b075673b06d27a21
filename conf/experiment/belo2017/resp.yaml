# @package _global_
# One GRU a subject, on respiration (Figures 6 and 10a)
defaults:
  - override /data: fantasia
  - override /denoise: smooth
  - override /trainer: belo2017

experiment: belo2017/resp
signal: resp
trainer:
  max_epochs: {demo: 20, cpu: 60, full: 410}  # the paper says only that it needs fewer than ECG
evaluate:
  seconds: 300
