"""One lead, as the probes get it."""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from physiosynth.dsp.filters import resample
from physiosynth.io import Recording

_BAND_HZ = (0.5, 40)


def lead(recording: Recording, rate: float, name: str = "II") -> np.ndarray:
    """Resample and filter a lead, or the only one."""
    x = recording.x if recording.x.ndim == 1 else recording.x[recording.channels.index(name)]
    band = butter(2, _BAND_HZ, "bandpass", fs=rate, output="sos")
    return sosfiltfilt(band, resample(x, recording.rate, rate))


def standardised(rows: list[np.ndarray]) -> np.ndarray:
    x = np.array(rows, np.float32)
    return (x - np.median(x, axis=1, keepdims=True)) / (x.std(axis=1, keepdims=True) + 1e-9)
