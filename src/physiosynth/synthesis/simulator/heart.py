"""The ECG of a patient's episodes: its trains of waves, and the boundaries of each wave."""

from dataclasses import dataclass, replace

import numpy as np

from physiosynth.synthesis.simulator import beat, repolarisation
from physiosynth.synthesis.simulator.conduction import (
    CONDUCTION,
    MARGIN_SECONDS,
    Activity,
    Span,
    as_given,
)
from physiosynth.synthesis.simulator.library import INTERVAL, Library
from physiosynth.synthesis.simulator.patient import Patient
from physiosynth.synthesis.simulator.request import PACED_SYMBOLS, WIDE_SYMBOLS, Request
from physiosynth.synthesis.simulator.waves import Oscillation, Train, Wave

_BREATH_SHARE = 0.6  # of the variance of the gain that a beat's channels share
_ECTOPIC_P_GAINS = (-1.0, 0.7)  # by lead, as the wave starts elsewhere in the atria
_SPIKE_DELAY_SECONDS = 0.004  # after the onset of a paced complex
_SHAPES = {"ventricular": WIDE_SYMBOLS, "paced": PACED_SYMBOLS}


@dataclass(frozen=True)
class Timeline:
    """The events of all episodes, from before the record's start until after its end."""

    events: Activity
    edges: np.ndarray  # of the episodes
    flutter_waves: list[np.ndarray]  # of each episode
    effective_intervals: np.ndarray  # of each beat

    @classmethod
    def of(cls, patient: Patient, request: Request, rng: np.random.Generator) -> "Timeline":
        heart, episodes = patient.physiology, patient.episodes
        edges = np.append(0, np.cumsum([each.seconds for each in episodes]))
        reach = np.concatenate([[-MARGIN_SECONDS], edges[1:-1], [edges[-1] + MARGIN_SECONDS]])
        parts, last_beat, last_p = [], -np.inf, -np.inf
        for k, episode in enumerate(episodes):
            rates = episode.heart_rates or (60, 60)
            span = Span(edges[k], edges[k + 1], rates, last_beat if k else None, last_p)
            if request.beats:
                own = as_given(*request.beats, heart.delay if episode.rhythm == "sinus" else None)
            else:
                own = CONDUCTION[episode.rhythm](span, heart, rng)
            parts.append(own := own.within(reach[k], reach[k + 1], heart.delay))
            last_beat, last_p = own.beats.max(initial=last_beat), own.p_waves.max(initial=last_p)
        events = Activity.joined(parts)
        first = next((60 / e.heart_rates[0] for e in episodes if e.heart_rates), heart.interval)
        intervals = repolarisation.effective_intervals(events.beats, first)
        return cls(events, edges, [each.flutter_waves for each in parts], intervals)


def beat_gains(
    times: np.ndarray, described: np.ndarray, breaths: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw each cycle's gain on each channel. It follows the breath, as the heart's axis does."""
    sway = np.cos(2 * np.pi * np.interp(times, breaths, np.arange(len(breaths))))
    sway *= (2 * _BREATH_SHARE) ** 0.5
    sway += (1 - _BREATH_SHARE) ** 0.5 * rng.standard_normal(len(times))
    apart = rng.standard_normal((len(times), len(described))) * described[:, 1].clip(0)
    return 1 + (np.outer(sway, described[:, 0]) + apart).clip(-0.8, 1.5)


@dataclass(frozen=True)
class Electrocardiogram:
    p_waves: Train
    complexes: dict[str, Train]  # "own", and those of `_SHAPES`, if there are such beats
    others: list[Train | Oscillation]

    @classmethod
    def of(
        cls,
        patient: Patient,
        timeline: Timeline,
        gains: np.ndarray,
        library: Library,
        rng: np.random.Generator,
    ) -> "Electrocardiogram":
        """`gains` is the description's part for the ECG leads."""
        assert patient.p_wave and patient.qrst
        events, heart, channels = timeline.events, patient.physiology, library.channels
        p_gains = beat_gains(events.p_waves, gains, heart.breaths, rng)
        p_gains[events.is_ectopic_p] *= rng.uniform(*_ECTOPIC_P_GAINS, len(channels))
        p_waves = Train(patient.p_wave, channels, events.p_waves, p_gains, np.ones(len(p_gains)))

        masks = {kind: np.isin(events.symbols, own) for kind, own in _SHAPES.items()}
        masks = {"own": ~masks["ventricular"] & ~masks["paced"]} | masks
        waves: dict[str, Wave] = {}
        onsets = events.beats.copy()
        for kind in (kind for kind, rows in masks.items() if rows.any()):
            waves[kind] = patient.qrst if kind == "own" else library.complex(kind)
            onsets[masks[kind]] += waves[kind].marks[beat.QRS_ONSET]
        room, before = np.diff(onsets, append=np.inf), np.diff(onsets, prepend=-np.inf)
        beat_sizes, complexes = beat_gains(events.beats, gains, heart.breaths, rng), {}
        for kind, wave in waves.items():
            rows, durations = masks[kind], (beat.qrs_seconds(wave), beat.qt_seconds(wave))
            ratios = timeline.effective_intervals[rows] / (
                heart.interval if kind == "own" else INTERVAL
            )
            stretches = repolarisation.stretches(*durations, ratios, before[rows], room[rows])
            rigid = wave.marks[beat.QRS_OFFSET]
            complexes[kind] = Train(
                wave, channels, events.beats[rows], beat_sizes[rows], stretches, rigid
            )

        others = _oscillations(patient, timeline, library)
        if paced := complexes.get("paced"):
            times = onsets[masks["paced"]] + _SPIKE_DELAY_SECONDS
            others.append(
                replace(paced, wave=library.spike(), times=times, stretches=np.ones(len(times)))
            )
        return cls(p_waves, complexes, others)

    @property
    def sources(self) -> list[Train | Oscillation]:
        return [self.p_waves, *self.complexes.values(), *self.others]

    @property
    def marks(self) -> list[tuple[str, np.ndarray]]:
        """The symbol of each kind of wave, with its onsets, peaks and offsets."""
        found = [("p", self.p_waves.marks)]
        for marks in (each.marks for each in self.complexes.values()):
            found += [("N", marks[:, : beat.T_ONSET]), ("t", marks[:, beat.T_ONSET :])]
        return found


def _oscillations(
    patient: Patient, timeline: Timeline, library: Library
) -> list[Train | Oscillation]:
    edges, found = timeline.edges.copy(), list[Train | Oscillation]()
    edges[[0, -1]] += [-1, 1]  # so that they do not fade at the record's ends
    for k, episode in enumerate(patient.episodes):
        if episode.rhythm == "afib":
            found.append(library.atrial_fibrillation(*edges[k : k + 2]))
        elif episode.rhythm == "flutter":
            found.append(library.flutter(edges[k], edges[k + 1], timeline.flutter_waves[k]))
        elif episode.rhythm == "vf":
            found.append(library.ventricular_fibrillation(*edges[k : k + 2]))
    return found
