"""Convert between a mask of samples and its intervals. An interval excludes its stop."""

import numpy as np


def runs(mask: np.ndarray) -> np.ndarray:
    """Find the intervals in which a mask is true.

    Parameters
    ----------
    mask : ndarray of bool, shape (samples,)
        One value a sample.

    Returns
    -------
    ndarray of int, shape (count, 2)
        The start and stop of each interval, in samples. The stop is not included.
    """
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def covered(intervals: np.ndarray, length: int) -> np.ndarray:
    """Build a mask that is true inside the intervals.

    Parameters
    ----------
    intervals : ndarray of int, shape (count, 2)
        The start and stop of each interval, in samples. The stop is not included.
    length : int
        The number of samples. Intervals are clipped to it.

    Returns
    -------
    ndarray of bool, shape (length,)
        One value a sample.
    """
    mask = np.zeros(length, bool)
    for start, stop in np.maximum(intervals, 0):
        mask[start:stop] = True
    return mask
