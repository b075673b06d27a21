# Figure 7, if its "variance" of 0.05 is a standard deviation
variance: 0.0025
sine: 0.05
salt_and_pepper: 0
poisson: 0
