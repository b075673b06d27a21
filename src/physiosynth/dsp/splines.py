"""Cubic spline interpolation of many rows at the same places."""

import numpy as np
from scipy.ndimage import spline_filter1d

_MARGIN = 12  # samples, over which a spline forgets where it starts


def cubic(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Read rows × samples at fractional `places` of any shape. Beyond the ends, those are held.

    SciPy's `map_coordinates` gives the same, but works out the weights again for every row.
    """
    padded = np.pad(rows, [(0, 0), (_MARGIN, _MARGIN)], "edge")
    coefficients = spline_filter1d(padded, mode="nearest")
    places = (places + _MARGIN).clip(1, padded.shape[1] - 3)
    first = places.astype(int)
    u, v = places - first, 1 - (places - first)
    weights = v * v * v, 4 + 3 * u * u * (u - 2), 4 + 3 * v * v * (v - 2), u * u * u
    x = np.zeros((len(rows), *places.shape))
    for k, weight in enumerate(weights):
        x += coefficients.take(first + (k - 1), axis=1) * (weight / 6)
    return x
