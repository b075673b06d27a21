"""Noise, and mixing it into a signal at a stated signal-to-noise ratio."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from physiosynth.errors import InputError


def white(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Draw white Gaussian noise with unit variance."""
    return rng.standard_normal(shape)


def mix(clean: np.ndarray, noise: np.ndarray, snr: float) -> np.ndarray:
    """Add noise of any scale to each row, at a signal-to-noise ratio of exactly `snr` dB.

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
    """Return each row's variance over the mean squared error of its estimate, in dB."""
    return 10 * np.log10(clean.var(axis=-1) / np.mean((estimate - clean) ** 2, axis=-1))


@dataclass(frozen=True)
class Contamination:
    """The four noises of Chen et al. 2018, for segments scaled to [0, 1].

    Zero turns a noise off.
    """

    __pydantic_config__: ClassVar = {"extra": "forbid"}  # a mistyped setting is an error

    variance: float = 0.0  # of white Gaussian noise
    sine: float = 0.0  # the amplitude of one cycle a segment, at a random phase
    salt_and_pepper: float = 0.0  # the fraction of the samples that are set to 0 or 1
    poisson: float = 0.0  # the mean count of a sample whose amplitude is 1

    def __post_init__(self) -> None:
        for name, level in vars(self).items():
            limit = 1 if name == "salt_and_pepper" else 10**6
            if not 0 <= level <= limit:
                raise InputError(f"the noise's {name} is {level}; give a level from 0 to {limit}")

    def __call__(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return a noisy copy of count × length segments. Nothing is clipped."""
        if self.poisson:
            x = np.minimum(x, 0) + rng.poisson(self.poisson * np.maximum(x, 0)) / self.poisson
        cycles = np.arange(x.shape[1]) / x.shape[1] + rng.random((len(x), 1))
        x = x + self.sine * np.sin(2 * np.pi * cycles) + self.variance**0.5 * white(x.shape, rng)
        draws = rng.random(x.shape)
        return np.where(draws < self.salt_and_pepper, draws < self.salt_and_pepper / 2, x)
