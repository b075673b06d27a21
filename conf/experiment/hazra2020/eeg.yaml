# @package _global_
# SynSigGAN on EEG with eyes open and closed, or with data=siena on seizures (Table 6, Figure 10)
defaults:
  - /experiment/hazra2020/ecg
  - override /data: eegmmidb
  - override /segment: hazra2020/states

experiment: hazra2020/eeg
signal: eeg
denoise:
  levels: {paper: 2, tuned: 0}  # the threshold takes a broadband signal's own upper band for noise
model:
  # Noise-like signals need noise at every sample, and a squared error alone leaves them too smooth.
  generator:
    noise_size: {paper: 5, tuned: 16}
  learning_rate: {paper: 3.0e-4, tuned: 1.0e-3}
  discriminator_learning_rate: {paper: 1.0e-3}
  pretrain_epochs: {paper: 0, tuned: 3}
  reconstruction_weight: {paper: 0.0, tuned: 30.0}
  spectral_weight: {paper: 0.0, tuned: 10.0}
trainer:
  max_epochs:
    tuned: 8
