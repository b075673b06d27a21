# @package _global_
# One GRU a subject, on respiration (Figures 6 and 10a)
defaults:
  - override /data: fantasia
  - override /denoise: smooth
  - override /trainer: belo2017

experiment: belo2017/resp
signal: resp
denoise:
  rate: {paper: 250, tuned: 12.5}  # tuned: a breath is 50 steps, not 1,000
model:
  jitter: {paper: 0.0, tuned: 0.05}
trainer:
  max_epochs: {demo: 20, cpu: 60, full: 410}  # the paper says only that it needs fewer than ECG
evaluate:
  seconds: 300
