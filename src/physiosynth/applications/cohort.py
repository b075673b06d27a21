"""`fit` for a cohort, and the scorecard of a cohort's model."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from physiosynth.datasets.record import Record
from physiosynth.datasets.subject import Subject, denoised
from physiosynth.datasets.tasks import CohortTask
from physiosynth.dsp.harmonise import WindowFormat
from physiosynth.errors import InputError
from physiosynth.io.cohort import Skipping
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.cohort_summaries import Summaries, Summariser, summarised
from physiosynth.metrics.scorers.cohorts import compare_cohorts, with_cohort_network
from physiosynth.settings import Settings

_SCORED_PEOPLE = 500


@dataclass(frozen=True)
class Subjects:
    """Records that are read and denoised anew on every pass, so that one is in memory at a time."""

    records: list[Record]  # a damaged one is named once, and left out
    signal: str = ""
    denoise: Settings | None = None
    skipping: Skipping = field(default_factory=Skipping)

    def __iter__(self) -> Iterator[Subject]:
        for record in self.records:
            with self.skipping.record():
                subject = Subject.of(record, record.name, self.signal, record.read())
                yield from denoised([subject], self.denoise) if self.denoise else [subject]
        self.skipping.require_any()


def cohort_scorecard(
    model: Any, task: CohortTask, count: int | None, seed: int, network: bool = True
) -> Scorecard:
    """Generate `count` people with a `CohortSynthesiser`, and compare them with the held-out ones.

    Each gets as many windows as a real person has. Without a count, a model that was just fitted
    makes a person for each of its training windows, up to 500, and only one network is trained.
    """
    controls = count is not None
    about, count = model.about, count or min(model.training_windows, _SCORED_PEOPLE)
    train, test = real_summaries(task, like := window_format(about), network)
    each = int(np.median(np.unique(np.asarray(test.subject), return_counts=True)[1]))
    people = model.people(count, each * about.length / about.rate, seed=seed)
    windows = ((str(k), w) for k, person in enumerate(people) for w in like.windows(person, each))
    sets = test, summarised(windows, like, network=network), train
    card = compare_cohorts(*sets, like, seed=seed)
    return with_cohort_network(card, *sets, like, controls, seed, controls) if network else card


def window_format(about: Any) -> WindowFormat:
    """Tell from a model's `SignalInfo` what its windows are like."""
    units = (about.units,) if isinstance(about.units, str) else about.units
    return WindowFormat(about.rate, about.length, about.channels, units, about.signal)


def real_summaries(
    task: CohortTask, like: WindowFormat, network: bool = False
) -> tuple[Summaries, Summaries]:
    """Summarise the first training and test windows, those that the model left out included."""
    parts = {split: Summariser(like, network=network) for split in ("train", "test")}
    for record in task.records:
        if record.split in parts:
            parts[record.split].add((record.person, window) for window in record.windows)
        if all(each.is_full for each in parts.values()):
            break
    train, test = (each.summaries() for each in parts.values())
    if not len(test):
        raise InputError("No person was held out; change segment.split.")
    return train, test
