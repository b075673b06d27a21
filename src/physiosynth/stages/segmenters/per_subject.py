"""One task a subject, split in time, as in Belo et al. 2017."""

import logging
from collections.abc import Iterable, Iterator
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import SegmentTask, WindowTask
from physiosynth.dsp.windows import cut, longest_stretch, spread, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.stages.segmenters._own_data import as_windows, joined

_log = logging.getLogger(__name__)
_MIN_WINDOW_SAMPLES = 16


def _windows(
    subject: Subject, part: str, x: np.ndarray, window: int, overlap: float, wanted: int = 1
) -> np.ndarray:
    """Cut windows of `window` inputs and one more target, closer together if too few fit."""
    length = min(window + 1, longest_stretch(x))
    if length < min(_MIN_WINDOW_SAMPLES, window + 1):
        raise InputError(
            f"{subject.name} is too short or too broken: its {part} part has no "
            f"{_MIN_WINDOW_SAMPLES} samples in a row; use a longer recording"
        )
    if length <= window:
        _log.warning("%s: its %s part fits only windows of %d samples", subject.name, part, length)
    step = max(1, round(window * (1 - overlap)))
    while len(starts := window_starts(x, length, step)) < wanted and step > 1:
        step //= 2
    return cut(x, starts, length)


def windows(
    subjects: Iterable[Subject],
    *,
    window: PositiveInt,
    test_window: PositiveInt,
    overlap: Annotated[float, Field(ge=0, lt=1)],
    train_share: Annotated[float, Field(gt=0, lt=1)],
    validation_share: Annotated[float, Field(gt=0, lt=1)],
    train_windows: PositiveInt | None,
    validation_windows: PositiveInt,
    seed: int,
    join: bool = False,
    segment_seconds: PositiveFloat | None = None,
) -> Iterator[SegmentTask]:
    """Train on the start of each recording, and test on the rest.

    `window` and `test_window` count input samples; one more is kept as the last target.
    `validation_share` is taken from the end of the training part. `join` makes one task of all
    subjects, and `segment_seconds` cuts plain windows for a generator of segments.
    """
    starts = None
    if join:
        whole, starts = joined(subjects, train_share, validation_share, seed)
        subjects = [whole]
    for subject in subjects:
        recording = subject.recording
        # Only samples that exist are counted, so a late start or an early end empties no part.
        known = np.cumsum(np.isfinite(recording.x))
        fractions = np.array([train_share * (1 - validation_share), train_share])
        early, middle, late = np.split(
            recording.x, starts or known.searchsorted(fractions * known[-1])
        )
        train = _windows(subject, "training", early, window, overlap, train_windows or 1)
        validation = _windows(subject, "validation", middle, test_window, overlap)
        chosen = np.sort(np.random.default_rng(seed).permutation(len(train))[:train_windows])
        rate, labels = recording.rate, (recording.channel, recording.units)
        task = WindowTask(
            name=subject.name,
            signal=subject.signal,
            origin=subject.origin,
            channel=recording.channel,
            units=recording.units,
            recorded_rate=subject.recorded_rate,
            offset=subject.offset,
            train=Segments(train[chosen], rate),
            validation=Segments(validation[spread(len(validation), validation_windows)], rate),
            test=Segments(_windows(subject, "test", late, test_window, overlap), rate),
            whole_train=Recording(early, rate, *labels),
            whole_test=Recording(late, rate, *labels),
            whole_validation=Recording(middle, rate, *labels),
        )
        yield as_windows(task, segment_seconds) if segment_seconds else task
