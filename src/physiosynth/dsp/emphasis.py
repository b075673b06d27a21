"""Make small distortions of R-to-R segments outweigh the differences between patients."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physiosynth.errors import InputError

_T_WAVE_SECONDS = (0.09, 0.5)  # after the R peak; the end grows with √period, after Bazett
_P_WAVE_SECONDS = (0.36, 0.05)  # before the next R peak


@dataclass(frozen=True)
class Emphasis:
    """Preprocessing that brings out small distortions, in four steps that use no label.

    Zero or false turns a step off.
    """

    __pydantic_config__: ClassVar = {"extra": "forbid"}  # a mistyped setting is an error

    # Give half the samples to the T wave and half to the P wave, each timed from its own R peak.
    # Otherwise, once segments have one length, a long PR interval looks like a fast heart.
    waves: bool = False
    knee: float = 0.0  # take asinh(x / knee), which spreads the lowest amplitudes
    fine: float = 0.0  # the standard deviation of a Gaussian smoothing, in samples
    coarse: float = 0.0  # and that of the Gaussian filter whose output is subtracted as baseline
    centre: bool = False  # subtract the median segment, which is the record's typical beat

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value <= 1000:
                raise InputError(f"the emphasis's {name} is {value}; give a value from 0 to 1000")

    def __call__(self, x: np.ndarray, periods: np.ndarray) -> np.ndarray:
        """Apply the steps to one record's segments (count × length), which last `periods` s."""
        if self.waves:
            x = np.array([_waves(*each) for each in zip(x, periods, strict=True)])
        if self.knee:
            x = np.arcsinh(x / self.knee)
        if self.coarse:
            x = x - gaussian_filter1d(x, self.coarse)
        if self.fine:
            x = gaussian_filter1d(x, self.fine)
        return x - np.median(x, axis=0) if self.centre else x


def _waves(segment: np.ndarray, period: float) -> np.ndarray:
    half = len(segment) // 2
    t = np.linspace(_T_WAVE_SECONDS[0], _T_WAVE_SECONDS[1] * np.sqrt(period), half)
    p = period - np.linspace(*_P_WAVE_SECONDS, len(segment) - half)
    return np.interp(np.concatenate([t, p]), np.linspace(0, period, len(segment)), segment)
