# @package _global_
# One GRU a subject, on ECG (Figures 8, 9 and 10e)
defaults:
  - override /data: fantasia
  - override /denoise: smooth
  - override /trainer: belo2017

experiment: belo2017/ecg
signal: ecg
trainer:
  max_epochs: {paper: 410, tuned: {full: 410, default: 160}}
