"""The dominant frequency of a signal: breaths of respiration, pulses of PPG, bursts of EMG."""

import numpy as np
from scipy.signal import periodogram

from physiosynth.dsp.windows import cut, longest_stretch, spread, window_starts
from physiosynth.io import Recording
from physiosynth.metrics.hrv import compare_rhythm

_BANDS_HZ = {"resp": (0.08, 0.7), "ppg": (0.6, 3.5), "emg": (0.4, 3.0)}  # plausible cycle rates


def cycles_per_minute(x: np.ndarray, rate: float, signal: str) -> float:
    """Estimate the rate of breaths, pulses or bursts from the dominant frequency; 0 if flat.

    It is the median over short windows, as a few sighs or jolts would dominate one spectrum of the
    whole signal. EMG is rectified first.
    """
    low, high = _BANDS_HZ[signal]
    length = min(longest_stretch(x), round(3 * rate / low))
    if length < 2 or np.nanmin(x) == np.nanmax(x):
        return 0.0
    starts = window_starts(x, length, length // 2)
    windows = cut(x, starts[spread(len(starts), 200)], length)
    if signal == "emg":
        windows = np.abs(windows - windows.mean(axis=1, keepdims=True))
    frequencies, power = periodogram(windows, rate, "hann", round(60 * rate / low), "linear")
    power[:, (frequencies < low) | (frequencies > high)] = 0
    return float(60 * np.median(frequencies[power.argmax(axis=1)]))


def compare_rates(real: Recording, synthetic: Recording, signal: str) -> dict[str, float]:
    """Compare the heart rhythms or cycle rates of two recordings. EEG has neither."""
    if signal == "ecg":
        return compare_rhythm(real, synthetic)
    if signal not in _BANDS_HZ:
        return {}
    real_rate, rate = (cycles_per_minute(each.x, each.rate, signal) for each in (real, synthetic))
    error = abs(rate / real_rate - 1) if real_rate else 1.0
    return {"real_cycle_rate": real_rate, "cycle_rate": rate, "cycle_rate_error": error}
