"""Sets of intervals, as arrays of start and stop (count × 2). The stop is not included."""

import numpy as np

from physiosynth.io import covered, runs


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
