"""Noise, and mixing it into a signal at a stated signal-to-noise ratio."""

from dataclasses import dataclass
from typing import ClassVar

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


@dataclass(frozen=True)
class Contamination:
    """The four noises of Chen et al. 2018, for segments that run from 0 to 1. Zero turns one off.

    `variance` is the Gaussian's, and `sine` the amplitude of one cycle a segment, at a random
    phase. `salt_and_pepper` is the share of samples set to 0 or 1. With `poisson`, each sample is
    a count with that mean at 1.
    """

    __pydantic_config__: ClassVar = {"extra": "forbid"}  # a mistyped setting is an error

    variance: float = 0.0
    sine: float = 0.0
    salt_and_pepper: float = 0.0
    poisson: float = 0.0

    def __post_init__(self) -> None:
        for name, level in vars(self).items():
            most = 1 if name == "salt_and_pepper" else 10**6
            if not 0 <= level <= most:
                raise InputError(f"the noise's {name} is {level}; give a level from 0 to {most}")

    def __call__(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A noisy copy of `x` (count × length). Nothing is clipped."""
        if self.poisson:
            x = rng.poisson(self.poisson * np.maximum(x, 0)) / self.poisson
        cycles = np.arange(x.shape[1]) / x.shape[1] + rng.random((len(x), 1))
        x = x + self.sine * np.sin(2 * np.pi * cycles) + self.variance**0.5 * white(x.shape, rng)
        draws = rng.random(x.shape)
        return np.where(draws < self.salt_and_pepper, draws < self.salt_and_pepper / 2, x)
