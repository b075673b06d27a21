# @package _global_
# What `physiosynth fit` does, as a tracked run; fit=flow stands for --model flow
defaults:
  - _self_
  - /fit: gru
  - override /data: files
  - override /denoise: fit
  - override /segment: fit
  - override /model: null  # conf/fit/ has the model, so that retuning a paper leaves `fit` alone

experiment: extra/fit
signal: ecg
