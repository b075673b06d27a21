# @package _global_
# A generator of new people. data=ptb_xl, or data=cohort for a folder of your own.
defaults:
  - /fit: cohort
  - _self_
  - override /data: chapman
  - override /model: null

experiment: extra/cohort
signal: ecg
data:
  channels: null  # a list of names; null takes all
segment:
  split: [5, 1, 2]
