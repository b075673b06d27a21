"""The segmentation of Hazra and Byun 2020, section 4.2."""

import numpy as np
from scipy.signal import resample_poly

_WINDOW_SECONDS = 10.0  # Kachuee's window


def nominal_periods(times: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Find the median beat interval in the 10 s around each of some times.

    All are in seconds. Where the 10 s hold no interval, it is the median of the recording.
    """
    intervals = np.diff(beats)
    first = beats.searchsorted(times - _WINDOW_SECONDS / 2)
    stop = beats.searchsorted(times + _WINDOW_SECONDS / 2, "right") - 1
    periods = np.full(len(times), np.median(intervals))
    for count in np.unique((stop - first)[stop > first]):
        rows = stop - first == count
        periods[rows] = np.median(intervals[first[rows, None] + np.arange(count)], axis=1)
    return periods


def resize(x: np.ndarray, starts: np.ndarray, sizes: np.ndarray, length: int) -> np.ndarray:
    """Cut pieces of `sizes` samples at `starts`, and resample each to `length` (Algorithm 1)."""
    resized = np.empty((len(starts), length))
    for size in np.unique(sizes):
        pieces = x[starts[sizes == size, None] + np.arange(size)].astype(float)
        # The filter's gain ripples slightly, which would turn an offset into a tone.
        offsets = pieces.mean(axis=1, keepdims=True)
        centred = resample_poly(pieces - offsets, length, size, axis=1, padtype="edge")
        resized[sizes == size] = centred + offsets
    return resized


def z_score(x: np.ndarray) -> np.ndarray:
    """Standardise each row, none of them flat, to mean 0 and standard deviation 1."""
    x = x.astype(float)
    return (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
