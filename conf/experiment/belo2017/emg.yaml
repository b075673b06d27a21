# @package _global_
# One GRU a subject, on EMG (Figures 7 and 10c); needle EMG stands in for the paper's
defaults:
  - /trainer/belo2017
  - override /data: emgdb
  - override /denoise: smooth

experiment: belo2017/emg
signal: emg
trainer:
  max_epochs: {demo: 20, cpu: 80, full: 410}
