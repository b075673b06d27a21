# @package _global_
# SynSigGAN on BIDMC's pulses, by patient (Tables 3 and 5, Figure 9)
defaults:
  - /experiment/hazra2020/ecg
  - override /data: bidmc

experiment: hazra2020/ppg
signal: ppg
model:
  discriminator_learning_rate: {paper: 1.0e-3}
