# @package _global_
# One GRU a subject, on EMG (Figures 7 and 10c); the paper's EMG is not public
defaults:
  - belo2017/ecg
  - override /data: emgdb

experiment: belo2017/emg
signal: emg
trainer:
  max_epochs: {demo: 20, cpu: 80, full: 410}
