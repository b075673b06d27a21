# @package _global_
# Every model against every signal, across ECG, respiration and EMG (Figure 10)
defaults:
  - override /data: fantasia_emgdb
  - override /denoise: smooth
  - override /trainer: belo2017

experiment: belo2017/matrix
signal: [ecg, resp, emg]
denoise:
  rate: {paper: 250, tuned: {resp: 12.5, default: 250}}
trainer:
  max_epochs: {demo: 15, cpu: 30, full: 410}
evaluate:
  scorecard_seconds: 0
