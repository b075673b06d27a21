"""Named arrays: NumPy's .npy and .npz, MATLAB files without a WFDB header, and data in memory."""
