"""Mains hum by complex demodulation: harmonics of one phase, with one slow amplitude."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import oaconvolve
from scipy.signal.windows import hann

from physiosynth.dsp.artefacts import mains_hum

_HARMONICS = 5
_SMOOTHING_SECONDS = 2
_MIN_SEPARATION_HZ = 3


@dataclass(frozen=True)
class MainsHum:
    """The waveform of the hum on each channel."""

    frequency: float  # radians a sample
    orders: np.ndarray  # of the harmonics that the sampling rate keeps apart
    weights: np.ndarray  # (channels, 2 × orders), of their cosines and sines

    @classmethod
    def fit(cls, x: np.ndarray, rate: float) -> "tuple[MainsHum, np.ndarray] | None":
        """Return the hum of `x` with its complex envelope, or None if it has none."""
        found = [mains_hum(row, rate) or (0, 0.0) for row in x]
        clearest = int(np.argmax([height for _, height in found]))
        if not (mains := found[clearest][0]):
            return None
        orders, taken = [], [0.0, rate / 2]
        for order in range(1, _HARMONICS + 1):
            alias = abs(order * mains - rate * round(order * mains / rate))
            if min(abs(alias - other) for other in taken) >= _MIN_SEPARATION_HZ or (
                order == 1 and min(alias, rate / 2 - alias) > 1
            ):
                orders.append(order)
                taken.append(alias)
        if 1 not in orders:
            return None
        hum = cls(2 * np.pi * mains / rate, np.array(orders), np.empty(0))
        envelope = hum.envelope(x[clearest], rate)
        # Differences, so that the baseline and the beats weigh little.
        waves, steps = np.diff(hum._waves(envelope, 0)), np.diff(x)
        known = np.isfinite(steps[0])
        weights = np.linalg.lstsq(waves[:, known].T, steps[:, known].T)[0].T
        return cls(hum.frequency, hum.orders, weights), envelope

    def envelope(self, x: np.ndarray, rate: float) -> np.ndarray:
        """Demodulate one channel at the mains frequency."""
        # Differencing removes the baseline, and dividing by its response gives the hum back.
        steps = np.diff(x, prepend=x[0]) / (1 - np.exp(-1j * self.frequency))
        known, window = np.isfinite(steps), hann(round(_SMOOTHING_SECONDS * rate) | 1)
        turned = np.where(known, steps, 0) * np.exp(-1j * self.frequency * np.arange(len(x)))
        weight = oaconvolve(known.astype(float), window, "same").clip(1)
        return 2 * oaconvolve(turned, window, "same") / weight

    @property
    def first_gain(self) -> complex:
        """The envelope on the first channel, relative to that which `render` takes."""
        cosine, sine = self.weights[0, [0, len(self.orders)]]
        return complex(cosine, -sine) or 1.0

    def _waves(self, envelope: np.ndarray, start: int) -> np.ndarray:
        phase = np.angle(envelope) + self.frequency * np.arange(start, start + len(envelope))
        angles = self.orders[:, None] * phase
        return np.abs(envelope) * np.vstack([np.cos(angles), np.sin(angles)])

    def render(self, envelope: np.ndarray, start: int = 0) -> np.ndarray:
        """Return the hum of all channels, for an envelope that begins at sample `start`."""
        return self.weights @ self._waves(envelope, start)


def envelope_at(times: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """Read a complex envelope at some times, as rows of `BeatParameters.hum`."""
    parts = np.log(np.abs(envelope) + 1e-3), np.unwrap(np.angle(envelope))
    return np.column_stack([np.interp(times, np.arange(len(envelope)), part) for part in parts])
