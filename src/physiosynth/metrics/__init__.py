"""Measures of synthetic signals, on NumPy arrays."""
