"""A hospital's described records, and the terms on which they may be asked about."""

import logging
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from physiosynth.datasets.tasks import CohortTask
from physiosynth.dsp.windows import spread
from physiosynth.synthesis.cohort.schema import CohortSchema
from physiosynth.synthesis.private.curator import MAX_ROWS, Curator, Rows
from physiosynth.synthesis.private.records import describe_alone

_log = logging.getLogger(__name__)
_MAX_DELTA = 1e-5
_DELTA_TIMES_PEOPLE = 0.01
_LOGGED_RECORDS = 500
_NAMED_FAULTS = 20


def delta_for(people: int) -> float:
    return min(_MAX_DELTA, _DELTA_TIMES_PEOPLE / people)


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
        faults = 0
        for number, record in enumerate(task.records, 1):
            if number % _LOGGED_RECORDS == 0:
                _log.info(f"Read {number:,} records.")
            if record.split not in splits:
                continue
            described = filter(None, (describe_alone(schema, each) for each in record.windows))
            labels = record.windows[0].diagnoses
            own = [(schema.flatten(each).tobytes(), labels) for each in described]
            found[record.person] += own
            if not own and (faults := faults + 1) <= _NAMED_FAULTS:
                _log.warning(f"Left out {record.name}: its beats or breaths cannot be found")
        if faults > _NAMED_FAULTS:
            _log.warning(f"{faults:,} records were left out for that reason.")
        # A person's rows are chosen by their content, as their order can depend on other people.
        kept = [
            (person, *own[k])
            for person, own in zip(found, map(sorted, found.values()), strict=True)
            for k in spread(len(own), MAX_ROWS)
        ]
        width = sum(rows * columns for rows, columns in schema.shapes.values())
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
