# @package _global_
# Real data, sized for two cores.
profile: cpu
