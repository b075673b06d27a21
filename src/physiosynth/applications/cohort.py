"""`fit` for a cohort, and the scorecard of a cohort's model."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from physiosynth.datasets.record import Record
from physiosynth.datasets.subject import Subject, denoised
from physiosynth.datasets.task import Task
from physiosynth.dsp.alike import WindowFormat
from physiosynth.errors import InputError
from physiosynth.io.cohort import Skipping
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.cohorts import compare_cohorts, summarised
from physiosynth.settings import Settings


@dataclass(frozen=True)
class Subjects:
    """Records that are read and denoised anew on every pass, so that one is in memory at a time.

    Attributes
    ----------
    records : list of Record
        The cohort. A damaged record is named and left out.
    signal : str
        The signal type, such as "ecg".
    denoise : dict or None
        The `denoise` group.
    skipping : Skipping
        Remembers which records have been named.
    """

    records: list[Record]
    signal: str = ""
    denoise: Settings | None = None
    skipping: Skipping = field(default_factory=Skipping)

    def __iter__(self) -> Iterator[Subject]:
        for record in self.records:
            with self.skipping.record():
                subject = Subject(
                    record.name, self.signal, record.origin, record.read(), record.person
                )
                yield from denoised([subject], self.denoise) if self.denoise else [subject]
        self.skipping.require_any()


def cohort_scorecard(model: Any, task: Task, count: int, seed: int) -> Scorecard:
    """Generate new people, and compare them with those who were held out.

    Parameters
    ----------
    model : CohortSynthesiser
        The trained model.
    task : Task
        Its data, from the cohort segmenter.
    count : int
        The number of people to generate, each with as many windows as a real one has.
    seed : int
        The random seed.

    Returns
    -------
    Scorecard
        As from `physiosynth.metrics.cohorts.compare_cohorts`.
    """
    if "summaries_test" not in task.sets:
        raise InputError("No person was held out; change segment.split.")
    about, test, train = model.about, task.sets["summaries_test"], task.sets["summaries_train"]
    units = (about.units,) if isinstance(about.units, str) else about.units
    like = WindowFormat(about.rate, about.length, about.channels, units, about.signal)
    each = int(np.median(np.unique(np.asarray(test.subject), return_counts=True)[1]))
    people = model.people(count, each * about.length / about.rate, seed=seed)
    windows = ((str(k), w) for k, person in enumerate(people) for w in like.windows(person, each))
    synthetic = summarised(windows, like)
    return compare_cohorts(test, synthetic, train, like, seed=seed)
