"""How often a signal repeats: breaths of respiration, pulses of PPG, bursts of EMG."""

import numpy as np
from scipy.signal import periodogram

from physiosynth.dsp.windows import cut, longest_stretch, spread, window_starts
from physiosynth.io import Recording
from physiosynth.metrics.rhythm import compare_rhythm

_BANDS_HZ = {"resp": (0.08, 0.7), "ppg": (0.6, 3.5), "emg": (0.4, 3.0)}  # plausible cycle rates


def cycles_per_minute(x: np.ndarray, rate: float, signal: str) -> float:
    """Estimate the rate of breaths, pulses or bursts from the dominant frequency.

    It is the median over short windows, as a few sighs or jolts would dominate one spectrum of the
    whole signal. EMG is rectified first.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The signal, with NaN for missing samples.
    rate : float
        Sampling rate in Hz.
    signal : {"resp", "ppg", "emg"}
        The kind of signal, which sets the band of plausible rates.

    Returns
    -------
    float
        Cycles a minute, or 0 for a flat signal.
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


def compare_pace(real: Recording, synthetic: Recording, signal: str) -> dict[str, float]:
    """Compare the heart rhythms or cycle rates of two recordings.

    Parameters
    ----------
    real, synthetic : Recording
        The recordings, whose sampling rates may differ.
    signal : str
        The kind of signal.

    Returns
    -------
    dict of str to float
        For ECG, the result of `compare_rhythm`. For respiration, PPG and EMG, `real_cycle_rate` and
        `cycle_rate` in cycles a minute, and the relative `cycle_rate_error`. For any other signal
        it is empty.
    """
    if signal == "ecg":
        return compare_rhythm(real, synthetic)
    if signal not in _BANDS_HZ:
        return {}
    real_pace, pace = (cycles_per_minute(each.x, each.rate, signal) for each in (real, synthetic))
    error = abs(pace / real_pace - 1) if real_pace else 1.0
    return {"real_cycle_rate": real_pace, "cycle_rate": pace, "cycle_rate_error": error}
