"""The R-to-R segments of Chen et al. 2018, and the small distortions that make its classes."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physiosynth.dsp.windows import spread
from physiosynth.errors import InputError

_PERIODS = (0.3, 2.0)  # seconds; outside, a peak was probably false or missed
# The paper gives no measure of its abnormalities. These take a usual P wave (0.12 mV) and PR
# interval (0.16 s) past the clinical limits of 0.25 mV and 0.2 s.
_P_GAIN, _PR_DELAY = 2.5, 0.1
_P_WINDOW = (0.25, 0.06)  # seconds before the next R peak
_T_START, _T_END = 0.1, 0.5  # seconds after the R peak; the end grows with √period, after Bazett
_LEAST_P, _LEAST_R, _LEAST_T = 0.04, 0.7, 0.08  # shares of the segment's height
_SMOOTHING = 0.008  # seconds


def between_peaks(
    x: np.ndarray, rate: float, peaks: np.ndarray, length: int, most: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each R-to-R segment as `length` samples from 0 to 1, and its period in seconds.

    `peaks` are in seconds. Segments that are flat, have a gap or last implausibly are left out,
    and of the rest `most` are taken, evenly spread.
    """
    periods = np.diff(peaks)
    gaps = np.flatnonzero(~np.isfinite(x)).searchsorted
    whole = gaps(np.floor(peaks[:-1] * rate)) == gaps(np.ceil(peaks[1:] * rate), "right")
    kept = whole & (periods >= _PERIODS[0]) & (periods <= _PERIODS[1])
    rows = np.flatnonzero(kept)[spread(kept.sum(), most)]
    starts, periods = peaks[rows], periods[rows]
    times = starts[:, None] + periods[:, None] * np.linspace(0, 1, length)
    segments = np.interp(times * rate, np.arange(len(x)), x)
    segments -= segments.min(axis=1, keepdims=True)
    heights = segments.max(axis=1)
    return segments[heights > 0] / heights[heights > 0, None], periods[heights > 0]


def zeroed(segment: np.ndarray, width: int, places: int) -> dict[str, np.ndarray]:
    """Classes "1" to `places`: `width` samples set to zero amid each equal part of `segment`."""
    if not (places >= 2 and 0 < width <= len(segment) // places):
        raise InputError(
            f"{places} stretches of {width} samples do not make classes in {len(segment)} samples; "
            "give two or more places, and a width from 1 to length / places"
        )
    copies = {}
    for place in range(places):
        start = round((place + 0.5) * len(segment) / places - width / 2)
        copy = copies[str(place + 1)] = segment.copy()
        copy[start : start + width] = 0
    return copies


def abnormal(segment: np.ndarray, period: float) -> dict[str, np.ndarray]:
    """A segment of `period` seconds, with each of three abnormalities.

    It is empty unless the segment is normal to begin with, with upright P, R and T waves. Only a
    wave's smooth part is changed, so the recording's own noise does not give the change away.
    """
    rate = (len(segment) - 1) / period
    smooth = gaussian_filter1d(segment, _SMOOTHING * rate)
    p_start, p_end = (period - before for before in _P_WINDOW)
    t_end = min(_T_END * np.sqrt(period), p_start)
    if t_end < 2 * _T_START or min(segment[0], segment[-1]) < _LEAST_R:
        return {}
    p = _wave(smooth, round(p_start * rate), round(p_end * rate))
    t = _wave(smooth, round(_T_START * rate), round(t_end * rate))
    if p.max() < max(_LEAST_P, -2 * p.min()) or t.max() < max(_LEAST_T, -t.min()):
        return {}
    return {
        "long PR": segment - p + np.roll(p, -round(_PR_DELAY * rate)),
        "large P": segment + (_P_GAIN - 1) * p,
        "no T": segment - t,
    }


def _wave(x: np.ndarray, first: int, last: int) -> np.ndarray:
    """What stands above the straight line from sample `first` to `last`; zero elsewhere."""
    wave = np.zeros_like(x)
    wave[first : last + 1] = x[first : last + 1] - np.linspace(x[first], x[last], last - first + 1)
    return wave
