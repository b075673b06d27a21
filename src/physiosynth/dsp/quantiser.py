"""Amplitudes to integer levels and back: equation 1 of Belo et al. 2017."""

from dataclasses import dataclass

import numpy as np

from physiosynth.errors import InputError


@dataclass(frozen=True)
class Quantiser:
    """`levels` even steps from `low` to `high`. Amplitudes outside take the nearest end.

    The paper prints max(s) as the divisor. This is the min-max scaling of the authors' code.
    """

    low: float
    high: float
    levels: int

    @classmethod
    def fit(cls, windows: np.ndarray, levels: int, clip: float) -> "Quantiser":
        """Span `windows` (count × length), letting a share `clip` of them overshoot each end.

        Clipping by window, not by sample, ignores rare artefacts and still keeps narrow R peaks.
        """
        low = float(np.quantile(windows.min(axis=1), clip))
        high = float(np.quantile(windows.max(axis=1), 1 - clip))
        if not high > low:
            raise InputError("the training part is flat; choose another channel or recording")
        return cls(low, high, levels)

    def encode(self, x: np.ndarray) -> np.ndarray:
        share = np.clip((np.asarray(x, float) - self.low) / (self.high - self.low), 0, 1)
        return np.rint(share * (self.levels - 1)).astype(np.int64)

    def decode(self, levels: np.ndarray) -> np.ndarray:
        return self.low + levels / (self.levels - 1) * (self.high - self.low)
