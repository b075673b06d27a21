# @package _global_
defaults:
  - /trainer/belo2017@trainer
