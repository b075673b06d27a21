"""Put a record's ground truth on its samples: beats, rhythm notes and the waves' boundaries."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from physiosynth.io import WAVE, Recording
from physiosynth.synthesis.cohort.diagnoses import RHYTHMS
from physiosynth.synthesis.simulator.heart import Timeline
from physiosynth.synthesis.simulator.scenario import Episode


def is_inside(times: np.ndarray, rate: float, count: int) -> np.ndarray:
    return (times * rate > -0.5) & (times * rate < count - 0.5)


def with_beats(
    head: Recording, episodes: Sequence[Episode], timeline: Timeline, inside: np.ndarray
) -> Recording:
    """Annotate the beats that are `inside`, and each change of the rhythm's note."""
    notes = [RHYTHMS[each.rhythm].note for each in episodes]
    changes = [k for k, note in enumerate(notes) if not k or note != notes[k - 1]]
    beats, symbols = timeline.events.beats[inside], timeline.events.symbols[inside]
    times = np.abs(np.rint(np.append(timeline.edges[changes], beats) * head.rate)) / head.rate
    order = times.argsort(kind="stable")
    return replace(
        head,
        mark_times=times[order],
        mark_labels=np.append(["+"] * len(changes), symbols)[order],
        mark_notes=np.array([notes[k] for k in changes] + [""] * len(beats))[order],
    )


def waves(marks: Sequence[tuple[str, np.ndarray]], rate: float, count: int) -> np.ndarray:
    """List the waves that lie wholly inside. `marks` pairs symbols with onsets, peaks, offsets."""
    if not marks:
        return np.empty(0, WAVE)
    symbols = np.repeat([symbol for symbol, _ in marks], [len(own) for _, own in marks])
    onsets, peaks, offsets = np.rint(np.vstack([own for _, own in marks]) * rate).T
    onsets, offsets = np.minimum(onsets, peaks - 1), np.maximum(offsets, peaks + 1)
    rows = np.flatnonzero((onsets >= 0) & (offsets < count))
    rows, found = rows[peaks[rows].argsort(kind="stable")], np.empty(len(rows), WAVE)
    found["symbol"] = symbols[rows]
    for name, samples in ("onset", onsets), ("peak", peaks), ("offset", offsets):
        found[name] = np.abs(samples[rows]) / rate
    return found
