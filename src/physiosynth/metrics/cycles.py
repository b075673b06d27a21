"""How often a signal repeats: breaths of respiration, pulses of PPG, bursts of EMG."""

import numpy as np
from scipy.signal import periodogram

from physiosynth.dsp.windows import cut, longest_stretch, spread, window_starts
from physiosynth.io import Recording
from physiosynth.metrics.rhythm import compare_rhythm

# Plausible cycles a second.
_BANDS = {"resp": (0.08, 0.7), "ppg": (0.6, 3.5), "emg": (0.4, 3.0)}


def cycles_per_minute(x: np.ndarray, rate: float, signal: str) -> float:
    """The median, over short windows, of the strongest frequency in the signal's band.

    One spectrum of the whole would be ruled by a few sighs or jolts. EMG is rectified first. A flat
    signal gives 0.
    """
    low, high = _BANDS[signal]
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


def compare_pace(real: Recording, synthetic: Recording, signal: str) -> dict[str, float]:
    """The rhythm of ECG, or both cycle rates and their relative difference. EEG has neither."""
    if signal == "ecg":
        return compare_rhythm(real, synthetic)
    if signal not in _BANDS:
        return {}
    expected, found = (cycles_per_minute(each.x, each.rate, signal) for each in (real, synthetic))
    error = abs(found / expected - 1) if expected else 1.0
    return {"real_cycle_rate": expected, "cycle_rate": found, "cycle_rate_error": error}
