# @package _global_
# Find ventricular beats and noise by the surprise of a model of normal beats
defaults:
  - /experiment/extra/identify
  - override /data: mitdb
  - override /segment: normal
  - override /evaluate: scan

experiment: extra/scan
# Electrode motion is slow, so it is easy to predict at a high rate, and a short baseline hides it.
denoise:
  rate: 62.5
  baseline_seconds: 4.0
model:
  jitter: 0.02
trainer:
  max_epochs: {demo: 4, cpu: 20, full: 200}
