"""Nearest-template distance between the median beats of ECG excerpts, to verify whose they are.

A median beat holds little noise, so unlike a likelihood this does not tell how quiet the day was.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physiosynth.dsp.beats import find_beats
from physiosynth.dsp.shapes import unit_shape
from physiosynth.dsp.windows import cut_beats

# In steps of this grid, from the R peak. The values were chosen on MIT-BIH records 200 and above.
_GRID_HZ = 360
OFFSETS = np.arange(-110, 160)
_CYCLE, _COMPLEX = np.arange(-90, 140), np.arange(-40, 50)
_SHIFTS = np.arange(-14, 15)  # as a detector may take another wave of the complex for its peak
_COMPRESSION = 0.6  # an exponent, so that the P and T waves count beside the QRS complex
_MIN_CORRELATION = 0.9  # of beats of one shape
_MIN_BEATS = 2


def median_beats(excerpts: np.ndarray, rate: float) -> np.ndarray:
    """Return the median of each row's commonest shape of beat at `OFFSETS`, if it has any."""
    medians = []
    for row in excerpts:
        x = row[np.isfinite(row)]
        times = find_beats(x, rate).times
        first, last = ((times + edge / _GRID_HZ) * rate for edge in OFFSETS[[0, -1]])
        if len(times := times[(first >= 0) & (last < len(x))]) < _MIN_BEATS:
            continue
        beats = cut_beats(x, times, OFFSETS / _GRID_HZ, rate)
        slopes = unit_shape(gaussian_filter1d(beats, 2, order=1)[:, _COMPLEX - OFFSETS[0]])
        is_alike = slopes @ slopes.T > _MIN_CORRELATION
        if len(own := beats[is_alike[is_alike.sum(axis=1).argmax()]]) < _MIN_BEATS:
            own = beats
        medians.append(np.median(own - own.mean(axis=1, keepdims=True), axis=0))
    return np.reshape(medians, (-1, len(OFFSETS)))


def _view(beats: np.ndarray, order: int, shifts: np.ndarray) -> np.ndarray:
    """Cut the whole cycle (order 0) or the complex's slopes (order 1): beats × shifts × samples."""
    places = shifts[:, None] + (_COMPLEX if order else _CYCLE) - OFFSETS[0]
    x = gaussian_filter1d(beats, 1 + order, order=order)[:, places]
    x = x if order else x - np.median(x, axis=-1, keepdims=True)
    return unit_shape(np.sign(x) * np.abs(x) ** _COMPRESSION)


def beat_distance(beats: np.ndarray, templates: np.ndarray) -> float:
    """Return log(1 − correlation) of the median beat with its nearest template; 0 without beats."""
    if not len(beats):
        return 0.0
    products = [
        _view(beats, order, _SHIFTS) @ _view(templates, order, np.zeros(1, int))[:, 0].T
        for order in (0, 1)
    ]
    return float(np.median(np.log((1 - np.max(products, axis=(2, 3))).clip(1e-9)).mean(axis=0)))
