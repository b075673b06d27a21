# @package _global_
# SynSigGAN on 17 types of MIT-BIH beats (Tables 3 and 4, Figures 8, 12 and 13)
defaults:
  - override /data: mitdb
  - override /denoise: wavelet
  - override /segment: hazra2020/beats
  - override /model: gan
  - override /model/discriminator: hazra_cnn
  - override /evaluate: by_class

experiment: hazra2020/ecg
name: null
signal: ecg
# The paper gives no size, optimiser, learning rate or number of epochs: all these are ours. The
# rates of recipe=paper are the best of the searches in pipelines/hazra2020, for each signal.
model:
  generator:
    kind: bigridlstm  # or bilstm, or birnn
    hidden_size: {full: 128, default: 64}
    dropout: 0.0
  batches_per_epoch:
    paper: {demo: 10, cpu: 40, full: null}
    tuned: {demo: 60, cpu: 150, full: 2000}
  learning_rate: {paper: 3.0e-4, tuned: 1.0e-4}
  discriminator_learning_rate: {paper: 2.0e-4, tuned: 2.0e-3}
  betas: [0.5, 0.99]
  pretrain_epochs: {paper: 0, tuned: 8}
  reconstruction_weight: {paper: 0.0, tuned: 1000.0}  # at 100, the pulses lose their variety
trainer:
  max_epochs:
    paper: {demo: 5, cpu: 10, full: 500}
    tuned: 10
  keep: {paper: best, tuned: last}
  monitor: val_concordance_distance
  snapshot_epochs: [0, 1, 4, 8]
