# @package _global_
# What `physiosynth fit` does, as a tracked run; fit=flow stands for --model flow
defaults:
  - _self_
  - /fit: whole
  - override /data: files
  - override /model: null  # conf/fit/ has the model, so that retuning a paper leaves `fit` alone

experiment: extra/fit
signal: ecg
