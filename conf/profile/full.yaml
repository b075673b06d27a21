# @package _global_
# The paper's sizes and epochs.
profile: full
