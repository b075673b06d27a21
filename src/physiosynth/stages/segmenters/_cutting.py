"""What the segmenters that pool their subjects share."""

from collections.abc import Iterable, Iterator

import numpy as np

from physiosynth.datasets.subject import Subject
from physiosynth.dsp.windows import cut, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments

_SHORTEST = 8

Pieces = tuple[np.ndarray, Segments]  # where each segment starts, in rising order; the segments


def check_length(length: int) -> None:
    if length < _SHORTEST:
        raise InputError(f"segment.length is {length}; give {_SHORTEST} samples or more")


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
    """For a segmenter that makes two passes. Subjects on disk stay there."""
    return list(subjects) if isinstance(subjects, Iterator) else subjects
