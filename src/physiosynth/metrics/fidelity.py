"""Fidelity and variety: precision and coverage, log-spectral distance, and coupling of channels."""

import numpy as np
from scipy.signal import welch

from physiosynth.errors import InputError
from physiosynth.metrics.features import correlations
from physiosynth.metrics.vectors import nearest, squared_distances, subsample

_NEIGHBOURS = 5
_POWER_FLOOR = 1e-6  # of the real spectrum's peak: differences more than 60 dB down do not count


def precision_and_coverage(
    real: np.ndarray, synthetic: np.ndarray, limit: int = 2000, seed: int = 0
) -> tuple[float, float]:
    """Return the shares of synthetic segments in a real ball, and of balls with one inside.

    Each real segment has a ball that reaches its fifth real neighbour. The sets are cut to equal
    size, because coverage rises with the number of synthetic segments.
    """
    count = min(len(real), len(synthetic), limit)
    if count <= _NEIGHBOURS:
        raise InputError(f"Coverage got {count} segments; give more than {_NEIGHBOURS} a side.")
    rng = np.random.default_rng(seed)
    real, synthetic = subsample(real, count, rng), subsample(synthetic, count, rng)
    radii = nearest(real, real, _NEIGHBOURS + 1)[0][:, -1]
    # The margin keeps an exact repeat inside a ball of radius zero, in spite of rounding.
    margin = 1e-6 * np.sqrt(real.var(axis=0, dtype=float).sum())
    inside = np.sqrt(squared_distances(real, synthetic)) <= radii[:, None] + margin
    return float(inside.any(axis=0).mean()), float(inside.any(axis=1).mean())


def variety(real: np.ndarray, synthetic: np.ndarray) -> float:
    """Divide the median distance between synthetic neighbours by that between real ones."""
    count = min(len(real), len(synthetic))  # more rows would lie closer together
    real_gap, gap = (
        np.median(nearest(x[:count], x[:count], 2)[0][:, 1]) for x in (real, synthetic)
    )
    return float(gap / (real_gap + 1e-9))


def correlation_error(real: np.ndarray, synthetic: np.ndarray) -> float:
    """Average the error in the mean correlation of two channels, over all pairs of channels."""
    errors = correlations(real).mean(axis=0) - correlations(synthetic).mean(axis=0)
    return float(np.abs(errors).mean())


def spectrum(x: np.ndarray, rate: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies above 0 Hz, and the segments' mean Welch power density at each."""
    x = subsample(x, 4000, np.random.default_rng(0)).astype(float)
    frequencies, power = welch(x, rate, nperseg=min(x.shape[1], 256))
    return frequencies[1:], power.mean(axis=0)[1:]


def decibels(power: np.ndarray, real_power: np.ndarray) -> np.ndarray:
    """Convert power to decibels, with a floor 60 dB below the peak of a real spectrum."""
    return 10 * np.log10(np.maximum(power, _POWER_FLOOR * real_power.max() or np.finfo(float).tiny))


def spectral_distances(real: np.ndarray, synthetic: np.ndarray) -> tuple[float, float]:
    """Return the RMS and the mean absolute difference between the mean spectra, in dB."""
    reference, measured = spectrum(real)[1], spectrum(synthetic)[1]
    difference = decibels(measured, reference) - decibels(reference, reference)
    return float(np.sqrt(np.mean(difference**2))), float(np.mean(np.abs(difference)))
