# The levels of Chen's Figure 5d.
variance: 0.01
sine: 0.05
salt_and_pepper: 0
poisson: 0
