"""The R-to-R segments of Chen et al. 2018, and the small distortions that make its classes."""

from itertools import combinations
from typing import Literal

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physiosynth.dsp.windows import spread
from physiosynth.errors import InputError

_MIN_PERIOD_SECONDS = 0.3  # outside this range, a peak was probably false or missed
_MAX_PERIOD_SECONDS = 2.0
# The paper gives no measure of its abnormalities. These take a usual P wave (0.12 mV) and PR
# interval (0.16 s) past the clinical limits of 0.25 mV and 0.2 s.
_P_GAIN = 2.5
_PR_DELAY_SECONDS = 0.1
_P_WINDOW_SECONDS = (0.25, 0.06)  # before the next R peak
_T_START_SECONDS = 0.1  # after the R peak
_T_END_SECONDS = 0.5  # at a period of 1 s; it grows with √period, after Bazett
_MIN_P_HEIGHT = 0.04  # heights are fractions of the segment's range
_MIN_R_HEIGHT = 0.7
_MIN_T_HEIGHT = 0.08
_SMOOTHING_SECONDS = 0.008
# AHA's converter spans 10 mV, so a count of 0 lies 5 mV below a beat that is about 1.5 mV high.
_ZERO_COUNT_HEIGHTS = -3.3

Zero = Literal["minimum", "baseline", "counts"]


def between_peaks(
    x: np.ndarray, rate: float, peaks: np.ndarray, length: int, most: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Cut R-to-R segments, resampled to one length and scaled to [0, 1].

    Segments that are flat, have a gap or last less than 0.3 s or more than 2 s are left out.

    `peaks` are in seconds. Return at most `most` segments from all over the signal, as count ×
    length, and the duration of each in seconds.
    """
    periods = np.diff(peaks)
    gaps = np.flatnonzero(~np.isfinite(x)).searchsorted
    gap_free = gaps(np.floor(peaks[:-1] * rate)) == gaps(np.ceil(peaks[1:] * rate), "right")
    kept = gap_free & (periods >= _MIN_PERIOD_SECONDS) & (periods <= _MAX_PERIOD_SECONDS)
    rows = np.flatnonzero(kept)[spread(kept.sum(), most)]
    starts, periods = peaks[rows], periods[rows]
    times = starts[:, None] + periods[:, None] * np.linspace(0, 1, length)
    segments = np.interp(times * rate, np.arange(len(x)), x)
    segments -= segments.min(axis=1, keepdims=True)
    heights = segments.max(axis=1)
    return segments[heights > 0] / heights[heights > 0, None], periods[heights > 0]


def zeroed(
    segment: np.ndarray, width: int, places: int, zero: Zero = "minimum"
) -> dict[str, np.ndarray]:
    """Make classes from one segment by setting a different stretch to zero in each.

    The classes are named "1", "2" and so on. Each has `width` samples zeroed, in the middle of one
    of `places` equal parts. Where `zero` lies depends on the signal's scale: at the minimum on a
    scale from 0 to 1, at the baseline in millivolts, and far below it in unsigned counts.
    """
    if not (places >= 2 and 0 < width <= len(segment) // places):
        raise InputError(
            f"{places} stretches of {width} samples do not make classes in {len(segment)} samples; "
            "give two or more places, and a width from 1 to length / places"
        )
    copies = {}
    level = {"minimum": 0, "baseline": np.median(segment), "counts": _ZERO_COUNT_HEIGHTS}[zero]
    for place in range(places):
        start = round((place + 0.5) * len(segment) / places - width / 2)
        copy = copies[str(place + 1)] = segment.copy()
        copy[start : start + width] = level
    return copies


def abnormal(segment: np.ndarray, period: float, several: bool = False) -> dict[str, np.ndarray]:
    """Give a normal segment each of three abnormalities.

    Only the smooth part of a wave is changed, so the recording's noise does not reveal the change.

    The copies are "long PR", "large P" and "no T", and with `several` their combinations too. There
    are none unless the segment, which lasts `period` s, has upright P, R and T waves.
    """
    rate = (len(segment) - 1) / period
    smooth = gaussian_filter1d(segment, _SMOOTHING_SECONDS * rate)
    p_start, p_end = (period - before for before in _P_WINDOW_SECONDS)
    t_end = min(_T_END_SECONDS * np.sqrt(period), p_start)
    if t_end < 2 * _T_START_SECONDS or min(segment[0], segment[-1]) < _MIN_R_HEIGHT:
        return {}
    p = _wave(smooth, round(p_start * rate), round(p_end * rate))
    t = _wave(smooth, round(_T_START_SECONDS * rate), round(t_end * rate))
    if p.max() < max(_MIN_P_HEIGHT, -2 * p.min()) or t.max() < max(_MIN_T_HEIGHT, -t.min()):
        return {}

    def distorted(kinds: tuple[str, ...]) -> np.ndarray:
        moved = np.roll(p, -round(_PR_DELAY_SECONDS * rate)) if "long PR" in kinds else p
        gain = _P_GAIN if "large P" in kinds else 1
        return segment - p + gain * moved - (t if "no T" in kinds else 0)

    return {
        " + ".join(kinds): distorted(kinds)
        for count in ((1, 2, 3) if several else (1,))
        for kinds in combinations(("long PR", "large P", "no T"), count)
    }


def _wave(x: np.ndarray, first: int, last: int) -> np.ndarray:
    """Return `x` minus the straight line from sample `first` to `last`, and zero elsewhere."""
    wave = np.zeros_like(x)
    wave[first : last + 1] = x[first : last + 1] - np.linspace(x[first], x[last], last - first + 1)
    return wave
