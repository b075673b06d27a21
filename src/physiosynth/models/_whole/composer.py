"""Draw the script of a guide: each event's shape, baseline and noise levels."""

from dataclasses import dataclass

import numpy as np

from physiosynth.models._whole.events import Events
from physiosynth.models._whole.rhythm import Regimes, Rhythm
from physiosynth.models._whole.series import Series
from physiosynth.models._whole.voice import Script

_MAX_DIMENSIONS = 8  # of the baselines, and of the noise levels
_USUAL_SIZES = 2  # medians, up to which the coefficients of a shape are hardly rescaled
_LONG_LAGS = 12  # for the few numbers of a channel without a rhythm, such as EMG with its bursts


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
    def fit(
        cls, script: Script, sizes: list[int], breath: np.ndarray, regime_count: int
    ) -> "Composer":
        """Fit a script. `sizes` counts each kind's components, and `breath` has a row an event."""
        events = script.events
        baselines, levels = _Axes.fit(script.baseline), _Axes.fit(script.levels)
        hum = script.hum.copy()
        if hum.size:  # the phase drifts, so its rate is modelled
            drift = np.diff(hum[:, 1], prepend=0) / events.intervals.clip(1)
            hum[:, 1] = np.where(events.follows, drift, np.median(drift[events.follows]))
        ambient = np.hstack([baselines.encode(script.baseline), levels.encode(script.levels), hum])
        ambient = ambient if ambient.size else np.zeros((len(hum), 1))
        usual_shapes = _usual_shapes(script.coefficients, events.kinds)
        spells, regimes = Regimes.fit(events, np.hstack([ambient, usual_shapes]), regime_count)
        count, logs = len(spells.shares), np.log(events.intervals.clip(1))
        timing = np.array([logs.mean(), logs.std() + 1e-3])
        inputs = _inputs(events, timing, breath)
        lags = _LONG_LAGS if not sizes and ambient.shape[1] <= 4 else 3
        ambience = Series.fit(ambient, inputs, regimes, count, events.follows, lags=lags)
        inputs, variations = _with_ambience(inputs, ambience.standardised(ambient)), []
        for kind, size in enumerate(sizes):
            rows = events.kinds == kind
            y, own = script.coefficients[rows, :size].astype(float), inputs[rows]
            own = np.hstack([own, usual_shapes[rows, : sizes[0]]]) if kind else own
            parts = own, regimes[rows], count, events.follows[rows]
            variations.append(Series.fit(_split(y), *parts) if size else None)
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
                own = inputs[rows]
                if kind:  # what changes the usual beat, such as posture, changes the others too
                    own = np.hstack(
                        [own, _usual_shapes(coefficients, events.kinds)[rows, : sizes[0]]]
                    )
                drawn = _joined(series.draw(own, regimes[rows], rng))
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


def _usual_shapes(coefficients: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Give each event the main coefficients of the latest event of the commonest kind."""
    latest = np.maximum.accumulate(np.where(kinds == 0, np.arange(len(kinds)), 0))
    return coefficients[latest.clip(np.argmax(kinds == 0)), :6].clip(-3, 3)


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
