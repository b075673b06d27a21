# @package _global_
# The baselines, with model/autoencoder=rnn_ae, lstm_ae, rnn_vae or lstm_vae (Figure 5)
defaults:
  - zhu2019/gan
  - override /model: recurrent_autoencoder

experiment: zhu2019/autoencoder
trainer:
  gradient_clip_val: {paper: null, tuned: 10.0}
