# @package _global_
# The method with our improvements.
recipe: tuned
