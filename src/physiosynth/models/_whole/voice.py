"""The guide of the channels that follow one rhythm: the heart's, the breath's, or none."""

from dataclasses import dataclass, replace

import numpy as np

from physiosynth.models._whole.events import Events
from physiosynth.models._whole.shapes import Layout, Shape, best_matches, local_means, through

_BASELINE_WIDTH = 0.5  # intervals, the standard deviation of its Gaussian window
_PHASE_SCALE = 0.025  # intervals; nearer than this to a beat, the phase runs linearly
_MAX_COEFFICIENT = 3  # standard deviations, in a description of new signal
_PRIOR_SAMPLES = 5  # that a correction to a mean is shrunk by


@dataclass(frozen=True)
class Script:
    """All that a guide is drawn from, with a row for each event."""

    events: Events
    coefficients: np.ndarray  # (events, components), of each event's own kind
    baseline: np.ndarray  # (events, channels)
    levels: np.ndarray  # (events, channels × 2), the logarithms of the two noise levels
    hum: np.ndarray  # (events, 2): log amplitude and phase; no columns if this track carries none


@dataclass(frozen=True)
class Voice:
    """Turns a script into a guide. With no layout there are no waveforms, only noise levels."""

    channels: np.ndarray  # indices among the modelled channels
    layout: Layout | None
    shapes: list[Shape]

    @classmethod
    def fit(
        cls, x: np.ndarray, channels: np.ndarray, events: Events, layout: Layout | None, size: int
    ) -> tuple["Voice", Script]:
        """Fit the waveforms of the rows `x`. The script has no noise levels or hum yet."""
        count = len(events.times)
        level = np.tile(np.nanmean(x, axis=1), (count, 1))
        script = Script(events, np.zeros((count, 0)), level, *np.zeros((2, count, 0)))
        voice, samples, rest = cls(channels, layout, []), np.arange(x.shape[1]), x
        if layout is None:
            return voice, script
        for components in 0, size:  # the mean beats first, so that they stay out of the baseline
            baseline = local_means(rest, events, _BASELINE_WIDTH * layout.interval)
            waves, weights = layout.cut(x - through(events.times, baseline, samples), events)
            shapes, coefficients = [], np.zeros((count, components), np.float32)
            for rows in events.kinds == np.arange(events.kinds.max() + 1)[:, None]:
                shape, own = Shape.fit(waves[rows], weights[rows], components)
                shapes.append(shape)
                coefficients[rows, : own.shape[1]] = own
            voice = cls(channels, layout, shapes)
            script = replace(script, coefficients=coefficients, baseline=baseline)
            if not components:
                rest = x - voice.waveforms(script, samples)[0]
        if layout.grid[1] - layout.grid[0] <= 1:
            voice = voice._sharpened(x - through(events.times, baseline, samples), script)
        return voice, script

    def _sharpened(self, x: np.ndarray, script: Script) -> "Voice":
        """Add to each mean what interpolation between samples took from its sharpest peaks."""
        assert self.layout
        grid, events, samples = self.layout.grid, script.events, np.arange(x.shape[1])
        fitted, since, owner = self._pasted(script, samples)
        means = np.array([shape.mean for shape in self.shapes])
        for c in np.flatnonzero(self.layout.delays == 0):  # pulses are smooth, and only gain noise
            errors = x[c] - fitted[c]
            rows = np.isfinite(errors) & (since[c] > grid[0]) & (since[c] < grid[-2])
            point, part = np.divmod((since[c, rows] - grid[0]) / (grid[1] - grid[0]), 1)
            bins = events.kinds[owner[c, rows]] * len(grid) + point.astype(int)
            bins, weights = np.append(bins, bins + 1), np.append(1 - part, part)
            sums, counts = (
                np.bincount(bins, weights * a, means[:, c].size)
                for a in (np.tile(errors[rows], 2), 1)
            )
            means[:, c] += (sums / (counts + _PRIOR_SAMPLES)).reshape(-1, len(grid))
        shapes = [replace(shape, mean=mean) for shape, mean in zip(self.shapes, means, strict=True)]
        return replace(self, shapes=shapes)

    def transcribe(self, x: np.ndarray, events: Events, any_kind: bool) -> tuple[Script, float]:
        """Describe a row of the first channel, and find the gain at which it best fits the shapes.

        Each event is of the commonest kind or, with `any_kind`, of the one that fits it best.
        """
        count, samples = len(events.times), np.arange(len(x))
        level = np.full((count, len(self.channels)), np.nanmean(x))
        coefficients = np.zeros((count, max([0, *(len(s.components) for s in self.shapes)])))
        script = Script(events, coefficients, level, *np.zeros((2, count, 0)))
        layout = self.layout
        assert layout
        waves, weights = (each[:, 0] for each in layout.cut(x[None], events))
        means = np.array([shape.mean[0] for shape in self.shapes[: None if any_kind else 1]])
        kinds, gain = best_matches(waves, weights, means)
        script = replace(script, events=replace(events, kinds=kinds))
        rest = gain * x - self.waveforms(script, samples)[0][:1]
        level[:] = local_means(rest, events, _BASELINE_WIDTH * layout.interval)
        waves = layout.cut(gain * x - through(events.times, level[:, :1], samples), events)[0][:, 0]
        for kind in np.unique(kinds):
            own = self.shapes[kind].coefficients(waves[kinds == kind], weights[kinds == kind])
            coefficients[kinds == kind, : own.shape[1]] = own.clip(
                -_MAX_COEFFICIENT, _MAX_COEFFICIENT
            )
        return script, gain

    def waveforms(self, script: Script, samples: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the waveforms, each sample's phase from 0 to 1, and where the rarer kinds are."""
        if self.layout is None:
            nothing = np.zeros((len(self.channels), len(samples)), np.float32)
            return nothing, nothing - 1, nothing
        layout, (x, since, owner) = self.layout, self._pasted(script, samples)
        scale = layout.interval * (1 if layout.rigid < 0 else _PHASE_SCALE)
        first, last = np.arcsinh(layout.grid[[0, -1]] / scale)
        phase = (np.arcsinh(since / scale) - first) / (last - first)
        return x, phase.clip(0, 1), script.events.kinds[owner] > 0

    def _pasted(self, script: Script, samples: np.ndarray) -> tuple[np.ndarray, ...]:
        assert self.layout
        rows = _near(script.events, samples)
        events, coefficients = script.events.take(rows), script.coefficients[rows]
        waves = np.empty((len(events.times), *self.shapes[0].mean.shape), np.float32)
        for kind in np.unique(events.kinds):
            shape, own = self.shapes[kind], events.kinds == kind
            waves[own] = shape.waves(coefficients[own, : len(shape.components)])
        stretches = self.layout.stretches(script.events)[rows]
        x, since, owner = self.layout.paste(waves, events, stretches, samples)
        return x, since, owner + rows.start

    def render(self, script: Script, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the guide and the network's conditions at `samples`."""
        x, phase, is_rare = self.waveforms(script, samples)
        rows = _near(script.events, samples)
        times = script.events.times[rows]
        conditions = np.ones((*x.shape, 5), np.float32)
        for k, level in enumerate(script.levels[rows].T):
            conditions[k // 2, :, k % 2] = np.exp(np.interp(samples, times, level))
        conditions[..., 2], conditions[..., 3], conditions[..., 4] = phase, -1, is_rare
        return x + through(times, script.baseline[rows], samples), conditions


def _near(events: Events, samples: np.ndarray) -> slice:
    first, last = events.times.searchsorted(samples[[0, -1]])
    return slice(max(first - 4, 0), last + 4)
