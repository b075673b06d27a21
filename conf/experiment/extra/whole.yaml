# @package _global_
# A generator of whole recordings for each record, with known beats and any number of channels
defaults:
  - /fit: whole
  - _self_
  - override /data: fantasia_excerpt
  - override /model: null

experiment: extra/whole
signal: ecg
data:
  channels: null  # all, or a list of names, to learn them together
segment:
  join: false
trainer:
  max_epochs: {demo: 10, default: 160}
