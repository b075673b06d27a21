"""Clean windows with noisy copies, for comparing denoisers."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PositiveInt

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import SegmentTask
from physiosynth.dsp.filters import resample
from physiosynth.dsp.noise import mix, white
from physiosynth.dsp.windows import cut, spread, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.settings import target
from physiosynth.stages.segmenters._cutting import Pieces, back_to_back, check_length
from physiosynth.stages.segmenters.pooled import pool

_SET_COUNT = 3  # train, validation and test


def _varying(subject: Subject, length: int) -> Pieces:
    starts, windows = back_to_back(subject.recording, length)
    rows = np.ptp(windows.x, axis=1) > 0
    return starts[rows], Segments((windows.x - windows.x.mean(axis=1)[:, None])[rows], windows.rate)


def _excerpts(noise: Recording, part: int, like: Segments, rng: np.random.Generator) -> np.ndarray:
    """Cut a random excerpt for each of `like`. Each set draws from its own `part` of the noise."""
    x = resample(noise.x, noise.rate, like.rate or noise.rate)
    x = np.array_split(x, _SET_COUNT)[part]
    if not len(starts := window_starts(x, like.length, 1)):
        raise InputError("the noise is shorter than three windows; lower segment.length")
    return cut(x, rng.choice(starts, len(like)), like.length)


def _with_copies(clean: Segments, noises: dict[str, np.ndarray], levels: list[float]) -> Segments:
    copies = {"clean": clean.x} | {
        f"{kind} {level:g} dB": mix(clean.x, added, level)
        for kind, added in noises.items()
        for level in levels
    }
    return Segments.join(
        [replace(clean, x=x, label=np.full(len(x), label)) for label, x in copies.items()]
    )


def windows(
    subjects: Iterable[Subject],
    *,
    length: PositiveInt,
    tuning_windows: PositiveInt,
    test_windows: PositiveInt,
    levels: Annotated[list[float], Field(min_length=1)],
    noise: dict[str, Any] | None,
    unseen: list[int | str],
    seed: int,
) -> Iterator[SegmentTask]:
    """Cut windows, subtract their means, and add noisy copies of them.

    Each set holds its windows under the label "clean", and again for each noise and signal-to-noise
    ratio, as in "white 10 dB". The test windows are from the `unseen` people, if the data has any
    of them.
    """
    check_length(length)
    task = pool(subjects, partial(_varying, length=length), None, unseen, [])
    records = target({"data": noise}, "data")(signal=task.signal) if noise else []
    recorded = {record.name: record.read() for record in records}
    given = task.train, task.validation, task.unseen or task.test
    rng, sets = np.random.default_rng(seed), []
    for part, count in enumerate([tuning_windows, tuning_windows, test_windows]):
        clean = given[part].take(spread(len(given[part]), count))
        kinds = {"white": white(clean.x.shape, rng)}
        kinds |= {kind: _excerpts(each, part, clean, rng) for kind, each in recorded.items()}
        sets.append(_with_copies(clean, kinds, levels))
    yield replace(task, train=sets[0], validation=sets[1], test=sets[2], unseen=None)
