"""How often a signal repeats: breaths of respiration, pulses of PPG, bursts of EMG."""

import numpy as np
from scipy.signal import welch

# Plausible cycles a second.
_BANDS = {"resp": (0.1, 0.7), "ppg": (0.6, 3.5), "emg": (0.4, 3.0)}
CYCLIC = tuple(_BANDS)


def cycles_per_minute(x: np.ndarray, rate: float, signal: str) -> float:
    """The strongest frequency in the signal's band; for EMG, that of the rectified signal.

    Missing samples count as the mean. A flat signal gives 0.
    """
    low, high = _BANDS[signal]
    x = np.nan_to_num(x - np.nanmean(x))
    length = min(len(x), round(6 * rate / low))
    points = max(length, round(60 * rate / low))
    frequencies, power = welch(
        np.abs(x) if signal == "emg" else x, rate, nperseg=length, nfft=points
    )
    power[(frequencies < low) | (frequencies > high)] = 0
    return float(60 * frequencies[power.argmax()]) if np.ptp(x) else 0.0
