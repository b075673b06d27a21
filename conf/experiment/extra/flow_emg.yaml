# @package _global_
# The flow on the windows of hazra2020/emg (use recipe=tuned)
defaults:
  - /experiment/extra/flow_eeg
  - override /data: sleep_edf

experiment: extra/flow_emg
name: Flow EMG
signal: emg
