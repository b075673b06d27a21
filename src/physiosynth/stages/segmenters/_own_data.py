"""Join a user's files into one subject, and cut its task into plain windows."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.task import Sets, Task, joint_origin
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.stages.segmenters._cutting import back_to_back

_MIN_TRAINING_WINDOWS = 20
_MAX_AMPLITUDE_RATIO = 20  # beyond this, the smaller signal would get about three levels


def joined(subjects: Iterable[Subject], train_share: float, validation_share: float) -> Subject:
    """Line up all training parts, then all validation parts, then all test parts.

    A gap stands between the parts, so every file is in every set and no window spans two. The
    first subject gives the channel's name, the recorded rate and the offset.
    """
    first, *others = subjects = list(subjects)
    recordings = [subject.recording for subject in subjects]
    units = [*{each.units.casefold(): each.units for each in recordings if each.units}.values()]
    if len(units) > 1:
        raise InputError(f"the files have different units, {units}; convert them to one")
    if len({each.rate for each in recordings}) > 1:
        raise InputError("the recordings differ in sampling rate; set denoise.rate to one for all")
    deviations = [np.nanstd(each.x) for each in recordings]
    if max(deviations) > _MAX_AMPLITUDE_RATIO * min(deviations):
        ratio = _MAX_AMPLITUDE_RATIO
        raise InputError(f"the files differ over {ratio}-fold in amplitude; check their units")
    parts, gap = [], np.full(1, np.nan, np.float32)
    for each in recordings:
        known = np.flatnonzero(np.isfinite(each.x))
        ends = len(known) * train_share * np.array([1 - validation_share, 1])
        parts.append(np.split(each.x, known[ends.astype(int)]))
    pieces = [piece for same in zip(*parts, strict=True) for part in same for piece in (part, gap)]
    whole = Recording(
        np.concatenate(pieces), recordings[0].rate, recordings[0].channel, "".join(units)
    )
    name, origin = "joined" if others else first.name, joint_origin(s.origin for s in subjects)
    return replace(first, name=name, origin=origin, recording=whole)


def as_windows(task: Task, seconds: float) -> Task:
    """Cut a continuous task into windows that do not overlap, for a generator of segments."""
    assert task.sets.whole_train and task.sets.whole_test
    train, test = (
        back_to_back(part, max(1, round(seconds * part.rate)))[1]
        for part in (task.sets.whole_train, task.sets.whole_test)
    )
    if len(train) < _MIN_TRAINING_WINDOWS or not len(test):
        raise InputError(f"the data is too short for windows of {seconds:g} s; use --model gru")
    split = -max(6, len(train) // 10)
    return replace(task, sets=Sets(train.take(slice(split)), train.take(slice(split, None)), test))
