"""Template-plus-residual synthesis of a recording, from the parameters of its beats."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from physiosynth.io.symbols import ECTOPIC_SYMBOLS
from physiosynth.synthesis.adc import ADC
from physiosynth.synthesis.baseline import spline
from physiosynth.synthesis.recording.beat_parameters import BeatParameterModel
from physiosynth.synthesis.recording.cardiogenic import oscillation
from physiosynth.synthesis.recording.episodes import Episodes
from physiosynth.synthesis.recording.high_pass import HighPass
from physiosynth.synthesis.recording.hum import Hum
from physiosynth.synthesis.recording.linear_prediction import new_state
from physiosynth.synthesis.recording.p_waves import PWaves
from physiosynth.synthesis.recording.residual_kernels import (
    AHEAD,
    CONDITIONS,
    HISTORY,
    IS_NON_DOMINANT,
    OTHER_PHASE,
    PHASE,
    TRENDS,
    LinearPredictor,
    ResidualState,
)
from physiosynth.synthesis.renderer import NO_PHASE, BeatParameters, TemplateRenderer

# Draws the residual in place, from sample HISTORY to the last AHEAD samples.
ResidualSampler = Callable[[ResidualState, LinearPredictor, np.random.Generator], None]

_CHUNK_SAMPLES = 2**18  # over all channels, which bounds the memory of sampling
_SETTLING_SAMPLES = 16 * HISTORY  # of noise, which are drawn before sample 0


@dataclass(frozen=True)
class ChannelGroup:
    """The channels that follow one train of events."""

    trigger: str  # what those are: "breath", the beats of an "ecg" or a "ppg", "spikes" or "none"
    symbol_codes: np.ndarray  # the WFDB symbol of each class of beats, as character codes
    renderer: TemplateRenderer
    beat_model: BeatParameterModel
    episodes: Episodes | None = None  # of an ECG with rhythm notes

    @property
    def is_cyclic(self) -> bool:
        return self.trigger not in ("spikes", "none")

    @property
    def symbols(self) -> np.ndarray:
        return np.array([chr(code) for code in self.symbol_codes], str)

    @property
    def is_ectopic(self) -> np.ndarray:
        """A flag for each class of events."""
        if not len(self.symbol_codes):
            return np.zeros(len(self.beat_model.rhythm.shares), bool)
        return np.isin(self.symbols, ECTOPIC_SYMBOLS)


@dataclass(frozen=True)
class RecordingModel:
    """All that is fitted in closed form to one recording, which is all but the network."""

    rate: float
    adc: ADC
    hum: Hum | None  # of the mains; the last group's parameters carry its amplitude and phase
    tone: Hum | None  # and then this one's
    p_waves: PWaves | None  # only if they do not follow the beats
    groups: list[ChannelGroup]  # the breaths come first, as the beats depend on them
    predictor: LinearPredictor
    high_pass: HighPass
    cardiogenic: np.ndarray | None  # the weights of the heartbeat in the breaths' channels

    @property
    def heart(self) -> ChannelGroup | None:
        return next((group for group in self.groups if group.trigger in ("ecg", "ppg")), None)

    @property
    def first(self) -> ChannelGroup:
        """The group of the first channel."""
        return next(group for group in self.groups if group.renderer.channels[0] == 0)

    def check(self, channels: int) -> None:
        """Raise `ValueError` if the compiled loops would read outside the arrays of a file."""
        size = sum(len(group.renderer.channels) for group in self.groups)
        found = [np.shape(part) for part in self.predictor]
        expected = [(size, size, HISTORY), (size, HISTORY + AHEAD), (size, size), (size, TRENDS)]
        expected += [(), *[(size, 2)] * 3, (size, 5)]
        if found != expected or size > channels or not 0 < self.predictor.cross_lags <= HISTORY:
            raise ValueError("its linear predictor has the wrong shape")

    def stream(
        self,
        beats: list[BeatParameters],
        count: int,
        draw_residual: ResidualSampler,
        rng: np.random.Generator,
    ) -> Iterator[np.ndarray]:
        """Yield `count` samples of the independent channels, in ADC steps, a chunk at a time.

        `beats` has the parameters of each group.
        """
        renderers, before = [group.renderer for group in self.groups], None
        chunk = max(_CHUNK_SAMPLES // len(self.predictor.levels), 2 * _SETTLING_SAMPLES)
        filter_state = self.high_pass.at_rest()
        p_starts = (
            self.p_waves.draw(-_SETTLING_SAMPLES, count, rng) if self.p_waves else np.empty(0)
        )
        for start in range(-_SETTLING_SAMPLES, count, chunk):
            samples = np.arange(start - HISTORY, min(start + chunk, count) + AHEAD)
            parts = template_signal(
                renderers, beats, [self.hum, self.tone], self.cardiogenic, samples
            )
            state = new_state(*parts, start=start - HISTORY)
            if self.p_waves:
                state.template[:] += self.p_waves.render(p_starts, samples)
            if before is not None:
                _carry_over(before, state)
            draw_residual(state, self.predictor, rng)
            x = (state.template + state.residual)[:, HISTORY:-AHEAD]
            x = self.high_pass.apply(x, filter_state)
            yield np.rint(x[:, -min(start, 0) :]).clip(*self.predictor.limits.T[..., None])
            before = state

    def annotations(self, beats: list[BeatParameters], count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the time in seconds and the symbol of each heartbeat in `count` samples."""
        for group, own in zip(self.groups, beats, strict=True):
            if group is self.heart:
                times, classes = own.events.times, own.events.classes
                inside = (times >= 0) & (times <= count - 1)
                return (times[inside] / self.rate).round(9), group.symbols[classes[inside]]
        return np.empty(0), np.empty(0, str)


def _carry_over(before: ResidualState, state: ResidualState) -> None:
    """Give a chunk the end of the one before as its history."""
    for name in "residual", "innovation", "activity", "trends":
        getattr(state, name)[:, :HISTORY] = getattr(before, name)[:, -AHEAD - HISTORY : -AHEAD]


def template_signal(
    renderers: list[TemplateRenderer],
    beats: list[BeatParameters],
    hums: list[Hum | None],
    cardiogenic: np.ndarray | None,
    samples: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Add up all but the residual. Also return the `conditions` of a `ResidualState`."""
    shape = sum(len(renderer.channels) for renderer in renderers), len(samples)
    x, conditions = np.empty(shape, np.float32), np.ones((*shape, CONDITIONS), np.float32)
    conditions[..., OTHER_PHASE] = NO_PHASE
    cyclic = []
    for renderer, own in zip(renderers, beats, strict=True):
        channels, rows = renderer.channels, own.rows_near(samples)
        cycles, phase, is_non_dominant = renderer.render_with_phase(own, samples)
        x[channels] = cycles + spline(own.events.times[rows], own.baseline[rows], samples)
        conditions[channels, :, PHASE], conditions[channels, :, IS_NON_DOMINANT] = (
            phase,
            is_non_dominant,
        )
        set_noise_levels(conditions, channels, own, samples)
        if renderer.warp:
            cyclic.append((channels, own.events.times))
    if len(cyclic) > 1:  # so that the heartbeat shows in the breathing, and the reverse
        for (channels, _), (_, times) in (cyclic[0], cyclic[1]), (cyclic[1], cyclic[0]):
            conditions[channels, :, OTHER_PHASE] = np.interp(samples, times, range(len(times))) % 1
    if cardiogenic is not None:
        x[renderers[0].channels] += oscillation(cardiogenic, beats[1].events.times, samples)
    last, rows = beats[-1], beats[-1].rows_near(samples, 3)
    for k, hum in enumerate(filter(None, hums)):
        log_amplitude, phase = spline(last.events.times[rows], last.hum[rows, k], samples)
        x += hum.render(np.exp(log_amplitude + 1j * phase), samples[0])
    return x, conditions


def set_noise_levels(
    conditions: np.ndarray, channels: np.ndarray, beats: BeatParameters, samples: np.ndarray
) -> None:
    """Interpolate each channel's two noise levels between the beats, into its first conditions."""
    rows = beats.rows_near(samples)
    for column, logs in enumerate(beats.noise_levels[rows].T):
        channel, which = divmod(column, 2)
        level = np.exp(np.interp(samples, beats.events.times[rows], logs))
        conditions[channels[channel], :, which] = level
