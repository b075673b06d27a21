"""Respiration as an exogenous input, on which the heart's intervals and shapes depend."""

from dataclasses import dataclass

import numpy as np

from physiosynth.synthesis.renderer import BeatParameters, TemplateRenderer

_LAGS_SECONDS = np.array([-0.7, 0.0, 0.7])  # so that a linear model can shift the phase
_STEP_SECONDS = 0.1
_CHUNK_POINTS = 2**18


@dataclass(frozen=True)
class BreathingCurve:
    """The first respiration channel without its noise, standardised and at a few lags."""

    samples: np.ndarray
    values: np.ndarray  # (samples, lags)

    @classmethod
    def of(
        cls, renderer: TemplateRenderer, breaths: BeatParameters, rate: float
    ) -> "BreathingCurve":
        times = breaths.events.times
        samples = np.arange(times[0], times[-1], _STEP_SECONDS * rate)
        parts = np.array_split(samples, len(samples) // _CHUNK_POINTS + 1)
        curve = np.concatenate([renderer.render(breaths, part)[0] for part in parts])
        curve = (curve / (renderer.templates[0].mean[0].std() + 1e-9)).clip(-4, 4)
        lagged = [np.interp(samples + lag * rate, samples, curve) for lag in _LAGS_SECONDS]
        return cls(samples, np.column_stack(lagged))

    def at(self, times: np.ndarray) -> np.ndarray:
        """Return a row of `values` for each time."""
        return self.values[self.samples.searchsorted(times).clip(max=len(self.samples) - 1)]


NO_BREATHING = BreathingCurve(np.zeros(1), np.zeros((1, 0)))
