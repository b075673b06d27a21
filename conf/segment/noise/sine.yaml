# Chen's largest baseline wander.
variance: 0
sine: 0.1
salt_and_pepper: 0
poisson: 0
