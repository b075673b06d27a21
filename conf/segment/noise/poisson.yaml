# Chen gives no level. This is the shot noise of an 8-bit image.
variance: 0
sine: 0
salt_and_pepper: 0
poisson: 255
