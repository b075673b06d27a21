"""A hospital's described records, and the terms on which they may be asked about."""

import logging
import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from physiosynth.datasets.tasks import CohortTask
from physiosynth.dsp.windows import spread
from physiosynth.errors import InputError
from physiosynth.io.cohort import Skipping, faults_of
from physiosynth.synthesis.cohort.labels import MIN_PEOPLE
from physiosynth.synthesis.cohort.schema import CohortSchema
from physiosynth.synthesis.private.curator import MAX_ROWS, Curator, Rows
from physiosynth.synthesis.private.records import describe_alone

_log = logging.getLogger(__name__)
_MAX_DELTA = 1e-5
_DELTA_TIMES_PEOPLE = 0.01
_FEW, _ENOUGH, _LABELLED = 700, 2000, 120  # people times ε
_LOGGED_RECORDS = 500


def delta_for(people: int) -> float:
    return min(_MAX_DELTA, _DELTA_TIMES_PEOPLE / 10 ** math.ceil(math.log10(people)))


def expected_quality(people: int, epsilon: float) -> str:
    """Say what a fit is good for, by the study in docs/privacy.md. Only public facts decide it."""
    worth = people * epsilon  # the noise on a mean falls about as this grows
    if worth < _FEW:
        return "Expect lifelike people who owe little to yours, and only the commonest labels."
    if worth < _ENOUGH:
        return "Expect the common labels to be learnt well, and rare ones weakly or not at all."
    least = max(math.ceil(_LABELLED / epsilon), 2 * MIN_PEOPLE)
    return f"Expect a label to be learnt if about {least} people or more have it."


@dataclass(frozen=True)
class PrivateCohort:
    """`rows` and `persons` are private, and only a `Curator` may read them."""

    rows: Rows
    persons: np.ndarray  # of each row
    people: int  # this and the next are public
    label_names: list[str]

    @classmethod
    def of(
        cls, schema: CohortSchema, task: CohortTask, splits: Collection[str] = ("train",)
    ) -> "PrivateCohort":
        """Describe some splits. An unusable record is named in the log, and stops nothing."""
        found: dict[str, list[tuple[bytes, tuple[str, ...]]]] = defaultdict(list)
        skipping = Skipping(gives_up=False)
        width = sum(rows * columns for rows, columns in schema.shapes.values())
        for number, record in enumerate(task.records, 1):
            if number % _LOGGED_RECORDS == 0:
                _log.info(f"Read {number:,} records.")
            if record.split not in splits:
                continue
            with skipping.record("describe"), faults_of(record.name):
                described = filter(None, (describe_alone(schema, each) for each in record.windows))
                labels = record.windows[0].diagnoses
                # A row of another width would shift all that follow it.
                flat = (schema.flatten(each).reshape(width) for each in described)
                if not (own := [(row.tobytes(), labels) for row in flat]):
                    raise InputError("its beats or breaths cannot be found")
                found[record.person] += own
        # A person's rows are chosen by their content, as their order can depend on other people.
        kept = [
            (person, *own[k])
            for person, own in zip(found, map(sorted, found.values()), strict=True)
            for k in spread(len(own), MAX_ROWS)
        ]
        x = np.frombuffer(b"".join(row for _, row, _ in kept), np.float32).reshape(-1, width)
        rows = Rows(schema.unflatten(x), [frozenset(labels) for *_, labels in kept])
        return cls(rows, np.array([each[0] for each in kept]), task.people, list(task.label_names))

    def among(self, people: np.ndarray) -> "PrivateCohort":
        """Keep some people, by name."""
        rows = np.flatnonzero(np.isin(self.persons, people))
        return PrivateCohort(
            self.rows.take(rows), self.persons[rows], len(people), self.label_names
        )

    def curator(self, epsilon: float) -> Curator:
        """Each curator spends a budget of its own."""
        return Curator(self.rows, self.persons, self.people, epsilon, delta_for(self.people))
