# @package _global_
# Bundled data, in minutes. It shows that the pipeline works, and is no evidence about a paper.
defaults:
  - override /data: demo

profile: demo
