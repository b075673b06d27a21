"""Feature extraction over a cohort: its records become rows of numbers as they are read."""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from physiosynth.datasets.tasks import CohortTask
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.io.cohort import Skipping, faults_of
from physiosynth.synthesis.cohort.analysis import describe_window, separate
from physiosynth.synthesis.cohort.recorders import fit_recorders
from physiosynth.synthesis.cohort.schema import CohortSchema

_log = logging.getLogger(__name__)
_PROBE_PEOPLE = 200
_MIN_TRAINING_PEOPLE = 12
_MAX_HELD_OUT_WINDOWS = 2000  # to validate on, and to test on
_LOGGED_RECORDS = 500
_STORED = np.float16  # so that a window of 12 leads takes 6 kB


def probe_of(task: CohortTask) -> list[Recording]:
    """Take a window of each of the first training people."""
    first: dict[str, Recording] = {}
    for record in task.records:
        if record.split == "train":
            first[record.person] = record.windows[0]
        if len(first) == _PROBE_PEOPLE:
            break
    _require_enough(len(first))
    return list(first.values())


def with_recorders(schema: CohortSchema, probe: list[Recording]) -> CohortSchema:
    """Learn what some people's noise has in common. `describe_cohort` names the faults."""
    residuals = []
    for window in probe:
        with suppress(InputError), faults_of(""):
            if (found := separate(schema, window)) and np.isfinite(found[1].x).all():
                residuals.append(found[1])
    return replace(schema, recorders=fit_recorders(schema, residuals)) if residuals else schema


def describe_cohort(
    schema: CohortSchema, task: CohortTask, splits: Collection[str]
) -> dict[str, Segments]:
    """Describe the windows of some splits, each as a row with its person and its joined labels.

    A record whose beats or breaths cannot be found is named and left out, and so is an empty split.
    """
    parts, counts, skipping = defaultdict(list), Counter[str](), Skipping()
    for number, record in enumerate(task.records, 1):
        if number % _LOGGED_RECORDS == 0:
            _log.info(f"Read {number:,} records.")
        most = task.max_windows if record.split == "train" else _MAX_HELD_OUT_WINDOWS
        if record.split not in splits or counts[record.split] >= most:
            continue
        with skipping.record("describe"), faults_of(record.name):
            rows = _rows(schema, record.windows)
            label = np.full(len(rows), ";".join(record.windows[0].diagnoses))
            person = np.full(len(rows), record.person)
            parts[record.split].append(Segments(rows, task.rate, label, person))
            counts[record.split] += len(rows)
    skipping.require_any("describe")
    described = {split: Segments.join(parts.pop(split)) for split in list(parts)}
    _require_enough(count_people(described["train"]) if "train" in described else 0)
    return described


def count_people(descriptions: Segments) -> int:
    return len(np.unique(np.asarray(descriptions.subject)))


def _rows(schema: CohortSchema, windows: list[Recording]) -> np.ndarray:
    found = (describe_window(schema, window) for window in windows)
    rows = [schema.flatten(each) for each in found if each is not None]
    if not (rows := [row for row in rows if (np.abs(row) < np.finfo(_STORED).max).all()]):
        raise InputError("its beats or breaths cannot be found")
    return np.array(rows, _STORED)


def _require_enough(people: int) -> None:
    if people < _MIN_TRAINING_PEOPLE:
        raise InputError(
            f"{people} people are left to train on; a cohort needs {_MIN_TRAINING_PEOPLE} or more "
            "beside those held out, and copies count once, so give more people's records, or fit "
            "each person alone"
        )
