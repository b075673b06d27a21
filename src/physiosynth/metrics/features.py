"""Features of windows that principal components miss: band powers, moments and correlations.

Quantiles are left out. They would spot the converter's discrete levels, or an exact zero left by
scaling, and give every generator an AUC of 1 for a reason that nobody cares about.
"""

from functools import lru_cache

import numpy as np
from scipy.fft import rfft

from physiosynth.dsp.shapes import unit_shape

_SEGMENT_BANDS = 12
_WINDOW_BANDS = 15  # the lowest two merge in a window of 2 s, which leaves 14


def segment_features(x: np.ndarray) -> np.ndarray:
    """Return the band powers and the moments of each row."""
    return np.column_stack([_band_powers(x, _SEGMENT_BANDS), *_moments(x)])


def window_features(x: np.ndarray) -> np.ndarray:
    """Return the band powers, the mean and the moments of each window of a recording."""
    return np.column_stack([_band_powers(x, _WINDOW_BANDS), x.mean(axis=1), *_moments(x)])


def correlations(x: np.ndarray) -> np.ndarray:
    """Correlate the channels of count × channels × length, as count × pairs. A flat one gives 0."""
    shapes = unit_shape(x)
    first, second = np.triu_indices(x.shape[1], 1)
    return (shapes @ shapes.swapaxes(1, 2))[:, first, second]


def _band_powers(x: np.ndarray, bands: int) -> np.ndarray:
    """Sum each row's periodogram in bands of equal ratio. Those under a bin wide are merged."""
    taper, edges = _taper_and_edges(length := x.shape[1], bands)
    spectrum = rfft((x - x.mean(axis=1, keepdims=True)) * taper.astype(np.result_type(x, "f")))
    power = spectrum.real**2 + spectrum.imag**2
    power[:, 1 : (length + 1) // 2] *= 2  # for the negative frequencies
    return np.add.reduceat(power, edges, axis=1)


@lru_cache(4)
def _taper_and_edges(length: int, bands: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a periodic Hann window of unit energy, and the first bin of each band."""
    taper = np.hanning(length + 1)[:-1]
    edges = np.unique(np.geomspace(1, length // 2 + 1, bands + 1)[:-1].astype(int))
    return taper / np.linalg.norm(taper), edges


def _moments(x: np.ndarray) -> list[np.ndarray]:
    """Return the skewness and kurtosis, up to a factor, of each row and of its differences."""
    columns = []
    for shape in unit_shape(x), unit_shape(np.diff(x)):
        square = shape**2
        columns += [np.vecdot(square, shape), np.vecdot(square, square)]
    return columns
