"""Baseline wander as a cubic spline with a knot at each event."""

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.ndimage import gaussian_filter1d


def local_means(x: np.ndarray, times: np.ndarray, width: float) -> np.ndarray:
    """Average the known samples in a Gaussian window around each time, as times × channels."""
    every = max(1, int(width / 4))  # the window is wide, so it runs over sums of blocks
    known, starts = np.isfinite(x), np.arange(0, x.shape[1], every)
    sums = (np.add.reduceat(a, starts, axis=1, dtype=float) for a in (np.where(known, x, 0), known))
    total, count = (gaussian_filter1d(a, width / every, mode="constant") for a in sums)
    centres = starts + (every - 1) / 2
    return np.column_stack([np.interp(times, centres, a) for a in total / (count + 1e-9)])


def spline(times: np.ndarray, values: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Draw a curve through the rows of `values`, as columns × samples.

    It is a Catmull-Rom spline: each piece depends on four knots alone, so chunks join exactly.
    """
    times = times + 1e-6 * np.arange(len(times))  # two beats may be annotated at one time
    slopes = np.zeros_like(values)
    slopes[1:-1] = (values[2:] - values[:-2]) / (times[2:] - times[:-2])[:, None]
    return CubicHermiteSpline(times, values, slopes)(samples.clip(times[0], times[-1])).T
