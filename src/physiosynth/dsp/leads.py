"""Multi-lead QRS detection, and delineation of a mean beat by its spatial velocity."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # whose modules load on first use, as generating must start quickly
from scipy.fft import dct, idct
from scipy.ndimage import gaussian_filter1d

from physiosynth.dsp.quantiles import median, quantile

MIN_LEADS = 3  # for their median to ignore an artefact on one
_FINE_SECONDS = 0.006  # the band of a QRS complex lies between Gaussian windows of these widths
_COARSE_SECONDS = 0.02
_ENERGY_SECONDS = 0.025
_REFRACTORY_SECONDS = 0.24
_T_WAVE_SECONDS = 0.42
_MIN_HEIGHT = 0.4  # of the typical complex
_MAX_T_HEIGHT = 0.65  # of the complex before
_MIN_CONTRAST = 2.0  # of the typical complex, to the quiet between beats
_QRS_REACH_SECONDS = 0.13
_QRS_FLOOR = 0.03  # of the steepest slope; slower change is not the complex's
_NOISE_FLOOR = 2  # medians of the slope
_P_REACH_SECONDS = (0.24, 0.045)  # before the onset of the QRS complex
_T_REACH_SECONDS = (0.07, 0.4)  # after its end


def find_complexes(x: np.ndarray, rate: float) -> np.ndarray:
    """Find the middle of each QRS complex in seconds, from the slope energy of leads × samples.

    There are `MIN_LEADS` or more, without gaps. The result is empty if no beats stand out.
    """
    fine, coarse, wide = _gaussian_gains(x.shape[1], rate)
    band = idct(dct(x - x[:, :1]) * (fine - coarse).astype(kind := np.result_type(x, np.float32)))
    each = np.sqrt(idct(dct(band**2) * wide.astype(kind)).clip(0))
    each /= quantile(each, 0.95)[:, None] + 1e-12
    energy = median(each, axis=0)  # an artefact on a few leads does not move the median
    peaks = scipy.signal.find_peaks(energy, distance=max(1, _REFRACTORY_SECONDS * rate))[0]
    tallest = np.sort(energy[peaks])[-max(3, round(x.shape[1] / rate / 2)) :]
    if len(peaks) < 3 or median(tallest) < _MIN_CONTRAST * quantile(energy, 0.2):
        return np.empty(0)
    beats: list[int] = []
    for peak in peaks[energy[peaks] > _MIN_HEIGHT * median(tallest)]:
        is_soon = beats and peak - beats[-1] < _T_WAVE_SECONDS * rate
        if not (is_soon and energy[peak] < _MAX_T_HEIGHT * min(energy[beats[-1]], 1)):
            beats.append(peak)
    return np.array(beats) / rate


@lru_cache(1)  # a cohort's windows are all alike
def _gaussian_gains(length: int, rate: float) -> np.ndarray:
    """Return the Gaussian windows as gains on the cosine transform, as they span many samples."""
    angles = np.pi * rate * np.arange(length) / length
    widths = _FINE_SECONDS, _COARSE_SECONDS, _ENERGY_SECONDS
    return np.exp(-np.minimum(np.outer(widths, angles) ** 2 / 2, 50))


class Landmarks(NamedTuple):
    """Times within a beat, in seconds."""

    p: float  # the centre of the P wave or, if there is none, of whatever lies there
    onset: float  # this and the next two are of the QRS complex, judged by its slopes
    middle: float
    offset: float
    t: float  # the centre of the T wave


def qrs_times(beat: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Locate the onset, middle and offset of a mean beat's QRS complex, from all its leads.

    `beat` is leads × points, at evenly spaced `times` in seconds with 0 inside the QRS complex.
    """
    step = times[1] - times[0]
    speed = np.linalg.norm(gaussian_filter1d(beat, max(0.6, 0.004 / step), order=1), axis=0)
    near = np.abs(times) < _QRS_REACH_SECONDS
    floor = max(_QRS_FLOOR * speed[near].max(), _NOISE_FLOOR * median(speed))
    steep = np.sqrt(np.where(near, speed - floor, 0).clip(0))  # so that a slurred end counts
    # Only the run of steep samples around the complex counts, and not a P wave before it.
    runs = np.cumsum(gaussian_filter1d(1.0 * (steep > 0), 0.004 / step) < 0.05)
    path = np.cumsum(steep * (runs == runs[steep.argmax()]) + 1e-9 * (steep.max() + 1e-9) * near)
    return np.interp([0.015, 0.5, 0.985], path / path[-1], times + step / 2)


def landmarks(beat: np.ndarray, times: np.ndarray) -> Landmarks:
    """Locate the waves of a mean beat, which is given as for `qrs_times`."""
    (onset, middle, offset), step = qrs_times(beat, times), times[1] - times[0]

    def centre(start: float, stop: float, width: float) -> float:
        inside = (times > start) & (times < stop)
        if inside.sum() < 3:
            return (start + stop) / 2
        # A wave bends most at its peak, whatever the level and the slope that it stands on.
        bend = gaussian_filter1d(beat[:, inside], width / step, order=2, mode="nearest")
        bend -= gaussian_filter1d(np.ones(1), width / step, order=2) * beat[:, inside]
        weights = np.linalg.norm(bend, axis=0) ** 4 + 1e-300
        return float(weights @ times[inside] / weights.sum())

    p = centre(onset - _P_REACH_SECONDS[0], onset - _P_REACH_SECONDS[1], 0.02)
    t = centre(offset + _T_REACH_SECONDS[0], offset + _T_REACH_SECONDS[1], 0.035)
    return Landmarks(p, onset, middle, offset, t)
