"""Convert between a mask of samples and its intervals. An interval excludes its stop."""

import numpy as np


def runs(mask: np.ndarray) -> np.ndarray:
    """Find the intervals in which a mask is true, as (count, 2) start and stop samples."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def covered(intervals: np.ndarray, length: int) -> np.ndarray:
    """Build a mask that is true inside (count, 2) intervals, which are clipped to `length`."""
    mask = np.zeros(length, bool)
    for start, stop in np.maximum(intervals, 0):
        mask[start:stop] = True
    return mask
