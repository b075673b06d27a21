# No added noise.
variance: 0
sine: 0
salt_and_pepper: 0
poisson: 0
