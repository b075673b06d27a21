"""The wavelet denoiser of Hazra and Byun 2020, equations 1–3."""

from typing import Literal

import numpy as np
import pywt

from physiosynth.errors import InputError

_WAVELET = "db2"  # PyWavelets' name for the Daubechies filters with four taps
_WINDOW_SIZE = 32  # first-level coefficients that share a threshold


def _thresholds(finest: np.ndarray, level: int, count: int) -> np.ndarray:
    """Compute equation 2's threshold for each of the `count` coefficients of `level`."""
    window = np.arange(len(finest)) // _WINDOW_SIZE
    means = np.bincount(window, np.abs(finest)) / np.bincount(window)
    # A coefficient of this level spans 2^(level − 1) of the first.
    at = np.minimum(np.arange(count) * 2 ** (level - 1), len(finest) - 1)
    return means[window[at]] * 2**level


def denoise(
    x: np.ndarray,
    rate: float,
    levels: int = 2,
    mode: Literal["soft", "hard"] = "soft",
    scale: float = 1.0,
) -> np.ndarray:
    """Denoise by thresholding the detail coefficients of a Daubechies wavelet transform.

    The paper states neither `levels` nor `mode`.

    `levels` is lowered if `x` is too short for it, and with 0 nothing changes. `scale` is a factor
    on the paper's thresholds.
    """
    if not (levels >= 0 and 0 <= scale < np.inf):
        raise InputError(f"the wavelet's levels are {levels} and its scale {scale}; give 0 or more")
    levels = min(levels, pywt.dwt_max_level(len(x), _WAVELET))
    approximation, *details = pywt.wavedec(np.array(x, float), _WAVELET, level=levels)
    kept = []
    for level, detail in zip(range(levels, 0, -1), details, strict=True):
        threshold = scale * _thresholds(details[-1], level, len(detail))
        shrunk = detail - np.sign(detail) * threshold if mode == "soft" else detail
        kept.append(np.where(np.abs(detail) > threshold, shrunk, 0))
    return pywt.waverec([approximation, *kept], _WAVELET)[: len(x)]
