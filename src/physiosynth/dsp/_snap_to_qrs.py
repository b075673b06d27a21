"""Template matching that moves detections from a tall P or T wave to their QRS complex."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d
from scipy.signal import detrend

from physiosynth.dsp.shapes import unit_shape
from physiosynth.dsp.windows import cut_beats

_RATE_HZ = 125  # at which beats are compared
_HALF_SAMPLES = 36  # on each side of a peak, which takes in the waves before and after it
_REACH_SAMPLES = 32  # from a P or T wave to its QRS complex, at most
_NEAR_SAMPLES = 8  # a peak that near to the best match is on the right wave already
_QRS_SAMPLES = 3  # the standard deviation of the window in which sharpness is measured
_MIN_APART_SAMPLES = 12  # between two waves
_MIN_SHARPER = 1.2
_MIN_MATCH = 0.8
_MIN_GAIN = 0.2  # in correlation, from moving a beat
_MIN_MOVED = 0.05  # of the beats; fewer are stray detections, and no rival wave
_MAX_BEATS = 400  # that are examined to see whether there is a rival wave
_MIN_INTERVAL_SECONDS = 0.5  # of the median; in a faster heart, the search would reach other beats


def _around(x: np.ndarray, rate: float, times: np.ndarray, half: int) -> np.ndarray:
    around = cut_beats(x, times, np.arange(-half, half + 1) / _RATE_HZ, rate)
    return np.where(np.isnan(around), np.nanmedian(around), around)


def _shifts(x: np.ndarray, rate: float, times: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Return the samples by which each beat must move to match the template, or 0."""
    around = np.diff(_around(x, rate, times, _HALF_SAMPLES + _REACH_SAMPLES))
    windows = sliding_window_view(around, 2 * _HALF_SAMPLES, axis=1)
    norms = np.sqrt(np.einsum("nst,nst->ns", windows, windows)) + 1e-12
    match = np.einsum("nst,t->ns", windows, unit_shape(np.diff(template))) / norms
    shifts, best = match.argmax(axis=1) - _REACH_SAMPLES, match.max(axis=1)
    here = match[:, _REACH_SAMPLES - _NEAR_SAMPLES : _REACH_SAMPLES + _NEAR_SAMPLES + 1].max(axis=1)
    return shifts * ((best > _MIN_MATCH) & (best > here + _MIN_GAIN))


def snap_to_qrs(x: np.ndarray, rate: float, times: np.ndarray) -> np.ndarray:
    """Return the times in seconds, unchanged unless the detector took turns between two waves."""
    if len(times) < 8 or np.median(np.diff(times)) < _MIN_INTERVAL_SECONDS:
        return times
    some = times[:: len(times) // _MAX_BEATS + 1]
    beats = detrend(_around(x, rate, some, _HALF_SAMPLES))
    shapes = unit_shape(np.diff(beats))
    alike = shapes @ shapes.T > _MIN_MATCH
    template = beats[alike[alike.sum(axis=0).argmax()]].mean(axis=0)
    shifts = _shifts(x, rate, some, template)
    if np.mean(shifts != 0) < _MIN_MOVED:
        return times
    # Of two waves, the QRS complex is the sharper one.
    sharpness = gaussian_filter1d(np.abs(np.diff(template, 2)), _QRS_SAMPLES)
    offset = int(sharpness.argmax()) + 1 - _HALF_SAMPLES
    is_clear = sharpness.max() > _MIN_SHARPER * sharpness[_HALF_SAMPLES - 1]
    offset *= is_clear and abs(offset) >= _MIN_APART_SAMPLES
    shifts = _shifts(x, rate, times, template) + offset
    moved = np.sort(times + shifts / _RATE_HZ)
    moved = moved[np.diff(moved, prepend=-np.inf) > _NEAR_SAMPLES / _RATE_HZ]
    return moved[(moved >= 0) & (moved * rate <= len(x) - 1)]
