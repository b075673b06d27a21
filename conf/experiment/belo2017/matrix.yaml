# @package _global_
# Every model against every signal, across ECG, respiration and EMG (Figure 10)
defaults:
  - belo2017/ecg
  - override /data: fantasia_emgdb

experiment: belo2017/matrix
signal: [ecg, resp, emg]
trainer:
  max_epochs: {demo: 15, cpu: 50, full: 410}
evaluate:
  scorecard_seconds: 0
