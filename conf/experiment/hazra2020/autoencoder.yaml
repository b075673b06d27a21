# @package _global_
# Table 4's autoencoders, with model/autoencoder=rnn_ae, lstm_ae, rnn_vae or lstm_vae
defaults:
  - override /data: mitdb
  - override /denoise: wavelet
  - override /segment: hazra2020/beats
  - override /model: recurrent_autoencoder
  - override /evaluate: by_class

experiment: hazra2020/autoencoder
signal: ecg
model:  # the width and number of steps of hazra2020/ecg
  hidden_size: {full: 128, default: 64}
  batches_per_epoch:
    paper: {demo: 10, cpu: 40, full: null}
    tuned: {demo: 60, cpu: 150, full: 2000}
  learning_rate: {paper: 1.0e-3, tuned: 0.004}
trainer:
  max_epochs:
    paper: {demo: 5, cpu: 10, full: 500}
    tuned: 10
  keep: {paper: best, tuned: last}
  monitor: val_concordance_distance
  gradient_clip_val: {paper: null, tuned: 10.0}
