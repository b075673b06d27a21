"""The segmentation of Hazra and Byun 2020, section 4.2."""

import numpy as np
from scipy.signal import resample_poly

_PERIOD_SECONDS = 10.0  # Kachuee's window


def nominal_periods(times: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """The median interval between the sorted `beats` in the 10 s around each of `times`.

    All are in seconds. Where those 10 s hold no interval, it is the median of the recording.
    """
    intervals = np.diff(beats)
    first = beats.searchsorted(times - _PERIOD_SECONDS / 2)
    stop = beats.searchsorted(times + _PERIOD_SECONDS / 2, "right") - 1
    periods = np.full(len(times), np.median(intervals))
    for count in np.unique((stop - first)[stop > first]):
        rows = stop - first == count
        periods[rows] = np.median(intervals[first[rows, None] + np.arange(count)], axis=1)
    return periods


def resize(x: np.ndarray, starts: np.ndarray, sizes: np.ndarray, length: int) -> np.ndarray:
    """Algorithm 1: each piece of `x`, resampled by the ratio of `length` to its size."""
    resized = np.empty((len(starts), length))
    for size in np.unique(sizes):
        pieces = x[starts[sizes == size, None] + np.arange(size)].astype(float)
        # The filter's gain ripples slightly, which would turn an offset into a tone.
        offsets = pieces.mean(axis=1, keepdims=True)
        centred = resample_poly(pieces - offsets, length, size, axis=1, padtype="edge")
        resized[sizes == size] = centred + offsets
    return resized


def z_score(x: np.ndarray) -> np.ndarray:
    """Each row with mean 0 and deviation 1. None may be flat."""
    x = x.astype(float)
    return (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
