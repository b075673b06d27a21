"""Sets of intervals, as arrays of start and stop (count × 2). The stop is not included."""

import numpy as np


def runs(mask: np.ndarray) -> np.ndarray:
    """The intervals in which `mask` is true."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def covered(intervals: np.ndarray, length: int) -> np.ndarray:
    """A mask of `length` samples that is true in the intervals."""
    mask = np.zeros(length, bool)
    for start, stop in np.maximum(intervals, 0):
        mask[start:stop] = True
    return mask


def without_flat(x: np.ndarray, shortest: int) -> np.ndarray:
    """A copy in which a value that is held for `shortest` samples or more is missing."""
    repeats = runs(x[1:] == x[:-1])
    repeats[:, 1] += 1
    return np.where(covered(repeats[np.diff(repeats)[:, 0] >= shortest], len(x)), np.nan, x)
