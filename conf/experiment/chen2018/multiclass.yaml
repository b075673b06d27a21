# @package _global_
# A VAE tells eight places of a zeroed stretch apart (Table 2, Figures 6b and 7)
defaults:
  - override /data: mitdb
  - override /segment: distorted
  - override /model: dense_autoencoder
  - override /evaluate: recognition

experiment: chen2018/multiclass
signal: ecg
segment:
  emphasis:  # ours, chosen on MIT-BIH's DS1
    knee: {paper: 0, tuned: 0.05}
    fine: {paper: 0, tuned: 3}
    coarse: {paper: 0, tuned: 40}
trainer:
  max_epochs:  # the paper gives no number
    paper: {demo: 20, cpu: 40, full: 200}
    tuned: {full: 200, default: 20}
  snapshot_epochs: []
