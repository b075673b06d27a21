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
_RATE_HZ = 250  # the template detector works at the paper's rate, whatever the recording's
_QRS_SAMPLES = 25  # the template reaches this far on each side of its peak
_BLOCK_SAMPLES = 2 * _RATE_HZ  # long enough to hold a beat
_REFRACTORY_SAMPLES = 50
_APEX_SAMPLES = 20  # from a filtered peak to the apex of its QRS complex, at most
_T_WAVE_SAMPLES = 90  # so soon after a beat, a peak under half its height is its T wave
_MIN_PEAK_TO_MEDIAN = 2  # of the magnitudes in a block; a sine's crest reaches √2
# Chosen on MIT-BIH's DS1. Heights are fractions of the typical beat's.
_BAND_HZ = (8, 30)
_STEP_PERIODS = 1.3
_HIGH_THRESHOLD = 0.6
_LOW_THRESHOLD = 0.15
_MIN_TYPICAL_HEIGHT = 0.25
_MIN_CORRELATION = 0.5


def r_peaks(x: np.ndarray, rate: float, detector: Detector = "template") -> np.ndarray:
    """Detect the R peaks of an ECG.

    Both detectors also fire in pure noise; `beats.find_beats` rejects such peaks.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The ECG in any units, with NaN for missing samples. Each stretch between gaps is searched
        alone, if it lasts `SHORTEST_STRETCH` seconds.
    rate : float
        Sampling rate in Hz.
    detector : {"template", "sleepecg"}
        Algorithm 1 of Chen et al. 2018, or sleepecg's Pan-Tompkins detector.

    Returns
    -------
    ndarray, shape (beats,)
        Times in seconds.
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
            detected = detectors[detector]((part - part.mean()) / np.ptp(part), rate)
            times.append(start / rate + detected[detected * rate <= len(part) - 1])
    return np.concatenate(times)


def _by_template(x: np.ndarray, rate: float) -> np.ndarray:
    """Detect R peaks by Algorithm 1.

    The paper gives no template and no threshold, so there are these departures:

    - The template is the recording's own median QRS complex, after a band-pass filter.
    - Heights are absolute, and correlation is taken at the best phase, so that an inverted lead
      and a ventricular beat match too.
    - The paper takes one peak from each step of under a period, which loses premature beats. Here
      a step is longer than a period, and starts again from each beat.
    """
    band = butter(2, _BAND_HZ, "bandpass", fs=_RATE_HZ, output="sos")
    ecg = resample(x, rate, _RATE_HZ)
    x = sosfiltfilt(band, ecg, padtype="constant")
    blocks = np.abs(x[: len(x) // _BLOCK_SAMPLES * _BLOCK_SAMPLES]).reshape(-1, _BLOCK_SAMPLES)
    peaks, _ = find_peaks(np.abs(x), distance=_REFRACTORY_SAMPLES)
    block = np.minimum(peaks // _BLOCK_SAMPLES, len(blocks) - 1)
    prominent = np.abs(x[peaks]) > _MIN_PEAK_TO_MEDIAN * np.median(blocks, axis=1)[block]
    peaks, block = peaks[prominent], block[prominent]
    tallest = blocks.max(axis=1)
    # The floor keeps the ripple in a long pause from becoming the typical beat.
    floor = _MIN_TYPICAL_HEIGHT * np.quantile(tallest, 0.9)
    typical = np.maximum(median_filter(tallest, 7, mode="mirror"), floor)
    heights = np.abs(x[peaks]) / np.maximum(typical[block], 1e-6)
    examples = blocks.argmax(axis=1) + _BLOCK_SAMPLES * np.arange(len(blocks))
    template = np.median(_complexes(x, examples[tallest >= np.median(tallest)]), axis=0)
    template = hilbert(template - template.mean())
    correlations = np.abs(_complexes(x, peaks) @ template) / (np.linalg.norm(template.real) or 1)
    matches = (correlations >= _MIN_CORRELATION) & (heights >= _LOW_THRESHOLD)
    if not matches.any():
        return np.empty(0)
    return _apexes(ecg, _select_beats(peaks[matches], heights[matches])) / _RATE_HZ


def _apexes(ecg: np.ndarray, beats: np.ndarray) -> np.ndarray:
    """Move each beat to its largest deflection, as filtering shifts the peak of a wide complex.

    The recording's dominant polarity counts double, so that R and S waves of similar size do not
    alternate.
    """
    around = cut(np.pad(ecg, _T_WAVE_SAMPLES, "edge"), beats, 2 * _T_WAVE_SAMPLES + 1)
    near = cut(np.pad(ecg, _APEX_SAMPLES, "edge"), beats, 2 * _APEX_SAMPLES + 1)
    near -= np.median(around, axis=1, keepdims=True)
    if np.median(near.max(axis=1) + near.min(axis=1)) < 0:
        near = -near
    shifts = np.maximum(near, -near / 2).argmax(axis=1) - _APEX_SAMPLES
    return np.clip(beats + shifts, 0, len(ecg) - 1)


def _complexes(x: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Cut the signal around each peak, upright, with mean 0 and norm 1."""
    around = cut(np.pad(x, _QRS_SAMPLES), peaks, 2 * _QRS_SAMPLES + 1) * np.sign(x[peaks, None])
    around -= around.mean(axis=1, keepdims=True)
    return around / np.maximum(np.linalg.norm(around, axis=1, keepdims=True), 1e-12)


def _select_beats(peaks: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Run lines 5 to 17: in each step, take the first high peak, or else the highest."""
    beats: list[int] = []
    first, last_height = 0, 0.0
    while first < len(peaks):
        last = beats[-1] if beats else -_T_WAVE_SAMPLES
        if peaks[first] - last < _T_WAVE_SAMPLES and heights[first] < last_height / 2:
            first += 1
            continue
        recent = beats[-4:]  # three periods
        period = (recent[-1] - recent[0]) / (len(recent) - 1) if len(recent) > 1 else _RATE_HZ
        end = max(last + _STEP_PERIODS * period, peaks[first] + period / 2)
        step = heights[first : peaks.searchsorted(int(end), "right")]
        first += int(np.minimum(step, _HIGH_THRESHOLD).argmax())
        beats.append(int(peaks[first]))
        first, last_height = first + 1, heights[first]
    return np.array(beats)


def _by_sleepecg(x: np.ndarray, rate: float) -> np.ndarray:
    from sleepecg import detect_heartbeats  # slow to import

    # It skips a flat start, and reads past the end if too little is left.
    if len(x) - np.argmax(x != x[0]) < SHORTEST_STRETCH * rate:
        return np.empty(0)
    if rate < 100:  # it filters at 30 Hz and counts its windows in samples
        x, rate = resample(x, rate, _RATE_HZ), _RATE_HZ
    # sleepecg 0.6 overruns its list of intervals when it fires as fast as it can, every 0.2 s, as
    # in a generator's ripple. Its compiled versions then corrupt memory; the plain one raises.
    try:
        return detect_heartbeats(x, rate, backend="python") / rate
    except (IndexError, ZeroDivisionError):
        return np.empty(0)
