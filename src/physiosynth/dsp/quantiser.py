"""Amplitudes to integer levels and back: equation 1 of Belo et al. 2017."""

from dataclasses import dataclass

import numpy as np

from physiosynth.errors import InputError


@dataclass(frozen=True)
class Quantiser:
    """A uniform quantiser, which clips amplitudes outside its range.

    The paper prints max(s) as the divisor. This is the min-max scaling of the authors' code.
    """

    low: float
    high: float
    levels: int

    @classmethod
    def fit(cls, windows: np.ndarray, levels: int, clip: float) -> "Quantiser":
        """Choose a range that the fraction `clip` of the training windows overshoots at each end.

        Clipping by window, not by sample, ignores rare artefacts and still keeps narrow R peaks.
        """
        low = float(np.quantile(windows.min(axis=1), clip))
        high = float(np.quantile(windows.max(axis=1), 1 - clip))
        if not high > low:
            raise InputError("the training part is flat; choose another channel or recording")
        return cls(low, high, levels)

    def encode(self, x: np.ndarray) -> np.ndarray:
        """Convert amplitudes to the nearest levels, from 0 to `levels - 1`."""
        fraction = np.clip((np.asarray(x, float) - self.low) / (self.high - self.low), 0, 1)
        return np.rint(fraction * (self.levels - 1)).astype(np.int64)

    def decode(self, levels: np.ndarray) -> np.ndarray:
        """Convert levels to amplitudes."""
        return self.low + levels / (self.levels - 1) * (self.high - self.low)
