"""The guide of the channels that follow one rhythm: the heart's, the breath's, or none."""

from dataclasses import dataclass, replace

import numpy as np

from physiosynth.models._whole.events import Events
from physiosynth.models._whole.rhythm import Regimes, Rhythm
from physiosynth.models._whole.series import Series
from physiosynth.models._whole.shapes import Layout, Shape, best_matches, local_means, through

_BASELINE_WIDTH = 0.5  # intervals, the standard deviation of its Gaussian window
_MAX_DIMENSIONS = 8  # of the baselines, and of the noise levels
_PHASE_SCALE = 0.025  # intervals; nearer than this to a beat, the phase runs linearly
_MAX_COEFFICIENT = 3  # standard deviations, in a description of new signal
_PRIOR_SAMPLES = 5  # that a correction to a mean is shrunk by
_USUAL_SIZES = 2  # medians, up to which the coefficients of a shape are hardly rescaled
_LONG_LAGS = 12  # for the few numbers of a channel without a rhythm, such as EMG with its bursts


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
        if (layout := self.layout) is None:
            return script, 1.0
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


@dataclass(frozen=True)
class _Axes:
    """Principal axes, which keep the slow state of many channels small."""

    centre: np.ndarray
    encoder: np.ndarray
    decoder: np.ndarray

    @classmethod
    def fit(cls, y: np.ndarray) -> "_Axes":
        centre, scale = y.mean(axis=0), y.std(axis=0)
        varies = scale > 1e-9 * (1 + np.abs(centre))
        axes, scale = np.eye(y.shape[1])[varies], np.where(varies, scale, 1)
        if len(axes) > (size := min(_MAX_DIMENSIONS, max(4, len(y) // 12))):
            axes = np.linalg.svd((y - centre) / scale, full_matrices=False)[2][:size]
        return cls(centre, (axes / scale).T, axes * scale)

    def encode(self, y: np.ndarray) -> np.ndarray:
        return (y - self.centre) @ self.encoder

    def decode(self, codes: np.ndarray) -> np.ndarray:
        return self.centre + codes @ self.decoder


def reduced(y: np.ndarray) -> np.ndarray:
    """Keep of baselines or noise levels what `Composer` will be able to draw."""
    axes = _Axes.fit(y)
    return axes.decode(axes.encode(y))


@dataclass(frozen=True)
class Composer:
    """Draws new scripts."""

    regimes: Regimes
    rhythm: Rhythm
    baselines: _Axes
    levels: _Axes
    ambience: Series  # of the baselines, the noise levels and the hum
    variations: list[Series | None]  # of each kind's coefficients
    timing: np.ndarray  # the mean and the standard deviation of the log intervals

    @classmethod
    def fit(cls, script: Script, sizes: list[int], breath: np.ndarray) -> "Composer":
        """Fit a script. `sizes` counts each kind's components, and `breath` has a row an event."""
        events = script.events
        baselines, levels = _Axes.fit(script.baseline), _Axes.fit(script.levels)
        hum = script.hum.copy()
        if hum.size:  # the phase drifts, so its rate is modelled
            drift = np.diff(hum[:, 1], prepend=0) / events.intervals.clip(1)
            hum[:, 1] = np.where(events.follows, drift, np.median(drift[events.follows]))
        ambient = np.hstack([baselines.encode(script.baseline), levels.encode(script.levels), hum])
        ambient = ambient if ambient.size else np.zeros((len(hum), 1))
        latest = np.maximum.accumulate(np.where(events.kinds == 0, np.arange(len(hum)), 0))
        usual_shapes = script.coefficients[latest.clip(np.argmax(events.kinds == 0)), :6]
        spells, regimes = Regimes.fit(events, np.hstack([ambient, usual_shapes]))
        count, logs = len(spells.shares), np.log(events.intervals.clip(1))
        timing = np.array([logs.mean(), logs.std() + 1e-3])
        inputs = _inputs(events, timing, breath)
        lags = _LONG_LAGS if not sizes and ambient.shape[1] <= 4 else 3
        ambience = Series.fit(ambient, inputs, regimes, count, events.follows, lags=lags)
        inputs, variations = _with_ambience(inputs, ambience.standardised(ambient)), []
        for kind, size in enumerate(sizes):
            rows = events.kinds == kind
            y, parts = script.coefficients[rows, :size].astype(float), (inputs[rows], regimes[rows])
            variations.append(
                Series.fit(_split(y), *parts, count, events.follows[rows]) if size else None
            )
        rhythm = Rhythm.fit(events, regimes, np.roll(breath, 1, axis=0))
        return cls(spells, rhythm, baselines, levels, ambience, variations, timing)

    def script(
        self, events: Events, regimes: np.ndarray, breath: np.ndarray, rng: np.random.Generator
    ) -> Script:
        """Draw the baselines, noise levels, hum and shapes that go with some events."""
        inputs = _inputs(events, self.timing, breath)
        ambient = self.ambience.draw(inputs, regimes, rng)
        inputs = _with_ambience(inputs, self.ambience.standardised(ambient))
        sizes = [series.weights.shape[1] - 1 for series in self.variations if series]
        coefficients = np.zeros((len(regimes), max([0, *sizes])), np.float32)
        for kind, series in enumerate(self.variations):
            if series and (rows := events.kinds == kind).any():
                drawn = _joined(series.draw(inputs[rows], regimes[rows], rng))
                coefficients[rows, : drawn.shape[1]] = drawn
        baseline, levels, hum = self._parts(ambient)
        if hum.size:
            hum[:, 1] = np.cumsum(hum[:, 1] * events.intervals) + rng.uniform(0, 2 * np.pi)
        return Script(events, coefficients, baseline, levels, hum)

    def _parts(self, ambient: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        ends = np.cumsum([len(self.baselines.decoder), len(self.levels.decoder)])
        baseline, levels, hum = np.split(ambient, ends, axis=1)
        hum = hum if hum.shape[1] == 2 else hum[:, :0]
        return self.baselines.decode(baseline), self.levels.decode(levels), hum

    @property
    def usual_levels(self) -> np.ndarray:
        """The median noise levels, as a row of `Script.levels`."""
        return self._parts(self.ambience.quantile(0.5)[None])[1][0]


def _split(coefficients: np.ndarray) -> np.ndarray:
    """Make each row's size a last column, so that an artefact is one rare event and not many."""
    sizes = np.linalg.norm(coefficients, axis=1, keepdims=True)
    sizes /= _USUAL_SIZES * np.median(sizes) + 1e-9
    return np.hstack([coefficients / np.hypot(1, sizes), sizes])


def _joined(columns: np.ndarray) -> np.ndarray:
    return columns[:, :-1] * np.hypot(1, columns[:, -1:])


def _inputs(events: Events, timing: np.ndarray, breath: np.ndarray) -> np.ndarray:
    """Describe each event's timing and its neighbours' kinds, with the breathing at that time."""
    logs = ((np.log(events.intervals.clip(1)) - timing[0]) / timing[1]).clip(-3, 3)
    is_rare = 2.0 * (events.kinds > 0)
    return np.column_stack([*(np.roll(a, n) for a in (logs, is_rare) for n in (1, 0, -1)), breath])


def _with_ambience(inputs: np.ndarray, ambient: np.ndarray) -> np.ndarray:
    return np.hstack([inputs, *(np.roll(ambient, n, axis=0) for n in (1, 0, -1))])
