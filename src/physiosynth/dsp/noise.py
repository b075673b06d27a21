"""Noise, and mixing it into a signal at a stated signal-to-noise ratio."""

import numpy as np

from physiosynth.errors import InputError


def white(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal(shape)


def mix(clean: np.ndarray, noise: np.ndarray, snr: float) -> np.ndarray:
    """Add `noise`, scaled so that each row (the last axis) has exactly `snr` dB.

    Power is variance: an offset counts as neither signal nor noise, and the noise's is removed.
    """
    if not abs(snr) <= 200:
        raise InputError(f"the signal-to-noise ratio is {snr}; give one from −200 to 200 dB")
    if not (np.ptp(noise, axis=-1) > 0).all():
        raise InputError("the noise is flat or has missing samples; choose another stretch of it")
    noise = noise - noise.mean(axis=-1, keepdims=True)
    ratio = clean.std(axis=-1, keepdims=True) / noise.std(axis=-1, keepdims=True)
    return clean + noise * ratio * 10 ** (-snr / 20)


def snr(clean: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Each row's variance over the mean square of its error, in dB."""
    return 10 * np.log10(clean.var(axis=-1) / np.mean((estimate - clean) ** 2, axis=-1))
