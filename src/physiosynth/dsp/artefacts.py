"""Artefacts to keep out of training data: a lead that is off, or movement."""

import numpy as np


def find_artefacts(x: np.ndarray, block: int, limit: float) -> np.ndarray:
    """Flag the blocks of a signal that are flat or have an unusually large range.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The signal, with NaN for missing samples.
    block : int
        Length of a block, in samples. The last block also takes the remainder.
    limit : float
        A block is flagged if its range is over this many times the median block's.

    Returns
    -------
    ndarray of bool, shape (samples,)
        True in flagged blocks, except at missing samples.
    """
    starts = np.arange(0, max(len(x) - block, 0) + 1, block)  # the last block takes the remainder
    spans = np.fmax.reduceat(x, starts) - np.fmin.reduceat(x, starts)
    median = np.median(spans[spans > 0]) if (spans > 0).any() else 0
    bad = (spans == 0) | (spans > limit * median)
    return np.repeat(bad, np.diff(starts, append=len(x))) & np.isfinite(x)
