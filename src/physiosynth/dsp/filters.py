"""Resampling, and the smoothing of Belo et al. 2017."""

from fractions import Fraction

import numpy as np
from scipy.ndimage import convolve1d, uniform_filter1d

from physiosynth.errors import InputError


def resample(x: np.ndarray, rate: float, target: float) -> np.ndarray:
    """Resample one channel to `target` Hz, with an anti-aliasing filter. Gaps stay gaps."""
    ratio = Fraction(target / rate).limit_denominator(10_000)
    if ratio == 1:
        return x
    from scipy.signal import resample_poly  # slow to import, and many stages need none of it

    finite, filled = np.isfinite(x), np.array(x, float)
    if len(gaps := np.flatnonzero(~finite)):
        filled[gaps] = np.interp(gaps, np.flatnonzero(finite), x[finite])
    # The polyphase filter's gain ripples slightly, which would turn an offset into a tone.
    offset = filled.mean()
    filled -= offset
    y = resample_poly(filled, ratio.numerator, ratio.denominator, padtype="edge") + offset
    if len(gaps):
        centres, reach = np.arange(len(y)) / float(ratio), max(1.0, 1 / float(ratio))
        y[gaps.searchsorted(centres - reach, "right") < gaps.searchsorted(centres + reach)] = np.nan
    return y


def smooth(
    x: np.ndarray, rate: float, baseline_seconds: float, hanning_seconds: float
) -> np.ndarray:
    """Subtract a moving average, then convolve with a Hanning window.

    Both windows are made odd in length, so that nothing shifts in time.

    A length of zero turns a step off.
    """
    if not (baseline_seconds >= 0 and hanning_seconds >= 0):
        raise InputError("denoise.baseline_seconds and hanning_seconds cannot be negative")
    baseline, hanning = (round(s * rate) | 1 for s in (baseline_seconds, hanning_seconds))
    if baseline > 1:
        x = x - uniform_filter1d(x, baseline)
    if hanning > 1:
        window = np.hanning(hanning)
        x = convolve1d(x, window / window.sum())
    return x


def unchanged(x: np.ndarray, rate: float) -> np.ndarray:
    """Return the signal as it is, for pipelines that do not denoise."""
    return x
