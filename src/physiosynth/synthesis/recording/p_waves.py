"""P waves in a rhythm of their own, as in complete heart block, found by a matched filter."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import find_peaks, oaconvolve
from scipy.signal.windows import tukey

from physiosynth.synthesis.recording.copula_var import CopulaVAR

_WIDTH_SECONDS = 0.011  # of the Mexican hat that brings out a P wave
_BEFORE_SECONDS, _AFTER_SECONDS = 0.12, 0.33  # of its peak, to the end of the atria's T wave
_REFRACTORY_SECONDS = 0.4
_STEADY = 0.12  # of the local median, within which an interval has no wave too few or too many
_MIN_STEADY_SHARE = 0.7
_MIN_WAVES = 40
_MAX_LOCKING = 0.3  # the mean resultant length of the waves' phases between the beats


@dataclass(frozen=True)
class PWaves:
    """One waveform, which recurs whatever the beats do."""

    wave: np.ndarray  # (channels, samples)
    intervals: CopulaVAR

    @classmethod
    def fit(
        cls, rest: np.ndarray, rate: float, beats: np.ndarray
    ) -> "tuple[PWaves, np.ndarray] | None":
        """Search what the `beats` leave unexplained. Also return the sample where each starts."""
        before, known, x = round(_BEFORE_SECONDS * rate), np.isfinite(rest[0]), np.nan_to_num(rest)
        offsets = np.arange(before + round(_AFTER_SECONDS * rate))
        sharp = gaussian_filter1d(x, _WIDTH_SECONDS * rate, order=2)
        sharp /= np.median(np.abs(sharp[:, known]), axis=1, keepdims=True) + 1e-9

        def detect(match: np.ndarray) -> np.ndarray:
            peaks = find_peaks(match[before : -len(offsets)], distance=_REFRACTORY_SECONDS * rate)[
                0
            ]
            heights = match[peaks + before]
            return peaks[heights > np.quantile(np.append(heights, 0), 0.85) / 2]

        # The lead and sign with the steadiest peaks give the first template.
        starts = max(map(detect, [*sharp, *-sharp]), key=lambda each: _is_steady(each).sum())
        if _is_steady(starts).sum() < _MIN_WAVES:
            return None
        template = sharp[:, starts[:, None] + offsets[: 2 * before + 1]].mean(axis=1)
        starts = detect(oaconvolve(sharp, template[:, ::-1], "same", axes=1).sum(axis=0))
        is_steady, phases = _is_steady(starts), np.interp(starts, beats, range(len(beats)))
        if is_steady.sum() < max(_MIN_WAVES, _MIN_STEADY_SHARE * len(starts)):
            return None
        if np.abs(np.exp(2j * np.pi * np.outer([1, 2], phases)).mean(axis=1)).max() > _MAX_LOCKING:
            return None
        wave = x[:, starts[:, None] + offsets].mean(axis=1)
        wave -= np.linspace(wave[:, 0], wave[:, -1], len(offsets), axis=1)
        wave *= tukey(len(offsets), 0.15)
        y, follows = np.diff(starts)[is_steady, None] * 1.0, np.roll(is_steady, 1)[is_steady]
        return cls(wave, CopulaVAR.fit(y, y[:, :0], np.zeros(len(y), int), 1, follows)), starts

    def draw(self, first: int, last: int, rng: np.random.Generator) -> np.ndarray:
        """Draw the starts of the waves between two samples."""
        count = int((last - first) / self.intervals.quantile(0)[0]) + 1
        steps = self.intervals.draw(np.empty((count, 0)), np.zeros(count, int), rng)[:, 0]
        return first + np.rint(steps.cumsum() - rng.random() * steps[0]).astype(int)

    def render(self, starts: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Return the waves, as channels × samples."""
        is_start = np.isin(np.arange(samples[0] + 1 - self.wave.shape[1], samples[-1] + 1), starts)
        return np.array([oaconvolve(is_start, row, "valid") for row in self.wave], np.float32)


def _is_steady(starts: np.ndarray) -> np.ndarray:
    steps = np.diff(starts)
    return np.abs(steps / median_filter(steps, 15, mode="mirror") - 1) < _STEADY
