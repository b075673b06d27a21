# The levels of Chen's Figure 7.
variance: 0.05
sine: 0.05
salt_and_pepper: 0
poisson: 0
