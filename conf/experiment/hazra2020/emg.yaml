# @package _global_
# SynSigGAN on Sleep-EDF's chin EMG, by patient (Tables 3 and 7, Figure 11)
defaults:
  - /experiment/hazra2020/eeg
  - override /data: sleep_edf

experiment: hazra2020/emg
signal: emg
