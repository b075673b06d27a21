"""Z-scored segments of one length, labelled by annotation or patient (Hazra and Byun 2020)."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveInt

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import SegmentTask
from physiosynth.dsp.detection import beat_times, has_beats
from physiosynth.dsp.segmentation import nominal_periods, resize, z_score
from physiosynth.dsp.windows import spread, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.symbols import BEAT_SYMBOLS
from physiosynth.stages.segmenters._cutting import Pieces, check_length, repeatable
from physiosynth.stages.segmenters.pooled import pool

_log = logging.getLogger(__name__)
_NO_CLASS = "unlabelled"


@dataclass(frozen=True)
class _Cuts:
    """Where one subject's segments lie, in samples and in rising order."""

    starts: np.ndarray
    sizes: np.ndarray
    labels: np.ndarray

    def take(self, rows: np.ndarray) -> "_Cuts":
        return _Cuts(self.starts[rows], self.sizes[rows], self.labels[rows])

    def usable(self, x: np.ndarray, max_per_class: int | None) -> "_Cuts":
        """Keep the segments that are whole and not flat, evenly thinned within each class."""
        inside = self.take((self.starts >= 0) & (self.starts + self.sizes <= len(x)))
        spans = [np.ptp(x[i : i + n]) for i, n in zip(inside.starts, inside.sizes, strict=True)]
        kept = np.array(spans) > 0  # a missing sample makes the span NaN
        for label in np.unique(inside.labels):
            rows = np.flatnonzero(kept & (inside.labels == label))
            kept[np.delete(rows, spread(len(rows), max_per_class))] = False
        return inside.take(kept)

    def pieces(self, x: np.ndarray, length: int, rate: float) -> Pieces:
        # `pool` keeps its sets `length` apart, so places are in units where none is longer.
        places = self.starts * length / self.sizes.max(initial=1)
        segments = z_score(resize(x, self.starts, self.sizes, length)).astype(np.float32)
        return places, Segments(segments, rate, self.labels)


def _detect(subject: Subject) -> np.ndarray:
    """Return the times of the R peaks or systolic peaks, in seconds."""
    x, rate = subject.recording.x, subject.recording.rate
    if subject.signal not in ("ecg", "ppg"):
        raise InputError(f"{subject.signal} has no beats; use segment=hazra2020/states")
    if not has_beats(subject.signal, rate):
        raise InputError(f"{subject.name} has {rate:g} Hz, too few for pulses; check its rate")
    return beat_times(x, rate, subject.signal)


def _beat_cuts(subject: Subject, by_type: bool, types: str, before: float, span: float) -> _Cuts:
    recording = subject.recording
    order = recording.mark_times.argsort(kind="stable")
    times, labels = recording.mark_times[order], recording.mark_labels[order]
    beats = times[np.isin(labels, BEAT_SYMBOLS)]
    if len(beats) > 1:
        wanted = np.isin(labels, list(types))
        times, labels = times[wanted], labels[wanted]
    else:
        times = beats = _detect(subject)
        labels = np.full(len(times), _NO_CLASS)
    if len(beats) < 2:
        return _Cuts(np.empty(0, int), np.empty(0, int), np.empty(0, str))
    periods = nominal_periods(times, beats)
    starts, sizes = np.rint(recording.rate * np.array([times - before * periods, span * periods]))
    labels = labels if by_type else np.full(len(times), subject.person)
    cuts = _Cuts(starts.astype(int), sizes.astype(int), labels)
    order = starts.argsort(kind="stable")
    return cuts.take(order[sizes[order] > 0])


def _state_cuts(subject: Subject, by_state: bool, length: int, hop: int) -> _Cuts:
    recording = subject.recording
    starts = window_starts(recording.x, length, hop)
    cuts = _Cuts(starts, np.full(len(starts), length), np.full(len(starts), subject.person))
    if not by_state:
        return cuts
    if not len(recording.mark_times):
        return replace(cuts, labels=np.full(len(starts), _NO_CLASS))
    order = recording.mark_times.argsort(kind="stable")
    names = np.append("", recording.mark_labels[order])
    changed = np.append(True, names[1:] != names[:-1])
    edges, names = recording.mark_times[order][changed[1:]] * recording.rate, names[changed]
    first, last = (edges.searchsorted(at, "right") for at in (starts, starts + length - 1))
    return replace(cuts, labels=names[first]).take((first == last) & (names[first] != ""))


def _without_scarce(task: SegmentTask, minimum: int) -> SegmentTask:
    """Move the classes with too few training segments into a set of their own, "scarce"."""
    counts = Counter(np.asarray(task.train.label).tolist())
    common = [label for label, count in counts.items() if count >= minimum]
    parts = task.train, task.validation, task.test
    train, validation, test = (part.take(np.isin(np.asarray(part.label), common)) for part in parts)
    if not (train and validation and test):
        raise InputError(f"too few classes have {minimum} training segments; lower segment.fewest")
    everything = Segments.join(parts)
    scarce = everything.take(~np.isin(np.asarray(everything.label), common))
    for label in np.unique(np.asarray(scarce.label)).tolist():
        message = "class %r is left out: it has %d training segments, and segment.fewest is %d"
        _log.warning(message, label, counts[label], minimum)
    return replace(
        task, units="z-score", train=train, validation=validation, test=test, scarce=scarce or None
    )


def _unitless(subjects: Iterable[Subject]) -> Iterator[Subject]:
    """Drop the units: z-scores have none, so recordings in different units can be pooled."""
    return (replace(each, recording=replace(each.recording, units="")) for each in subjects)


def _resampled(
    subjects: Iterable[Subject],
    cuts: dict[str, tuple[_Cuts, float]],
    length: int | None,
    unseen: list[int | str],
) -> SegmentTask:
    """Pool each record's `cuts`, which come with its rate, at one length (Algorithm 1)."""
    length = length or int(np.concatenate([each.sizes for each, _ in cuts.values()]).min())
    check_length(length)
    seconds = np.concatenate([each.sizes / rate for each, rate in cuts.values()])
    rate = length / float(np.median(seconds))

    def cutter(subject: Subject) -> Pieces:
        return cuts[subject.name][0].pieces(subject.recording.x, length, rate)

    return pool(_unitless(subjects), cutter, None, unseen, [])


def _windows(
    subjects: Iterable[Subject], by_state: bool, length: int, shifts: int, max_per_class: int | None
) -> SegmentTask:
    check_length(length)

    def cutter(subject: Subject) -> Pieces:
        x, rate = subject.recording.x, subject.recording.rate
        cuts = _state_cuts(subject, by_state, length, -(-length // shifts))
        return cuts.usable(x, max_per_class).pieces(x, length, rate)

    task = pool(_unitless(subjects), cutter, None, [], [])
    apart = slice(None, None, shifts)
    return replace(task, validation=task.validation.take(apart), test=task.test.take(apart))


def _by_person(subjects: Iterable[Subject]) -> dict[str, list[Subject]]:
    people: dict[str, list[Subject]] = {}
    for each in subjects:
        people.setdefault(each.person, []).append(each)
    return people


def beats(
    subjects: Iterable[Subject],
    *,
    by: Literal["annotation", "subject"],
    types: str,
    before: NonNegativeFloat,
    span: Annotated[float, Field(gt=0, le=100)],
    length: PositiveInt | None,
    most_per_class: PositiveInt | None,
    fewest: PositiveInt,
    unseen: list[int | str] | None = None,
    separate: bool = False,
) -> Iterator[SegmentTask]:
    """Cut a z-scored segment around each heartbeat or pulse (Algorithm 1).

    A segment starts `before` × T ahead of its annotation and lasts `span` × T, where T is the
    median beat interval nearby. Without annotations, peaks are detected. All segments are resampled
    to one length, and their rate is that of the median segment.
    """
    if not 0 <= before < span <= 100:
        raise InputError(
            f"segment.before is {before} and span {span}; keep 0 ≤ before < span ≤ 100"
        )
    if separate and unseen:
        raise InputError("segment.separate trains on every person; leave segment.unseen empty")

    def find(subject: Subject) -> _Cuts:
        found = _beat_cuts(subject, by == "annotation", types, before, span)
        return found.usable(subject.recording.x, most_per_class)

    groups = _by_person(subjects) if separate else {"": repeatable(subjects)}
    for person, group in groups.items():
        cuts = {each.name: (find(each), each.recording.rate) for each in group}
        if not any(len(each.sizes) for each, _ in cuts.values()):
            raise InputError(f"no whole beat of the types {types} was found; check segment.types")
        labels = {label for each, _ in cuts.values() for label in each.labels}
        if by == "annotation" and labels != {_NO_CLASS} and (absent := sorted(set(types) - labels)):
            _log.warning("the recordings have no whole segment of the types %s", " ".join(absent))
        task = _without_scarce(_resampled(group, cuts, length, unseen or []), fewest)
        yield replace(task, name=person or task.name)


def states(
    subjects: Iterable[Subject],
    *,
    by: Literal["annotation", "subject"],
    length: PositiveInt,
    shifts: PositiveInt,
    most_per_class: PositiveInt | None,
    fewest: PositiveInt,
    lengths: list[PositiveInt] | None = None,
) -> Iterator[SegmentTask]:
    """Cut z-scored windows, each within one annotated state if that is its class.

    `shifts` training windows start in every `length` samples. Validation and test windows do not
    overlap.
    """
    groups = _by_person(subjects) if lengths else {"": subjects}
    if lengths and len(lengths) != len(groups):
        raise InputError(
            f"segment.lengths has {len(lengths)} entries for {len(groups)} people; give one each"
        )
    for (person, group), size in zip(groups.items(), lengths or [length], strict=True):
        task = _windows(group, by == "annotation", size, shifts, most_per_class)
        yield replace(_without_scarce(task, fewest), name=person or task.name)
