# @package _global_
# Belo's GRU for each of your recordings, of any of the five signals (use recipe=tuned)
defaults:
  - override /data: files
  - override /denoise: smooth
  - override /trainer: belo2017

experiment: extra/own_data
signal: ecg
denoise:
  # As slow as the signal allows: a rhythm is learnt sooner when a cycle is few steps.
  rate: {ecg: 250, resp: 12.5, ppg: 62.5, eeg: 256, emg: 1000}
  baseline_seconds: {resp: 30.0}
  # Lighter than Belo's, which lowers and widens the QRS complex.
  hanning_seconds: {resp: 0.0, ppg: 0.0, default: 0.016}
segment:
  window: {tuned: {ppg: 1024}}
  test_window: {resp: 256, default: 512}
  train_windows: {tuned: 2000}  # bounds the memory that a day's recording takes
  train_share: 0.8
model:
  clip: 0.05
  jitter: {ecg: 0.02, default: 0.05}
  window: {tuned: {ppg: 512}}
trainer:
  max_epochs: {demo: 20, default: 160}
  snapshot_epochs: [0]
