"""The Butterworth high-pass filter of a needle EMG's amplifier, estimated from the spectrum."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, lfilter, periodogram

from physiosynth.dsp.windows import cut, spread, window_starts

_EMG_BAND_HZ = (30, 100)
_STOP_BAND = 0.2  # of the power in that band
_SPECTRUM_SECONDS = 0.5


@dataclass(frozen=True)
class HighPass:
    """Spikes that are drawn apart add up to slow waves, which the amplifier had removed."""

    channels: np.ndarray
    coefficients: np.ndarray  # (channels, 2, 3), of the numerator and the denominator
    means: np.ndarray

    @classmethod
    def fit(cls, x: np.ndarray, rate: float, candidates: list[int]) -> "HighPass":
        """Find where the spectrum of each candidate channel first rises out of a stop band."""
        length, filters = round(_SPECTRUM_SECONDS * rate), {}
        for c in candidates:
            if len(starts := window_starts(x[c], length, length // 2)):
                windows = cut(x[c], starts[spread(len(starts), 200)], length)
                hertz, power = periodogram(windows, rate, "hann")
                power = power.mean(axis=0)
                usual = np.median(power[(hertz >= _EMG_BAND_HZ[0]) & (hertz <= _EMG_BAND_HZ[1])])
                if (edge := np.argmax(power > _STOP_BAND * usual)) > 2:
                    filters[c] = butter(2, hertz[edge], "highpass", fs=rate)
        channels = np.array(list(filters), int)
        return cls(
            channels, np.reshape([*filters.values()], (-1, 2, 3)), np.nanmean(x[channels], 1)
        )

    def at_rest(self) -> np.ndarray:
        return np.zeros((len(self.channels), 2))

    def apply(self, x: np.ndarray, state: np.ndarray) -> np.ndarray:
        """Filter the next samples in place, and update `state`."""
        for k, (c, mean) in enumerate(zip(self.channels, self.means, strict=True)):
            centred, state[k] = lfilter(*self.coefficients[k], x[c] - mean, zi=state[k])
            x[c] = centred + mean
        return x
