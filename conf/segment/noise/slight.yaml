# Chen's Figure 5b, which multiplies the sine and a Gaussian noise of variance 0.01 by 0.01.
variance: 1.0e-6
sine: 0.01
salt_and_pepper: 0
poisson: 0
