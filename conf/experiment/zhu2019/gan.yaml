# @package _global_
# A BiLSTM GAN on MIT-BIH, with model/discriminator=cnn, mlp, lstm or gru (Figures 6 to 8)
defaults:
  - override /data: mitdb
  - override /segment: zhu2019/${recipe}
  - override /model: gan
  - override /evaluate: segments

experiment: zhu2019/gan
signal: ecg
denoise:
  rate: {paper: 360, tuned: 128}
trainer:
  max_epochs:
    paper: {demo: 5, cpu: 10, full: 500}
    tuned: {demo: 10, default: 14}
  monitor: val_concordance_distance
  snapshot_epochs: [0, 1, 4, 8, 100, 200, 300, 400]
evaluate:
  lengths: [50, 100, 150, 200, 250, 300, 350, 400]  # Figure 8, as far as the segments reach
