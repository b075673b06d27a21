"""Hum by complex demodulation: harmonics of one phase, with one slow amplitude.

    hum[c, t] = amplitude[t] · Σ_k Re(gain[c, k] · exp(i k (frequency · t + phase[t])))

All channels and harmonics share the phase, so all of them together measure it. That of the
mains is steady. A motor or a tape can add a tone, whose frequency wanders by some hertz.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import convolve1d, median_filter, uniform_filter1d
from scipy.signal import oaconvolve, welch
from scipy.signal.windows import hann

from physiosynth.dsp.artefacts import mains_hum
from physiosynth.dsp.windows import spread

# A tape that was digitised at twice its speed, as a third of MIT-BIH was, has its hum at half.
_MAINS_HZ = (50, 60, 25, 30)
_MIN_HEIGHT_DB = 5
_HARMONICS = np.arange(1, 11)
_MIN_SEPARATION_HZ = 3
_MIN_STANDARD_ERRORS = 4  # of a harmonic's gain on a channel, below which it is left out
_SMOOTHING_SECONDS = 2
_BLOCK_SECONDS = 0.1
_NEWTON_STEPS = 4
_MAX_FITTED_SAMPLES = 500_000
_MIN_TONE_HZ = 20  # the heart's own waves lie below
_TONE_FLOOR_HZ = 21  # the width of the median filter that gives the spectrum around a tone
_TONE_SECONDS = 0.5
_MIN_TONE_SECONDS = 30  # of signal, as a shorter one's spectrum has peaks by chance


@dataclass(frozen=True)
class Hum:
    """The waveform of the hum on each channel."""

    frequency: float  # radians a sample
    orders: np.ndarray  # of the harmonics
    weights: np.ndarray  # (channels, 2 × orders), of their cosines and sines

    @classmethod
    def fit_mains(cls, x: np.ndarray, rate: float) -> "tuple[Hum, np.ndarray] | None":
        """Return the hum of `x` with its complex envelope, or None if it has none."""
        (steps, trust), block = _trusted_steps(x, rate), max(1, round(_BLOCK_SECONDS * rate))
        found = [mains_hum(y, rate, _MAINS_HZ, _MIN_HEIGHT_DB) or (0, 0.0) for y in steps * trust]
        clearest = int(np.argmax([height for _, height in found]))
        hertz, steps = found[clearest][0], np.nan_to_num(steps)
        aliases = np.abs(hertz * _HARMONICS - rate * np.rint(hertz * _HARMONICS / rate))
        if not 1 < aliases[0] < rate / 2 - 1:
            return None
        frequency = 2 * np.pi * hertz / rate
        # A harmonic that aliases onto 0 Hz or the fundamental is a part of the baseline or the
        # envelope. One that meets another, or its own mirror image, would mislead about the phase.
        is_near = np.abs(aliases[:, None] - [0, rate / 2, *aliases]) < _MIN_SEPARATION_HZ
        is_alone = ~np.tril(is_near, 1).any(axis=1)
        envelope, is_there = _track(steps * trust, trust, frequency, block, clearest, is_alone)
        is_there[:, 1:] &= ~is_near[1:, [0, 2]].any(axis=1)
        hum = cls(frequency, _HARMONICS[is_there.any(axis=0)], np.empty(0))
        return hum._with_weights(steps, trust, envelope, is_there[:, hum.orders - 1]), envelope

    @classmethod
    def fit_tone(cls, x: np.ndarray, rate: float) -> "tuple[Hum, np.ndarray] | None":
        """Like `fit_mains`, for the highest narrow peak in the spectra of a residual."""
        known = np.isfinite(x[0])
        if known.sum() < _MIN_TONE_SECONDS * rate:
            return None
        hertz, power = welch(x[:, known], rate, nperseg=round(rate), average="median")
        floor = median_filter(power, (1, _TONE_FLOOR_HZ), mode="nearest") + 1 / rate / 6  # rounding
        heights = power / floor * (hertz >= _MIN_TONE_HZ) * (hertz < 0.45 * rate)
        if heights.max() < 10 ** (_MIN_HEIGHT_DB / 10):
            return None
        c, peak = divmod(heights.argmax(), len(hertz))
        (steps, trust), frequency = _trusted_steps(x, rate), 2 * np.pi * hertz[peak] / rate
        steps, phase = np.nan_to_num(steps), frequency * np.arange(len(known))
        own, length = trust[c] * steps[c], _TONE_SECONDS * rate
        # The phase follows the local frequency, first in a wide band and then in a narrower one.
        for width in length / 2, length:
            z = _smoothed(own * np.exp(-1j * phase), width)
            phase += np.angle(_smoothed(z * np.roll(z, 1).conj(), length)).cumsum()
        z = _smoothed(own * np.exp(-1j * phase), length) * np.exp(1j * phase)
        z /= _smoothed(trust[c] + 1e-3 * trust[c].mean(), length)
        envelope = z * np.exp(-1j * frequency * np.arange(len(z)))
        tone = cls(frequency, np.ones(1, int), np.empty(0))
        return tone._with_weights(steps, trust, envelope, np.ones((len(x), 1), bool)), envelope

    def _with_weights(
        self, steps: np.ndarray, trust: np.ndarray, envelope: np.ndarray, is_there: np.ndarray
    ) -> "Hum":
        """Regress each channel on the harmonics that are there, by weighted least squares."""
        rows = np.flatnonzero(trust[0])
        rows = rows[spread(len(rows), _MAX_FITTED_SAMPLES)]
        waves = self._waves(envelope[rows], rows) - self._waves(envelope[rows], rows - 1)
        weights = np.zeros((len(steps), len(waves)))
        for c, own in enumerate(np.tile(is_there, 2)):
            weighted = waves[own] * trust[c, rows]
            # Unless the phase drifts, harmonics with one alias cannot be told apart.
            gram, products = weighted @ waves[own].T, weighted @ steps[c, rows]
            weights[c, own] = np.linalg.lstsq(gram, products, rcond=0.01)[0]
        return replace(self, weights=weights)

    def envelope(self, x: np.ndarray, rate: float) -> np.ndarray:
        """Demodulate one channel at the mains frequency."""
        # Differencing removes the baseline, and dividing by its response gives the hum back.
        steps = np.diff(x, prepend=x[0]) / (1 - np.exp(-1j * self.frequency))
        known, length = np.isfinite(steps), _SMOOTHING_SECONDS * rate
        turned = np.where(known, steps, 0) * np.exp(-1j * self.frequency * np.arange(len(x)))
        return 2 * _smoothed(turned, length) / _smoothed(known.astype(float), length).clip(1)

    @property
    def first_gain(self) -> complex:
        """The envelope on the first channel, relative to that which `render` takes."""
        cosine, sine = self.weights[0, [0, len(self.orders)]]
        return complex(cosine, -sine) or 1.0

    def _waves(self, envelope: np.ndarray, samples: np.ndarray) -> np.ndarray:
        phase = (np.angle(envelope) + self.frequency * samples) % (2 * np.pi)
        angles = np.outer(self.orders, phase).astype(np.float32)  # whose sines are far quicker
        return np.abs(envelope).astype(np.float32) * np.vstack([np.cos(angles), np.sin(angles)])

    def render(self, envelope: np.ndarray, start: int = 0) -> np.ndarray:
        """Return the hum of all channels, for an envelope that begins at sample `start`."""
        waves = self._waves(envelope, np.arange(start, start + len(envelope)))
        return self.weights.astype(np.float32) @ waves


def _smoothed(x: np.ndarray, length: float) -> np.ndarray:
    return oaconvolve(x, hann(round(length) | 1), "same")


def _trusted_steps(x: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    """Remove the baseline by differences, and weigh loud stretches such as a QRS complex less."""
    steps = np.diff(x, prepend=np.float32("nan"))
    power = uniform_filter1d(np.nan_to_num(steps) ** 2, max(1, round(_BLOCK_SECONDS * rate))).clip(
        0
    )
    known = np.isfinite(steps[0])
    return steps, known / (power + np.median(power[:, known], axis=1, keepdims=True) + 0.1)


def _track(
    weighted: np.ndarray,
    trust: np.ndarray,
    frequency: float,
    block: int,
    clearest: int,
    is_alone: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Fit the envelope by maximum likelihood, starting from the `clearest` channel's fundamental.

    `weighted` is a signal times its `trust`. Only the harmonics that are `is_alone` count. Also
    return which harmonics each channel has, as channels × harmonics.
    """
    samples, orders = np.arange(trust.shape[1]), _HARMONICS[:, None]
    starts, turns = samples[: 1 - block : block], -1j * frequency * orders
    weighted, trust = (
        a[:, : len(starts) * block].reshape(len(a), -1, block) for a in (weighted, trust)
    )
    # Each block's demodulated sums, as channels × harmonics × blocks, and the trust in them.
    sums = np.exp(turns * samples[:block]) @ weighted.swapaxes(1, 2) * np.exp(turns * starts)
    trust, window = trust.sum(axis=2)[:, None], hann(round(_SMOOTHING_SECONDS / _BLOCK_SECONDS) + 1)
    near_sums, near_trust = (convolve1d(a, window, mode="constant") for a in (sums, trust))
    usual = trust.mean(axis=2, keepdims=True)
    near_trust += 1e-3 * usual
    noise = (sums - trust * near_sums / near_trust).var(axis=2, keepdims=True) + 1e-12
    phase = np.angle(near_sums[clearest, 0])
    for _ in range(_NEWTON_STEPS):
        back = np.exp(-1j * orders * phase)
        gains = (sums * back).mean(axis=2, keepdims=True)
        is_there = len(starts) * np.abs(gains) ** 2 > _MIN_STANDARD_ERRORS**2 * noise
        is_there[clearest, 0] = True
        matched = is_there * (is_alone[:, None] | (orders == 1)) * gains.conj() / noise
        terms = (matched * near_sums).sum(axis=0) * back  # their real parts are the log-likelihood
        phase += (orders * terms.imag).sum(axis=0) / ((orders**2 * abs(terms)).sum(axis=0) + 1e-9)
    expected = ((matched * gains).real.sum(axis=1, keepdims=True) * near_trust / usual).sum((0, 1))
    envelope = (terms.real.sum(axis=0) / (expected + 1e-9)).clip(0.01) * np.exp(1j * phase)
    return np.interp(samples, starts + (block - 1) / 2, envelope), is_there[..., 0]


def envelope_at(times: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """Read a complex envelope at some times, as rows of `BeatParameters.hum`."""
    parts = np.log(np.abs(envelope) + 1e-3), np.unwrap(np.angle(envelope))
    return np.column_stack([np.interp(times, np.arange(len(envelope)), part) for part in parts])
