"""Template synthesis: turn a row of parameters for each beat into a noise-free signal."""

from dataclasses import dataclass, field

import numpy as np

from physiosynth.dsp.events import Events
from physiosynth.synthesis.templates import CycleTemplate
from physiosynth.synthesis.time_warp import TimeWarp

NO_PHASE = -1
_PHASE_SCALE = 0.025  # intervals; nearer than this to a beat, the phase runs linearly
_MARGIN_EVENTS = 4  # on each side of a chunk, so that its ends do not show


def _no_rows() -> np.ndarray:
    return np.zeros((0, 0))


@dataclass(frozen=True)
class BeatParameters:
    """All that changes from one beat, breath or spike to the next, with a row for each.

    A cohort's people have only the first two, as their noise does not follow the beats.
    """

    events: Events
    coefficients: np.ndarray  # (events, components), of the template of each event's class
    baseline: np.ndarray = field(default_factory=_no_rows)  # (events, channels)
    # (events, channels × 2): the log of the mean size of the innovation, and of the residual
    noise_levels: np.ndarray = field(default_factory=_no_rows)
    hum: np.ndarray = field(default_factory=_no_rows)  # (events, hums, 2): log amplitude and phase

    def rows_near(self, samples: np.ndarray, margin: int = _MARGIN_EVENTS) -> slice:
        """Select the events that shape some consecutive samples."""
        first, last = self.events.times.searchsorted(samples[[0, -1]])
        return slice(max(first - margin, 0), last + margin)


@dataclass(frozen=True)
class TemplateRenderer:
    """Renders the channels that follow one train of events. With no warp, they have no cycles."""

    channels: np.ndarray  # indices among the ADC's independent channels
    warp: TimeWarp | None
    templates: list[CycleTemplate]  # one for each class of events

    def render(self, beats: BeatParameters, samples: np.ndarray) -> np.ndarray:
        """Return the cycles without their baseline, as channels × samples."""
        return self.render_with_phase(beats, samples)[0]

    def render_with_phase(
        self, beats: BeatParameters, samples: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Also return each sample's phase from 0 to 1, and whether its class is a rarer one."""
        if self.warp is None:
            nothing = np.zeros((len(self.channels), len(samples)), np.float32)
            return nothing, nothing + NO_PHASE, nothing
        warp, (x, since, owner) = self.warp, self.overlap_add(beats, samples)
        # The arcsinh gives the short QRS complex a large part of the phase.
        scale = warp.interval * (1 if warp.is_breath else _PHASE_SCALE)
        first, last = np.arcsinh(warp.grid[[0, -1]] / scale)
        phase = (np.arcsinh(since / scale) - first) / (last - first)
        return x, phase.clip(0, 1), beats.events.classes[owner] > 0

    def overlap_add(
        self, beats: BeatParameters, samples: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Build each event's waveform, and return what `TimeWarp.overlap_add` makes of them."""
        assert self.warp
        rows = beats.rows_near(samples)
        events, coefficients = beats.events.take(rows), beats.coefficients[rows]
        waves = np.empty((len(events.times), *self.templates[0].mean.shape), np.float32)
        for index in np.unique(events.classes):
            template, own = self.templates[index], events.classes == index
            waves[own] = template.waves(coefficients[own, : len(template.components)])
        stretches = self.warp.stretches(beats.events)[rows]
        x, since, owner = self.warp.overlap_add(waves, events, stretches, samples)
        return x, since, owner + rows.start
