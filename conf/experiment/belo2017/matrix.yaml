# @package _global_
# Every model against every signal, across ECG, respiration and EMG (Figure 10)
defaults:
  - override /data: fantasia_emgdb
  - override /denoise: smooth
  - override /trainer: belo2017

experiment: belo2017/matrix
signal: [ecg, resp, emg]
trainer:
  max_epochs: {demo: 15, cpu: 30, full: 410}
evaluate:
  scorecard_seconds: 0
