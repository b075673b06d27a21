"""Further private fits of one cohort, and how useful and lifelike their people are."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from physiosynth.applications.cohort import real_summaries, window_format
from physiosynth.datasets.tasks import CohortRecord, CohortTask
from physiosynth.io import Segments
from physiosynth.metrics.cohort_summaries import MAX_WINDOWS, summarised
from physiosynth.metrics.scorers.cohorts import compare_cohorts
from physiosynth.models.base import SignalInfo
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.settings import Settings
from physiosynth.synthesis.private.cohort import PrivateCohort
from physiosynth.training.trainer import Options, new_model, train_model


@dataclass(frozen=True)
class Generated:
    """A model's people, as the records of another cohort. Every eighth is to validate on."""

    model: CohortSynthesiser
    count: int
    seed: int

    def __iter__(self) -> Iterator[CohortRecord]:
        seconds = self.model.about.length / self.model.about.rate
        for k, person in enumerate(self.model.people(self.count, seconds, seed=self.seed)):
            yield CohortRecord(str(k), str(k), "train" if k % 8 else "validation", [person])


@dataclass(frozen=True)
class Study:
    task: CohortTask
    about: SignalInfo
    config: Settings

    @classmethod
    def of(cls, public: CohortTask, about: SignalInfo, config: Settings) -> "Study":
        """Treat as private all people of a public cohort, except those that it tests on."""
        records = [r if r.split == "test" else replace(r, split="train") for r in public.records]
        members = [each for each in records if each.split == "train"]
        names = tuple(sorted({name for each in members for name in each.windows[0].diagnoses}))
        people = len({each.person for each in members})
        return cls(
            replace(public, records=records, people=people, label_names=names), about, config
        )

    def with_unknown_names(self) -> "Study":
        """Number the labels, so that no public model and no rule knows what they mean."""
        numbers = {name: f"label {k}" for k, name in enumerate(self.task.label_names)}

        def renamed(record: CohortRecord) -> CohortRecord:
            own = tuple(numbers[name] for name in record.windows[0].diagnoses if name in numbers)
            return replace(record, windows=[replace(w, diagnoses=own) for w in record.windows])

        records, names = list(map(renamed, self.task.records)), tuple(numbers.values())
        return replace(self, task=replace(self.task, records=records, label_names=names))

    def new_model(self, seed: int) -> CohortSynthesiser:
        about = replace(self.about, labels=(), amplitude=None, level=0.0)
        return CohortSynthesiser.require(new_model(self.config | {"seed": seed}, about))

    @cached_property
    def members(self) -> PrivateCohort:
        return PrivateCohort.of(self.new_model(0).public_people().schema, self.task)

    @cached_property
    def real(self) -> tuple[Segments, Segments]:
        """The summaries of the training people, and of the test people."""
        return real_summaries(self.task, window_format(self.about))

    def fit(self, epsilon: float, people: int | None, seed: int) -> CohortSynthesiser:
        """Fit so many of the training people, or all, as `fit --cohort` does."""
        model, cohort = self.new_model(seed), self.members
        if people:
            names = np.unique(cohort.persons)
            cohort = cohort.among(np.random.default_rng(seed).permutation(names)[:people])
        model.prepare_private(cohort, epsilon)
        options = Options.of(self.config, self.about.signal)
        train_model(model, options, options.callbacks())
        return model.eval()

    def summaries(self, model: CohortSynthesiser, count: int, seed: int) -> Segments:
        windows = ((each.person, each.windows[0]) for each in Generated(model, count, seed))
        return summarised(windows, window_format(self.about), count)

    def quality(self, made: Segments, seed: int) -> dict[str, float]:
        """Return the scorecard's metrics, against the test people."""
        (train, test), like = self.real, window_format(self.about)
        return compare_cohorts(
            test, made.take(slice(MAX_WINDOWS)), train, like, False, seed
        ).metrics
