"""Sets of intervals, as arrays of start and stop (count × 2). The stop is not included."""

import numpy as np

from physiosynth.io import covered, runs


def without_flat(x: np.ndarray, shortest: int) -> np.ndarray:
    """Return a copy with NaN wherever a value is held for `shortest` samples or more."""
    repeats = runs(x[1:] == x[:-1])
    repeats[:, 1] += 1
    return np.where(covered(repeats[np.diff(repeats)[:, 0] >= shortest], len(x)), np.nan, x)
