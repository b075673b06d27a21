"""Woody's method: align beats by cross-correlation with their template, to a fraction of a sample.

Signals are channels × samples without gaps. Times are in samples, and `half` is the number of
samples that are compared on each side of a beat.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from physiosynth.dsp.quantiles import median
from physiosynth.dsp.shapes import detrended, unit_shape
from physiosynth.dsp.windows import cut_beats

_COMPLEX = 0.12  # of the usual interval, on each side of a beat


def half_width(interval: float) -> int:
    """Return the `half` that takes in a QRS complex, for a heart of any size."""
    return max(3, round(_COMPLEX * interval))


def align(x: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Shift each beat until it best matches their median: in a wide search, then a narrow one."""
    x, shifts = _smoothed(x, half), np.zeros(len(times))
    for reach in half // 3 + 1, 2:
        template = median(_detrended(x, times + shifts, half), axis=0)
        shifts += _best_shifts(x, times + shifts, template, reach)
    return times + shifts - np.median(shifts)


def align_to(x: np.ndarray, times: np.ndarray, wave: np.ndarray, half: int) -> np.ndarray:
    """Shift the beats of one channel until they best match `wave`, whose middle is their time."""
    if not len(times):
        return times
    x, wave = _smoothed(x[None], half), _smoothed(wave[None], half)
    template = _detrended(wave, np.array([wave.shape[1] // 2]), half)[0]
    for reach in 2 * half // 3 + 1, 2:
        times = times + _best_shifts(x, times, template, reach)
    return times


def unit_shapes(x: np.ndarray, times: np.ndarray, half: int, apart: bool = False) -> np.ndarray:
    """Return each beat as a row, such that the product of two rows is their correlation.

    With `apart`, each channel has rows of its own, as channels × beats × samples.
    """
    beats = _detrended(gaussian_filter1d(x, max(0.7, half / 12)), times, half)
    return unit_shape(beats.swapaxes(0, 1) if apart else beats.reshape(len(times), -1))


def parabolic_peak(left: np.ndarray, middle: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Locate the top of the parabola through three samples, from the middle one."""
    return np.clip((left - right) / (2 * np.minimum(left - 2 * middle + right, -1e-12)), -0.5, 0.5)


def _smoothed(x: np.ndarray, half: int) -> np.ndarray:
    return gaussian_filter1d(x, max(0.7, half / 30))


def _detrended(x: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Cut beats × channels × samples, each without its mean and slope."""
    cuts = cut_beats(x, times, np.arange(-half, half + 1))
    return detrended(np.ascontiguousarray(cuts.swapaxes(0, 1)))


def _best_shifts(x: np.ndarray, times: np.ndarray, template: np.ndarray, reach: int) -> np.ndarray:
    length = template.shape[1]
    windows = sliding_window_view(_detrended(x, times, length // 2 + reach), length, axis=2)
    match = np.einsum("ncst,ct->ns", windows, template)
    best = match[:, 1:-1].argmax(axis=1) + 1
    around = (match[range(len(times)), best + side] for side in (-1, 0, 1))
    return best - reach + parabolic_peak(*around)
