"""A semi-Markov chain of the rhythms that a recording's notes name, such as "(AFIB"."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from physiosynth.dsp.events import Events
from physiosynth.io import Annotation
from physiosynth.synthesis.recording.rhythm_notes import follows_pattern

_MIN_BEATS = 2  # in training, or else the rhythm is left out
_SPREAD = 0.1  # of an episode's log length, around one of the patient's


@dataclass(frozen=True)
class Episodes:
    """Which rhythm follows which, and for how long. Each rhythm has regimes of its own."""

    notes: list[str]  # of each rhythm; empty for one without a known name
    is_pattern: np.ndarray  # whether its beats had the order that defines it, as in bigeminy
    transitions: np.ndarray  # (rhythms, rhythms), counted
    rhythms: np.ndarray  # of each episode, sorted
    lengths: np.ndarray  # of each episode, in beats
    of_regimes: np.ndarray = field(default_factory=lambda: np.zeros(1, int))  # each one's rhythm

    @classmethod
    def fit(
        cls, annotated: list[Annotation], events: Events, symbols: np.ndarray, rate: float
    ) -> tuple["Episodes", np.ndarray] | tuple[None, None]:
        """Fit notes with durations. Also return the rhythm of each beat, which has a `symbol`.

        There is no chain if the beats have no known rhythm but sinus rhythm.
        """
        starts, names = [each.time for each in annotated], [each.note for each in annotated]
        of_beats = np.array(["", *names])[np.searchsorted(starts, events.times / rate, "right")]
        notes, counts = np.unique(of_beats, return_counts=True)
        notes = notes[(counts >= _MIN_BEATS) & np.isin(notes, names)]
        if set(notes) <= {"", "(N"}:
            return None, None
        # The beats of a rhythm that is left out join the one before.
        is_kept = np.isin(of_beats, notes)
        latest = np.maximum.accumulate(np.where(is_kept, np.arange(len(is_kept)), is_kept.argmax()))
        of_beats = notes.searchsorted(of_beats[latest])
        kept = [each for each in annotated if each.note in notes]
        rhythms = notes.searchsorted([each.note for each in kept])
        transitions = np.zeros((len(notes), len(notes)), int)
        # The last episode leads to the first, so that no rhythm is a dead end.
        np.add.at(transitions, (rhythms, np.roll(rhythms, -1)), 1)
        # A note lies between two beats, so a beat takes half of the interval on each side.
        periods = (events.intervals + np.roll(events.intervals, -1)) / (2 * rate)
        usual = np.bincount(of_beats, periods) / np.bincount(of_beats)
        lengths = np.array([each.duration for each in kept]) / usual[rhythms]
        order = np.lexsort((lengths, rhythms))  # the patient's own order is not stored
        flags = [follows_pattern(note, symbols, of_beats == k) for k, note in enumerate(notes)]
        chain = cls(notes.tolist(), np.array(flags), transitions, rhythms[order], lengths[order])
        return chain, of_beats

    def draw(self, count: int, lead_in: int, seed: int, skipped: np.ndarray) -> np.ndarray:
        """Draw the rhythm of `count` beats. A larger count only adds beats at the end.

        The beat after `lead_in` falls anywhere in the patient's time. Transitions and lengths are
        drawn without replacement, so that as much time as the patient's has about their shares of
        each rhythm. The rhythms flagged as `skipped` take no time.
        """
        rng = np.random.default_rng(seed)
        weights = self.lengths.clip(1) * ~skipped[self.rhythms]
        first = rng.choice(len(weights), p=weights / weights.sum())
        rhythm = self.rhythms[first]
        successors = [_urn(np.repeat(range(len(row)), row), rng) for row in self.transitions]
        episodes = [
            _urn(np.flatnonzero(self.rhythms == each), rng, first)
            for each in range(len(self.notes))
        ]
        labels = np.full(count, rhythm)
        done = lead_in + 1 + round(rng.random() * weights[first])
        while done < count:
            rhythm = next(successors[rhythm])
            length = weights[next(episodes[rhythm])] * rng.lognormal(0, _SPREAD)
            labels[done : (done := done + round(length))] = rhythm
        return labels


def _urn(items: np.ndarray, rng: np.random.Generator, taken: int = -1) -> Iterator[int]:
    """Yield items in random order, refilling when all are used. At first `taken` is missing."""
    yield from rng.permutation(items[items != taken]).tolist()
    while True:
        yield from rng.permutation(items).tolist()
