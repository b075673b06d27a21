"""Find repeated segments, and stretches that recordings share, even after rounding.

Each segment's shape is projected on a few random axes, where a k-d tree finds the close pairs.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d
from scipy.spatial import KDTree

from physiosynth.dsp.shapes import unit_shape

_TOLERANCE = 0.005  # between unit shapes, which then correlate at 0.99999
_AXES = 8
_MIN_SHAPE_SAMPLES = 8  # fewer have too few shapes, so their values are compared
_CHUNK_SAMPLES = 2**20


def originals(x: np.ndarray) -> np.ndarray:
    """Give each row's first occurrence, whatever its gain and offset."""
    if x.shape[1] < _MIN_SHAPE_SAMPLES:
        _, first, which = np.unique(x, axis=0, return_index=True, return_inverse=True)
        return first[which.ravel()]
    return _earliest(_points(x, np.arange(len(x)))[:, :-1])


def found_in(x: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Tell which rows of `x` are in `among` too, whatever their gain and offset."""
    own, others = (_points(each, np.arange(len(each)))[:, :-1] for each in (x, among))
    return _earliest(np.concatenate([others, own]))[len(others) :] < len(others)


def shared_stretches(signals: Sequence[np.ndarray], length: int) -> list[tuple[np.ndarray, float]]:
    """Find what each signal repeats of an earlier one, at the same gain, wherever it begins.

    Windows of `length` around the highest peaks are compared, and two in a row must match. Returns
    each signal's repeated (start, stop) pairs, and the share of its windows that are in them.
    """
    starts = [_peak_windows(x, length) for x in signals]
    points = [
        _points(sliding_window_view(x, length), own) if len(own) else np.empty((0, _AXES + 1))
        for x, own in zip(signals, starts, strict=True)
    ]
    owner = np.repeat(np.arange(len(signals)), list(map(len, starts)))
    is_repeat = owner[_earliest(np.concatenate(points))] != owner
    found = []
    for number, own in enumerate(starts):
        matches = is_repeat[owner == number]
        pairs = np.flatnonzero(matches[:-1] & matches[1:])
        share = len(np.union1d(pairs, pairs + 1)) / max(len(own), 1)
        found.append((np.column_stack([own[pairs], own[pairs + 1] + length]), share))
    return found


def _peak_windows(x: np.ndarray, length: int) -> np.ndarray:
    """Start a window without gaps before each peak that is the highest in it."""
    filled = np.where(np.isfinite(x), x, np.inf)
    is_top = (filled == maximum_filter1d(filled, length + 1)) & np.isfinite(x)
    peaks = np.flatnonzero(is_top[1:] & (x[1:] > x[:-1])) + 1
    starts = peaks[np.diff(peaks, prepend=-length) > length // 4] - length // 2  # clipped tops tie
    return starts[(starts >= 0) & (starts + length <= len(x))]


def _points(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Project these rows' shapes. The last coordinate is the logarithm of their size."""
    axes = np.random.default_rng(0).standard_normal((x.shape[1], _AXES)) / np.sqrt(_AXES)
    points = []
    for some in np.array_split(rows, 1 + len(rows) * x.shape[1] // _CHUNK_SAMPLES):
        size = np.log(x[some].std(axis=1, dtype=float) + 1e-300)
        points.append(np.column_stack([unit_shape(x[some]) @ axes, size]))
    return np.concatenate(points)


def _earliest(points: np.ndarray) -> np.ndarray:
    """Give the first point of each one's group. Close pairs are merged until none is left."""
    _, left, which = np.unique(points.round(6), axis=0, return_index=True, return_inverse=True)
    first = left[which.ravel()]
    while len(left) > 1:
        near = KDTree(points[left]).query(points[left], 2, distance_upper_bound=_TOLERANCE)[1]
        if not len(pairs := left[near[near[:, 1] < len(left)]]):
            break
        first[pairs.max(axis=1)] = pairs.min(axis=1)
        left = np.setdiff1d(left, pairs.max(axis=1))
    while (first != first[first]).any():
        first = first[first]
    return first
