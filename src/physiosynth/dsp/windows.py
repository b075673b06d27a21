"""Windows that avoid missing samples."""

import numpy as np

from physiosynth.dsp.intervals import runs


def stretches(x: np.ndarray) -> np.ndarray:
    """Find the stretches of a signal that have no missing samples.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The signal, with NaN for missing samples.

    Returns
    -------
    ndarray of int, shape (count, 2)
        Start and stop of each stretch, in samples. The stop is not included.
    """
    return runs(np.isfinite(x))


def longest_stretch(x: np.ndarray) -> int:
    """Measure the longest stretch of a signal that has no missing samples.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The signal, with NaN for missing samples.

    Returns
    -------
    int
        Its length in samples, or 0 if every sample is missing.
    """
    return int(np.diff(stretches(x)).max(initial=0))


def window_starts(x: np.ndarray, length: int, step: int) -> np.ndarray:
    """Place windows so that none holds a missing sample.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The signal, with NaN for missing samples.
    length : int
        Samples in a window.
    step : int
        Samples from one window's start to the next, within a stretch.

    Returns
    -------
    ndarray of int, shape (count,)
        The first sample of each window.
    """
    starts = [np.arange(start, stop - length + 1, step) for start, stop in stretches(x)]
    return np.concatenate([np.empty(0, int), *starts])


def cut(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Cut windows out of a signal.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The signal.
    starts : ndarray of int, shape (count,)
        The first sample of each window.
    length : int
        Samples in a window.

    Returns
    -------
    ndarray, shape (count, length)
        A copy of each window.
    """
    return np.lib.stride_tricks.sliding_window_view(x, length)[starts]


def spread(total: int, count: int | None) -> np.ndarray:
    """Choose evenly spaced indices.

    Parameters
    ----------
    total : int
        Number of items to choose from.
    count : int or None
        Maximum number to choose. None takes all.

    Returns
    -------
    ndarray of int
        Rising indices below `total`.
    """
    return np.linspace(0, total - 1, total if count is None else min(count, total), dtype=int)
