# @package _global_
# Seven denoisers on MIT-BIH with white and electrode-motion noise (Table 1)
defaults:
  - override /data: mitdb
  - override /segment: hazra2020/noisy
  - override /model: denoiser_search
  - override /evaluate: denoising

experiment: hazra2020/denoising
signal: ecg
denoise:
  rate: 360
trainer:
  max_epochs: 1
  snapshot_epochs: []
