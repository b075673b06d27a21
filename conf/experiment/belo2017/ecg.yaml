# @package _global_
# One GRU a subject, on ECG (Figures 8, 9 and 10e)
defaults:
  - override /data: fantasia
  - override /denoise: smooth

experiment: belo2017/ecg
signal: ecg
trainer:
  max_epochs: 410
  snapshot_epochs: [0, 20, 30, 50, 80, 410]
  keep: {paper: last, tuned: best}
  gradient_clip_val: {paper: null, tuned: 1.0}
