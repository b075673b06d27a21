"""Vector autoregressions of each beat's morphology, baseline, noise levels and hum."""

from dataclasses import dataclass

import numpy as np

from physiosynth.dsp.events import Events
from physiosynth.synthesis.recording.copula_var import CopulaVAR
from physiosynth.synthesis.recording.regimes import Regimes
from physiosynth.synthesis.recording.rhythm import RhythmModel
from physiosynth.synthesis.renderer import BeatParameters

_MAX_DIMENSIONS = 8  # of the baselines, and of the noise levels
_MAIN_COMPONENTS = 6  # of the commonest class, on which regimes and the other classes depend
_USUAL_SIZES = 2  # medians, up to which the coefficients of a shape are hardly rescaled
_INPUT_NOISE = 0.1  # standard deviations
_LAGS = 3
_LONG_LAGS = 12  # for the few numbers of a channel without a rhythm, such as EMG with its bursts


@dataclass(frozen=True)
class _PrincipalAxes:
    """PCA, which keeps the baselines or noise levels of many channels to a few numbers."""

    centre: np.ndarray
    encoder: np.ndarray
    decoder: np.ndarray

    @classmethod
    def fit(cls, y: np.ndarray) -> "_PrincipalAxes":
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


def low_rank(y: np.ndarray) -> np.ndarray:
    """Keep of baselines or noise levels what can be drawn, so that the residual learns the rest."""
    axes = _PrincipalAxes.fit(y)
    return axes.decode(axes.encode(y))


@dataclass(frozen=True)
class BeatParameterModel:
    """Draws `BeatParameters`. Each field depends on what the fields before it drew."""

    regimes: Regimes
    rhythm: RhythmModel
    timing: np.ndarray  # the mean and the standard deviation of the log intervals
    baseline_axes: _PrincipalAxes
    noise_axes: _PrincipalAxes
    baseline_and_noise: CopulaVAR  # on those axes, and then each hum's log amplitude and drift
    morphology: list[CopulaVAR | None]  # of each class's coefficients, if it has any

    @classmethod
    def fit(
        cls,
        beats: BeatParameters,
        sizes: list[int],
        breath: np.ndarray,
        regime_count: int,
        noted: np.ndarray | None,
    ) -> tuple["BeatParameterModel", np.ndarray]:
        """Fit a recording's beats, and return their regimes. `sizes` counts a class's components.

        `breath` has a row for each event, from `BreathingCurve.at`, and `noted` its rhythm.
        """
        events = beats.events
        axes = _PrincipalAxes.fit(beats.baseline), _PrincipalAxes.fit(beats.noise_levels)
        columns = [axes[0].encode(beats.baseline), axes[1].encode(beats.noise_levels)]
        for log_amplitude, phase in np.moveaxis(beats.hum, 0, -1):
            # The phase wanders without bound, so its rate is modelled.
            drift = np.diff(phase, prepend=0) / events.intervals.clip(1)
            drift = np.where(events.follows, drift, np.median(drift[events.follows]))
            columns.append(np.column_stack([log_amplitude, drift]))
        slow = np.hstack(columns)
        slow = slow if slow.size else np.zeros((len(slow), 1))
        dominant = _dominant_shapes(beats.coefficients, events.classes)
        regimes, states = Regimes.fit(events, np.hstack([slow, dominant]), regime_count, noted)
        count, logs = len(regimes.shares), np.log(events.intervals.clip(1))
        timing = np.array([logs.mean(), logs.std() + 1e-3])
        inputs = _rhythm_inputs(events, timing, breath)
        lags = _LONG_LAGS if not sizes and slow.shape[1] <= 4 else _LAGS
        slow_model = CopulaVAR.fit(slow, inputs, states, count, events.follows, lags=lags)
        inputs, morphology = _with_neighbours(inputs, slow_model.standardised(slow)), []
        # In a clean signal the baselines give the shapes away exactly, by a recursion that drifts
        # off on drawn ones. A little noise keeps the regression from relying on that.
        inputs += np.random.default_rng(0).normal(0, _INPUT_NOISE, inputs.shape)
        for index, size in enumerate(sizes):
            rows = events.classes == index
            y, own = _split_size(beats.coefficients[rows, :size].astype(float)), inputs[rows]
            own = np.hstack([own, dominant[rows, : sizes[0]]]) if index else own
            given = own, states[rows], count, events.follows[rows]
            morphology.append(CopulaVAR.fit(y, *given, lags=_LAGS) if size else None)
        rhythm = RhythmModel.fit(events, states, np.roll(breath, 1, axis=0), noted)
        return cls(regimes, rhythm, timing, *axes, slow_model, morphology), states

    def draw(
        self, events: Events, regimes: np.ndarray, breath: np.ndarray, rng: np.random.Generator
    ) -> BeatParameters:
        """Draw the baselines, noise levels, hum and shapes that go with some events."""
        inputs = _rhythm_inputs(events, self.timing, breath)
        slow = self.baseline_and_noise.draw(inputs, regimes, rng)
        inputs = _with_neighbours(inputs, self.baseline_and_noise.standardised(slow))
        sizes = [model.weights.shape[1] - 1 for model in self.morphology if model]
        coefficients = np.zeros((len(regimes), max(sizes, default=0)), np.float32)
        for index, model in enumerate(self.morphology):
            if model and (rows := events.classes == index).any():
                own = inputs[rows]
                if index:  # what changes the usual beat, such as posture, changes the others too
                    dominant = _dominant_shapes(coefficients, events.classes)
                    own = np.hstack([own, dominant[rows, : sizes[0]]])
                drawn = _join_size(model.draw(own, regimes[rows], rng))
                coefficients[rows, : drawn.shape[1]] = drawn
        baseline, noise_levels, hum = self._decode(slow)
        for _, drift in np.moveaxis(hum, 0, -1):
            drift[:] = np.cumsum(drift * events.intervals) + rng.uniform(0, 2 * np.pi)
        return BeatParameters(events, coefficients, baseline, noise_levels, hum)

    def _decode(self, slow: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        ends = np.cumsum([len(self.baseline_axes.decoder), len(self.noise_axes.decoder)])
        baseline, levels, hum = np.split(slow, ends, axis=1)
        hum = hum[:, : hum.shape[1] // 2 * 2].reshape(len(hum), -1, 2)
        return self.baseline_axes.decode(baseline), self.noise_axes.decode(levels), hum

    @property
    def median_noise_levels(self) -> np.ndarray:
        """A row of `BeatParameters.noise_levels`."""
        return self._decode(self.baseline_and_noise.quantile(0.5)[None])[1][0]


def _dominant_shapes(coefficients: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Give each event the main coefficients of the latest event of the commonest class."""
    latest = np.maximum.accumulate(np.where(classes == 0, np.arange(len(classes)), 0))
    return coefficients[latest.clip(np.argmax(classes == 0)), :_MAIN_COMPONENTS].clip(-3, 3)


def _split_size(coefficients: np.ndarray) -> np.ndarray:
    """Make each row's size a last column, so that an artefact is one rare event and not many."""
    sizes = np.linalg.norm(coefficients, axis=1, keepdims=True)
    sizes /= _USUAL_SIZES * np.median(sizes) + 1e-9
    return np.hstack([coefficients / np.hypot(1, sizes), sizes])


def _join_size(columns: np.ndarray) -> np.ndarray:
    return columns[:, :-1] * np.hypot(1, columns[:, -1:])


def _rhythm_inputs(events: Events, timing: np.ndarray, breath: np.ndarray) -> np.ndarray:
    """Give the intervals and classes of each event and its two neighbours, and the breathing."""
    logs = ((np.log(events.intervals.clip(1)) - timing[0]) / timing[1]).clip(-3, 3)
    is_non_dominant = 2.0 * (events.classes > 0)
    return np.column_stack(
        [*(np.roll(a, n) for a in (logs, is_non_dominant) for n in (1, 0, -1)), breath]
    )


def _with_neighbours(inputs: np.ndarray, slow: np.ndarray) -> np.ndarray:
    return np.hstack([inputs, *(np.roll(slow, n, axis=0) for n in (1, 0, -1))])
