# @package _global_
# Find ventricular beats and noise by the surprise of a model of normal beats
defaults:
  - /experiment/extra/identify
  - override /data: mitdb
  - override /segment: normal
  - override /evaluate: scan

experiment: extra/scan
# Electrode motion is slow, so it is easy to predict at a high rate, and a short baseline hides it.
# Chosen on records 105, 108, 200, 219 and 228, which the rule in segment/normal leaves out.
denoise:
  rate: 40
  baseline_seconds: 4.0
segment:
  window: 256
  test_window: 256
model:
  window: 128
trainer:
  max_epochs: {demo: 4, cpu: 20, full: 200}
