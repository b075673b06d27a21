# @package _global_
# The method as printed.
recipe: paper
