# Chen gives no level. This is MATLAB's default for images.
variance: 0
sine: 0
salt_and_pepper: 0.05
poisson: 0
