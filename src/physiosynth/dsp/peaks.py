"""R peaks of an ECG, by Algorithm 1 of Chen et al. 2018 or by sleepecg's Pan-Tompkins detector."""

from typing import Literal

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import butter, find_peaks, hilbert, sosfiltfilt

from physiosynth.dsp.filters import resample
from physiosynth.dsp.windows import cut, stretches
from physiosynth.errors import InputError, require_positive

Detector = Literal["template", "sleepecg"]

SHORTEST_STRETCH = 2.5  # seconds; both detectors need two to find the height of a beat
_RATE = 250  # Hz; the template detector works at the paper's rate, whatever the recording's
_REACH = 25  # samples of the template on each side of its peak
_BLOCK = 2 * _RATE  # long enough to hold a beat
_REFRACTORY = 50  # samples
_TIP = 20  # samples from a filtered peak to the tip of its complex, at most
_T_WAVE = 90  # samples after a beat in which a peak under half its height is its T wave
_STANDS_OUT = 2  # times the median size of its block's samples; a sine's crest reaches √2
# Chosen on MIT-BIH's DS1. Heights are shares of the usual beat's.
_BAND = (8, 30)  # Hz
_STEP = 1.3  # mean periods
_HIGH, _LOW, _FLOOR = 0.6, 0.15, 0.25
_LEAST_CORRELATION = 0.5


def r_peaks(x: np.ndarray, rate: float, detector: Detector = "template") -> np.ndarray:
    """Times in seconds of the R peaks of `x`, sampled at `rate` Hz, in any units.

    Each stretch between missing samples is searched alone, if it lasts `SHORTEST_STRETCH`. Both
    detectors also fire in pure noise: `beats.find_beats` tells that from beats.
    """
    detectors = {"template": _by_template, "sleepecg": _by_sleepecg}
    if detector not in detectors:
        raise InputError(f"the detector is {detector!r}; choose from {', '.join(detectors)}")
    require_positive(rate=rate)
    x, times = np.asarray(x, dtype=float), [np.empty(0)]
    if x.ndim != 1:
        raise InputError(f"the ECG has the shape {x.shape}; give one channel")
    for start, stop in stretches(x):
        part = x[start:stop]
        if len(part) >= SHORTEST_STRETCH * rate and np.ptp(part):
            found = detectors[detector]((part - part.mean()) / np.ptp(part), rate)
            times.append(start / rate + found[found * rate <= len(part) - 1])
    return np.concatenate(times)


def _by_template(x: np.ndarray, rate: float) -> np.ndarray:
    """Algorithm 1, with these departures, as the paper gives no template and no threshold:

    - The template is the recording's own median QRS complex, after a band-pass filter.
    - Heights are absolute, and correlation is taken at the best phase, so that an inverted lead
      and a ventricular beat match too.
    - The paper takes one peak from each step of under a period, which loses premature beats. Here
      a step is longer than a period, and starts again from each beat.
    """
    band = butter(2, _BAND, "bandpass", fs=_RATE, output="sos")
    ecg = resample(x, rate, _RATE)
    x = sosfiltfilt(band, ecg, padtype="constant")
    blocks = np.abs(x[: len(x) // _BLOCK * _BLOCK]).reshape(-1, _BLOCK)
    places, _ = find_peaks(np.abs(x), distance=_REFRACTORY)
    block = np.minimum(places // _BLOCK, len(blocks) - 1)
    clear = np.abs(x[places]) > _STANDS_OUT * np.median(blocks, axis=1)[block]
    places, block = places[clear], block[clear]
    tallest = blocks.max(axis=1)
    # The floor keeps the ripple in a long pause from becoming the usual beat.
    usual = np.maximum(median_filter(tallest, 7, mode="mirror"), _FLOOR * np.quantile(tallest, 0.9))
    heights = np.abs(x[places]) / np.maximum(usual[block], 1e-6)
    examples = blocks.argmax(axis=1) + _BLOCK * np.arange(len(blocks))
    template = np.median(_contours(x, examples[tallest >= np.median(tallest)]), axis=0)
    template = hilbert(template - template.mean())
    correlations = np.abs(_contours(x, places) @ template) / (np.linalg.norm(template.real) or 1)
    alike = (correlations >= _LEAST_CORRELATION) & (heights >= _LOW)
    return _tips(ecg, _walk(places[alike], heights[alike])) / _RATE if alike.any() else np.empty(0)


def _tips(ecg: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Move each beat to its tallest deflection; the filter puts a wide one's peak on its slope.

    The recording's usual direction counts double, so that like R and S waves do not take turns.
    """
    around = cut(np.pad(ecg, _T_WAVE, "edge"), beats, 2 * _T_WAVE + 1)
    near = around[:, _T_WAVE - _TIP : _T_WAVE + _TIP + 1] - np.median(around, axis=1, keepdims=True)
    if np.median(near.max(axis=1) + near.min(axis=1)) < 0:
        near = -near
    return np.clip(beats + np.maximum(near, -near / 2).argmax(axis=1) - _TIP, 0, len(ecg) - 1)


def _contours(x: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The signal around each place, upright, with mean 0 and norm 1."""
    around = cut(np.pad(x, _REACH), places, 2 * _REACH + 1) * np.sign(x[places, None])
    around -= around.mean(axis=1, keepdims=True)
    return around / np.maximum(np.linalg.norm(around, axis=1, keepdims=True), 1e-12)


def _walk(places: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Lines 5 to 17: in each step take the first high peak, or else lower the bar to the best."""
    beats: list[int] = []
    first, last_height = 0, 0.0
    while first < len(places):
        last = beats[-1] if beats else -_T_WAVE
        if places[first] - last < _T_WAVE and heights[first] < last_height / 2:
            first += 1
            continue
        recent = beats[-4:]  # three periods
        period = (recent[-1] - recent[0]) / (len(recent) - 1) if len(recent) > 1 else _RATE
        end = max(last + _STEP * period, places[first] + period / 2)
        step = heights[first : places.searchsorted(int(end), "right")]
        first += int(np.minimum(step, _HIGH).argmax())
        beats.append(int(places[first]))
        first, last_height = first + 1, heights[first]
    return np.array(beats)


def _by_sleepecg(x: np.ndarray, rate: float) -> np.ndarray:
    from sleepecg import detect_heartbeats  # slow to import

    # It skips a flat start, and reads past the end if too little is left.
    if len(x) - np.argmax(x != x[0]) < SHORTEST_STRETCH * rate:
        return np.empty(0)
    if rate < 100:  # it filters at 30 Hz and counts its windows in samples
        x, rate = resample(x, rate, _RATE), _RATE
    # sleepecg 0.6 overruns its list of intervals when it fires as fast as it can, every 0.2 s, as
    # in a generator's ripple. Its compiled versions then corrupt memory; the plain one raises.
    try:
        return detect_heartbeats(x, rate, backend="python") / rate
    except (IndexError, ZeroDivisionError):
        return np.empty(0)
