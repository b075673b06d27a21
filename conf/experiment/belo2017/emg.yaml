# @package _global_
# One GRU a subject, on EMG (Figures 7 and 10c); needle EMG stands in for the paper's
defaults:
  - override /data: emgdb
  - override /denoise: smooth
  - override /trainer: belo2017

experiment: belo2017/emg
signal: emg
trainer:
  max_epochs: {demo: 20, cpu: 80, full: 410}
