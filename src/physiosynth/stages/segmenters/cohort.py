"""Many people's records, split by person. Each record is reduced to a few numbers as it is read."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.task import Sets, Task, joint_origin
from physiosynth.dsp.alike import FORMAT_RECORDS, WindowFormat
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, error_context
from physiosynth.io.cohort import Skipping
from physiosynth.metrics.cohorts import MAX_WINDOWS, summarised
from physiosynth.models.description import describer

_log = logging.getLogger(__name__)
_SETS = ("train", "validation", "test")
_PROBE_PEOPLE = 48
_MIN_TRAINING_PEOPLE = 12
_LOGGED_RECORDS = 500


def _assigned(
    subjects: Iterable[Subject], split: list[int], seed: int
) -> Iterator[tuple[str, Subject]]:
    """Deal people out to the sets in shuffled rounds, unless their database has assigned them."""
    rng, homes, round_ = np.random.default_rng(seed), dict[str, str](), list[str]()
    for subject in subjects:
        if subject.person not in homes:
            round_ = round_ or rng.permutation(np.repeat(_SETS, split)).tolist()
            homes[subject.person] = subject.split or round_.pop(0)
        yield homes[subject.person], subject


def _probe(
    windows: Iterable[tuple[str, Subject, list[Recording]]], like: WindowFormat
) -> Recording:
    """Line up a window of each of the first training people, with a missing sample after each."""
    first: dict[str, np.ndarray] = {}
    for home, subject, own in windows:
        if home == "train":
            first[subject.person] = np.pad(own[0].x, [(0, 0), (0, 1)], constant_values=np.nan)
        if len(first) == _PROBE_PEOPLE:
            break
    _require_enough(len(first))
    x = np.hstack(list(first.values()))
    if len(x) == 1:
        return Recording(x[0], like.rate, like.channels[0], like.units[0])
    return Recording(x, like.rate, like.channels, like.units)


def _require_enough(people: int) -> None:
    if people < _MIN_TRAINING_PEOPLE:
        raise InputError(
            f"{people} people are left to train on; a cohort needs {_MIN_TRAINING_PEOPLE} or more "
            "beside those held out, so give more records, or fit each person alone"
        )


def cohort(
    subjects: Iterable[Subject],
    *,
    split: list[NonNegativeInt],
    windows_per_record: PositiveInt,
    max_windows: PositiveInt,
    seed: NonNegativeInt,
) -> Iterator[Task]:
    """Split people into three sets, and describe windows of their records.

    Parameters
    ----------
    subjects : iterable of Subject
        The records. They are read one at a time, and the first of them three times.
    split : list of int
        Of each round of people, so many train, validate and test. An official split comes first.
    windows_per_record : int
        The most windows that are taken from all over a long record.
    max_windows : int
        The most windows to train on. Later training records are left out.
    seed : int
        Seed of the split.

    Yields
    ------
    Task
        One task. Its three sets are the model's descriptions, "summaries_train" and
        "summaries_test" are the judge's, and "whole_train" holds a few raw windows.
    """
    if len(split) != len(_SETS) or not all(split[:2]):
        raise InputError(f"segment.split is {split}; give three counts of people, as in [6, 1, 1]")
    signal = next((subject.signal for subject in subjects), "")
    like = WindowFormat.of((each.recording for each in islice(subjects, FORMAT_RECORDS)), signal)
    skipping = Skipping()

    def windows() -> Iterator[tuple[str, Subject, list[Recording]]]:
        for home, subject in _assigned(subjects, split, seed):
            with skipping.record("cut"), error_context(subject.name):
                yield home, subject, like.windows(subject.recording, windows_per_record)
        skipping.require_any("cut")

    describe = describer(probe := _probe(windows(), like), signal)
    parts, counts, origins = defaultdict(list), defaultdict[str, int](int), set()
    for number, (home, subject, own) in enumerate(windows(), 1):
        origins.add(subject.origin)
        counts["synthetic"] += subject.recording.synthetic
        if number % _LOGGED_RECORDS == 0:
            _log.info(f"Read {number:,} records.")
        # The judge sees the windows that the model cannot describe too.
        if home != "validation" and counts[name := f"summaries_{home}"] < MAX_WINDOWS:
            parts[name].append(summarised(((subject.person, each) for each in own), like))
            counts[name] += len(own)
        if counts[home] < (max_windows if home == "train" else MAX_WINDOWS):
            with skipping.record("describe"), error_context(subject.name):
                if not (rows := [row for row in map(describe, own) if row is not None]):
                    raise InputError("its beats or breaths cannot be found")
                tags = ";".join(subject.recording.diagnoses), subject.person
                label, person = (np.array([tag] * len(rows)) for tag in tags)
                parts[home].append(Segments(np.array(rows, np.float16), like.rate, label, person))
                counts[home] += len(rows)
    skipping.require_any("describe")
    if 0 < counts["synthetic"] < number:
        _log.warning(f"{counts['synthetic']:,} of the records are synthetic, and are used as well.")
    sets = {name: Segments.join(parts.pop(name)) for name in list(parts)}
    people = [len(np.unique(np.asarray(sets[n].subject))) if n in sets else 0 for n in _SETS]
    _require_enough(people[0])
    if not people[1]:
        raise InputError("no person is left to validate on; give more records")
    _log.info("{:,} people train, {:,} validate and {:,} are held out.".format(*people))
    train, validation = sets.pop("train"), sets.pop("validation")
    test = sets.pop("test", train.take(slice(0)))
    whole = Sets(train, validation, test, whole_train=probe, other=sets)
    yield Task("cohort", signal, joint_origin(origins), probe.channel, probe.units, whole)
