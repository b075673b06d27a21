"""Sets of intervals, as arrays of start and stop (count × 2). The stop is not included."""

import numpy as np


def runs(mask: np.ndarray) -> np.ndarray:
    """Find the intervals in which a mask is true.

    Parameters
    ----------
    mask : ndarray of bool, shape (samples,)
        The mask.

    Returns
    -------
    ndarray of int, shape (count, 2)
        Start and stop of each interval, in samples.
    """
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def covered(intervals: np.ndarray, length: int) -> np.ndarray:
    """Turn intervals into a mask.

    Parameters
    ----------
    intervals : ndarray of int, shape (count, 2)
        Start and stop in samples. They may overlap, or reach beyond the mask.
    length : int
        Samples in the mask.

    Returns
    -------
    ndarray of bool, shape (length,)
        True inside any interval.
    """
    mask = np.zeros(length, bool)
    for start, stop in np.maximum(intervals, 0):
        mask[start:stop] = True
    return mask


def without_flat(x: np.ndarray, shortest: int) -> np.ndarray:
    """Mark the flat stretches of a signal as missing.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The signal, with NaN for missing samples.
    shortest : int
        A value that is held for this many samples or more counts as flat.

    Returns
    -------
    ndarray, shape (samples,)
        A copy with NaN in the flat stretches.
    """
    repeats = runs(x[1:] == x[:-1])
    repeats[:, 1] += 1
    return np.where(covered(repeats[np.diff(repeats)[:, 0] >= shortest], len(x)), np.nan, x)
