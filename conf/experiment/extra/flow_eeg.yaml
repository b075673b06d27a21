# @package _global_
# The flow on the windows of hazra2020/eeg (use recipe=tuned)
defaults:
  - /experiment/extra/flow_ppg
  - override /data: eegmmidb
  - override /segment: hazra2020/states

experiment: extra/flow_eeg
name: Flow EEG
signal: eeg
denoise:
  levels: {paper: 2, tuned: 0}
