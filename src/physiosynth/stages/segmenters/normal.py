"""One task a subject, whose model meets only normal beats."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import SegmentTask
from physiosynth.dsp.intervals import covered, runs
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.symbols import BEAT_SYMBOLS
from physiosynth.settings import target

_log = logging.getLogger(__name__)
_NOT_NORMAL = sorted({*BEAT_SYMBOLS, "|"} - {"N"})  # "|" marks a QRS-like artefact
_CLEARANCE_SECONDS = 0.75  # on each side of such a beat
_MIN_STRETCH_SECONDS = 8


def _normal(recording: Recording, length: int) -> np.ndarray:
    """Find which of the first `length` samples lie in a stretch of normal beats."""
    times = recording.mark_times[np.isin(recording.mark_labels, _NOT_NORMAL)]
    seconds = times[:, None] + [-_CLEARANCE_SECONDS, _CLEARANCE_SECONDS]
    around = np.rint(seconds * recording.rate).astype(int)
    clear = runs(~covered(around, length) & np.isfinite(recording.x[:length]))
    return covered(clear[np.diff(clear)[:, 0] >= _MIN_STRETCH_SECONDS * recording.rate], length)


def windows(
    subjects: Iterable[Subject],
    *,
    train_share: float,
    least_normal_seconds: float,
    least_ventricular_beats: int,
    **options: Any,
) -> Iterator[SegmentTask]:
    """Run `per_subject.windows` with only stretches of normal beats in the training part.

    A subject with no annotations counts as normal throughout.
    """
    if not 0 < train_share < 1:
        raise InputError("segment.train_share lies between 0 and 1")
    kept = 0
    for subject in subjects:
        recording = subject.recording
        end = round(train_share * len(recording.x))
        normal = _normal(recording, end)
        later = recording.mark_labels[recording.mark_times >= end / recording.rate]
        few = len(recording.mark_labels) and (later == "V").sum() < least_ventricular_beats
        if few or normal.sum() < least_normal_seconds * recording.rate:
            _log.info("%s: left out, with too few normal or ventricular beats", subject.name)
            continue
        x = np.append(np.where(normal, recording.x[:end], np.nan), recording.x[end:])
        subject, kept = replace(subject, recording=replace(recording, x=x)), kept + 1
        # `per_subject.windows` counts only the samples that exist. The 0.5 guards against rounding.
        fraction = (normal.sum() + 0.5) / np.isfinite(x).sum()
        settings = {"_target_": "physiosynth.stages.segmenters.per_subject.windows"} | options
        yield from target({"segment": settings | {"train_share": fraction}}, "segment")([subject])
    if not kept:
        raise InputError(
            "no record has enough beats of both kinds; lower segment.least_normal_seconds or "
            "segment.least_ventricular_beats"
        )
