"""What the segmenters that pool their subjects share."""

from collections.abc import Iterable, Iterator

import numpy as np

from physiosynth.datasets.subject import Subject
from physiosynth.dsp.windows import cut, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments

_MIN_LENGTH_SAMPLES = 8

Pieces = tuple[np.ndarray, Segments]  # where each segment starts, in rising order; the segments


def check_length(length: int) -> None:
    if length < _MIN_LENGTH_SAMPLES:
        raise InputError(f"segment.length is {length}; give {_MIN_LENGTH_SAMPLES} samples or more")


def back_to_back(recording: Recording, length: int) -> Pieces:
    x = recording.x
    starts = window_starts(x, length, length)
    windows = cut(x, starts, length) if len(starts) else np.empty((0, length), x.dtype)
    return starts, Segments(windows, recording.rate)


def named_people(people: dict[str, str], names: list[int | str]) -> set[str]:
    """Return everyone whom `names` lists, by any one of their records or by their own name.

    `people` gives the person of each record.
    """
    listed = set(map(str, names))
    return {person for record, person in people.items() if listed & {record, person}}


def repeatable(subjects: Iterable[Subject]) -> Iterable[Subject]:
    """Allow a second pass over `subjects`, without loading those that are on disk."""
    return list(subjects) if isinstance(subjects, Iterator) else subjects
