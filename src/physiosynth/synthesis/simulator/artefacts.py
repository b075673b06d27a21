"""Four kinds of noise at an exact signal-to-noise ratio. Their spectra are set by rule."""

from collections.abc import Mapping

import numpy as np
from scipy.fft import irfft, next_fast_len, rfftfreq

# Each band's edges in Hz, and the spread of the logarithm of its bursts.
_BANDS = {"wander": (0.08, 0.45, 0.0), "motion": (0.8, 5.0, 0.6), "muscle": (15.0, 120.0, 0.25)}
_ORDERS = {"wander": 4, "motion": 2, "muscle": 2}  # of the upper edge, as in a Butterworth filter
_BURST_SECONDS = 0.7
_SHARED = 0.3  # of the power, as the leads have electrodes in common
_MIN_SECONDS = 12  # to draw, so that a short piece has its slow waves
_THIRD_HARMONIC = 0.1
_FAINT = 25  # squared steps
_BISECTIONS = 11


def _coloured(
    kind: str, shape: tuple[int, int], rate: float, rng: np.random.Generator
) -> np.ndarray:
    (channels, count), (low, high, bursts) = shape, _BANDS[kind]
    hertz = rfftfreq(
        length := next_fast_len(max(count, round(_MIN_SECONDS * rate)), True), 1 / rate
    )
    gains = hertz**2 / np.sqrt((hertz**4 + low**4) * (1 + (hertz / high) ** (2 * _ORDERS[kind])))
    white = rng.standard_normal((channels + 1, 2 * len(hertz)), np.float32).view(np.complex64)
    x = irfft(white * gains.astype(np.float32), length)[:, :count]
    x = (1 - _SHARED) ** 0.5 * x[1:] + _SHARED**0.5 * rng.choice([-1, 1], (channels, 1)) * x[:1]
    places = np.arange(count) / rate / _BURST_SECONDS
    levels = np.exp(bursts * rng.standard_normal(int(places[-1]) + 2))
    x *= np.interp(places, np.arange(len(levels)), levels)
    return x - x.mean(axis=1, keepdims=True) * (count > 1)


def artefacts(
    decibels: Mapping[str, float],
    power: np.ndarray,
    times: np.ndarray,
    fade: np.ndarray,
    rate: float,
    mains: tuple[float, np.ndarray],
    rng: np.random.Generator,
) -> np.ndarray:
    """Draw whole steps of noise for channels whose signal has `power`, in squared steps.

    `fade` brings the random kinds to zero where two pieces join. `mains` is the hum's frequency,
    and its phase in each channel.
    """
    total, wanted = np.zeros((len(power), len(times))), np.zeros(len(power))
    for kind in sorted(decibels):
        if kind == "mains":
            angles = 2 * np.pi * mains[0] * times + mains[1][:, None]
            x = np.sin(angles) + _THIRD_HARMONIC * (6 * mains[0] < rate) * np.sin(3 * angles)
        else:
            x = _coloured(kind, total.shape, rate, rng) * fade
        wanted += (own := power / 10 ** (decibels[kind] / 10))
        total += x * np.sqrt(own / (np.mean(x * x, axis=1) + 1e-30))[:, None]
    if "mains" in decibels:  # dither, as a faint sine would round to the same few steps
        total += (
            (wanted < _FAINT)[:, None]
            * np.sqrt(wanted)[:, None]
            * rng.uniform(-0.3, 0.3, total.shape)
        )
    # Rounding changes the power of faint noise, so its scale is found by bisection.
    scales = np.sqrt(wanted / (np.mean(total**2, axis=1) + 1e-30))
    for k in range(_BISECTIONS * (wanted < _FAINT).any()):
        is_loud = np.mean(np.rint(scales[:, None] * total) ** 2, axis=1) > wanted
        scales *= 2.0 ** (np.where(is_loud, -1, 1) * 0.5**k)
    return np.rint(scales[:, None] * total)
