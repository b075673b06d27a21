"""Join a user's files into one subject, and cut its task into plain windows."""

import logging
from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import SegmentTask, Task, WindowTask, joint_origin
from physiosynth.errors import InputError
from physiosynth.io import Names, Recording
from physiosynth.io.units import distinct_units
from physiosynth.stages.segmenters._cutting import back_to_back

_log = logging.getLogger(__name__)
_MIN_TRAINING_WINDOWS = 20
_MIN_RECORDS = 5  # to hold out whole ones
_MIN_TEST_SECONDS = 40
_SHORT_RECORD_SECONDS = 150  # whose last fifth is too short to score
_MAX_AMPLITUDE_RATIO = 20  # beyond this, the smaller signal would get about three levels


def require_alike(recordings: list[Recording]) -> Names:
    """Refuse recordings that one model cannot learn together, and return their units."""
    if len({each.rate for each in recordings}) > 1:
        raise InputError("the recordings differ in sampling rate; set denoise.rate to one for all")
    names = {tuple(map(str.casefold, each.channels)) for each in recordings}
    if len(names) > 1 and max(map(len, names)) > 1:
        raise InputError("the files have different channels; name the same ones with --channels")
    result = []
    for parts in zip(*(each.split() for each in recordings), strict=True):
        units = distinct_units(each.units for each in parts)
        if len(units) > 1:
            raise InputError(f"the files have different units, {units}; convert them to one")
        deviations = [np.nanstd(each.x) for each in parts]
        # Among many records, a few are always unusually small or large.
        smallest, largest = np.quantile(deviations, [0.05, 0.95], method="nearest")
        if largest > _MAX_AMPLITUDE_RATIO * smallest:
            ratio = _MAX_AMPLITUDE_RATIO
            raise InputError(f"the files differ over {ratio}-fold in amplitude; check their units")
        result.append("".join(units))
    return tuple(result) if len(result) > 1 else result[0]


def joined(
    subjects: Iterable[Subject], train_share: float, validation_share: float, seed: int | None
) -> tuple[Subject, list[int] | None]:
    """Line up all training parts, then all validation parts, then all test parts.

    A gap stands between the parts, so that no window spans two. Each long recording has a part in
    every set. Of many short ones, `seed` picks whole people to hold out, and the samples at which
    the validation and test sets start are returned too. The first subject gives the channel's
    name, the recorded rate and the offset.
    """
    first, *others = subjects = list(subjects)
    recordings = [subject.recording for subject in subjects]
    units = require_alike(recordings)
    fractions = train_share * np.array([1 - validation_share, 1])
    people = list(dict.fromkeys(subject.person for subject in subjects))
    typical_seconds = np.median([each.seconds for each in recordings])
    is_short = typical_seconds < _SHORT_RECORD_SECONDS
    if by_person := seed is not None and is_short and len(people) >= _MIN_RECORDS:
        # More than the usual share is held out if that is too little for a scorecard.
        needed = min(np.ceil(_MIN_TEST_SECONDS / typical_seconds), 0.4 * len(people))
        tested = max(1, round(max(len(people) * (1 - train_share), needed)))
        validated = max(1, round((len(people) - tested) * validation_share))
        ends = np.maximum([len(people) - tested - validated, len(people) - tested], [1, 2])
        groups = np.split(np.random.default_rng(seed).permutation(people), ends)
        sets = [
            [s.recording.x for s in subjects if s.person in group] for group in map(set, groups)
        ]
        counts = "{:,} train, {:,} validate and {:,} are held out".format(*map(len, sets))
        _log.info(f"The records are short, so each is kept whole: {counts}.")
    else:
        known = (np.flatnonzero(np.isfinite(each.x)) for each in recordings)
        cuts = (rows[(len(rows) * fractions).astype(int)] for rows in known)
        parts = [np.split(each.x, at) for each, at in zip(recordings, cuts, strict=True)]
        sets = [list(same) for same in zip(*parts, strict=True)]
    gap = np.full(1, np.nan, np.float32)
    pieces = [piece for same in sets for part in same for piece in (part, gap)]
    starts = np.cumsum([sum(len(part) + 1 for part in same) for same in sets[:2]]).tolist()
    whole = Recording(np.concatenate(pieces), recordings[0].rate, recordings[0].channel, units)
    name, origin = "joined" if others else first.name, joint_origin(s.origin for s in subjects)
    return replace(first, name=name, origin=origin, recording=whole), starts if by_person else None


def as_windows(task: WindowTask, seconds: float) -> SegmentTask:
    """Cut a continuous task into windows that do not overlap, for a generator of segments."""
    train, test = (
        back_to_back(part, max(1, round(seconds * part.rate)))[1]
        for part in (task.whole_train, task.whole_test)
    )
    if len(train) < _MIN_TRAINING_WINDOWS or not len(test):
        raise InputError(f"the data is too short for windows of {seconds:g} s; use --model gru")
    split = -max(6, len(train) // 10)
    common = {field.name: getattr(task, field.name) for field in fields(Task)}
    return SegmentTask(
        **common,
        train=train.take(slice(split)),
        validation=train.take(slice(split, None)),
        test=test,
    )
