"""Many people's records, split by person and cut into windows as they are read."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import CohortRecord, CohortTask, joint_origin
from physiosynth.dsp.harmonise import FORMAT_RECORDS, WindowFormat
from physiosynth.errors import InputError
from physiosynth.io import error_context
from physiosynth.io.cohort import Skipping

_log = logging.getLogger(__name__)
_SPLITS = ("train", "validation", "test")


@dataclass(frozen=True)
class _Records:
    """Cuts the subjects anew on every pass, so that one is in memory at a time."""

    subjects: Iterable[Subject]
    splits: dict[str, str]  # of each person
    window: WindowFormat
    windows_per_record: int
    skipping: Skipping = field(default_factory=Skipping)

    def __iter__(self) -> Iterator[CohortRecord]:
        for subject in self.subjects:
            with self.skipping.record("cut"), error_context(subject.name):
                windows = self.window.windows(subject.recording, self.windows_per_record)
                split = self.splits[subject.person]
                yield CohortRecord(subject.name, subject.person, split, windows)
        self.skipping.require_any("cut")


def _rounds(split: list[int], seed: int) -> Iterator[str]:
    """Deal out the splits in shuffled rounds, so that any number of people has their shares."""
    rng = np.random.default_rng(seed)
    while True:
        yield from rng.permutation(np.repeat(_SPLITS, split)).tolist()


def cohort(
    subjects: Iterable[Subject],
    *,
    split: list[NonNegativeInt],
    windows_per_record: PositiveInt,
    max_windows: PositiveInt,
    seed: NonNegativeInt,
) -> Iterator[CohortTask]:
    """Split people into three sets, unless their database has done so.

    conf/segment/cohort.yaml explains the settings. `subjects` is read several times.
    """
    if len(split) != len(_SPLITS) or not all(split[:2]):
        raise InputError(f"segment.split is {split}; give three counts of people, as in [6, 1, 1]")
    signal = next((subject.signal for subject in subjects), "")
    window = WindowFormat.of((each.recording for each in islice(subjects, FORMAT_RECORDS)), signal)
    rounds, splits, origins = _rounds(split, seed), dict[str, str](), set()
    is_synthetic = Counter[bool]()
    for subject in subjects:
        if subject.person not in splits:
            splits[subject.person] = subject.split or next(rounds)
        origins.add(subject.origin)
        is_synthetic[subject.recording.synthetic] += 1
    if is_synthetic[True] and is_synthetic[False]:
        _log.warning(f"{is_synthetic[True]:,} of the records are synthetic, and are used as well.")
    _log.info(f"Of {len(splits):,} people, {Counter(splits.values())['test']:,} are held out.")
    is_lone = len(window.channels) == 1
    yield CohortTask(
        name="cohort",
        signal=signal,
        origin=joint_origin(origins),
        channel=window.channels[0] if is_lone else window.channels,
        units=window.units[0] if is_lone else window.units,
        records=_Records(subjects, splits, window, windows_per_record),
        window_rate=window.rate,
        window_length=window.length,
        max_windows=max_windows,
    )
