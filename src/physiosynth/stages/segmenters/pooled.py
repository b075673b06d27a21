"""One task from all subjects together: plain windows, or beats aligned on their R peaks."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from pydantic import NonNegativeInt, PositiveInt

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import SegmentTask, joint_origin
from physiosynth.dsp.beats import find_beats
from physiosynth.dsp.windows import spread, window_starts
from physiosynth.errors import InputError, require_positive
from physiosynth.io import Names, Segments, error_context, in_units
from physiosynth.stages.segmenters._cutting import Pieces, back_to_back, check_length, named_people

_log = logging.getLogger(__name__)
_MAX_BLOCK_SEGMENTS = 20
_ROTATION = np.array(["train"] * 10, dtype=object)
_ROTATION[[2, 8]], _ROTATION[5] = "test", "validation"
_MIN_SIZES = {"train": 12, "validation": 6, "test": 12}  # what the scorecard needs


def _beat_times(subject: Subject, classes: dict[str, str]) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the annotated beats' times and classes, or else the times of detected beats."""
    recording = subject.recording
    class_of = {symbol: name for name, symbols in classes.items() for symbol in symbols}
    known = np.flatnonzero(np.isin(recording.mark_labels, list(class_of)))
    if len(known):
        known = known[recording.mark_times[known].argsort()]
        labels = np.array([class_of[symbol] for symbol in recording.mark_labels[known]])
        return recording.mark_times[known], labels
    if subject.signal != "ecg":
        raise InputError(f"{subject.name} has no beat annotations; cut plain windows instead")
    return find_beats(recording.x, recording.rate).times, None


def _beats(subject: Subject, length: int, peak: int, classes: dict[str, str]) -> Pieces:
    x, rate = subject.recording.x, subject.recording.rate
    times, labels = _beat_times(subject, classes)
    starts = np.round(times * rate).astype(int) - peak
    whole = np.isin(starts, window_starts(x, length, 1))
    beats = x[starts[whole, None] + np.arange(length)]
    beats -= np.median(beats, axis=1, keepdims=True)
    return starts[whole], Segments(beats, rate, None if labels is None else labels[whole])


def _split(starts: np.ndarray, segments: Segments) -> dict[str, Segments]:
    """Assign blocks of segments to the sets in rotation, dropping segments that span two."""
    size = int(np.clip(len(starts) // len(_ROTATION), 1, _MAX_BLOCK_SEGMENTS))
    block = np.arange(len(starts)) // size
    apart = (block == 0) | (starts >= starts[block * size - 1] + segments.length)
    assigned = _ROTATION[block % len(_ROTATION)]
    return {name: segments.take(apart & (assigned == name)) for name in _MIN_SIZES}


def _task(parts: dict[str, list[Segments]], info: list[tuple[str, str, str, str]]) -> SegmentTask:
    """Join the subjects' `parts`. `info` has each one's signal, origin, channel and units."""
    everything = [part for group in parts.values() for part in group]
    if len({part.rate for part in everything}) > 1:
        raise InputError("the recordings differ in sampling rate; set denoise.rate to one for all")
    signals, origins, channels, units = (
        [value for value in dict.fromkeys(column) if value] for column in zip(*info, strict=True)
    )
    labelled = [part.label is not None for part in everything]
    sets = {name: Segments.join(group) for name, group in parts.items()}
    if any(labelled) and not all(labelled):
        _log.warning("some recordings have no beat annotations, so no labels are used")
        sets = {name: replace(each, label=None) for name, each in sets.items()}
    return SegmentTask(
        name=signals[0],
        signal=signals[0],
        origin=joint_origin(origins),
        channel=next(iter(channels), ""),
        units=next(iter(units), ""),
        train=sets["train"],
        validation=sets["validation"],
        test=sets["test"],
        unseen=sets.get("unseen"),
    )


def pool(
    subjects: Iterable[Subject],
    cutter: Callable[[Subject], Pieces],
    most_per_subject: int | None,
    unseen: list[int | str],
    exclude: list[int | str],
) -> SegmentTask:
    """Cut each subject, and split its segments 7 : 1 : 2 into sets that share no sample.

    The people named in `unseen`, by their own name or a record's, are set apart with all their
    records. `exclude` names records to leave out.
    """
    require_positive(most_per_subject=1 if most_per_subject is None else most_per_subject)
    parts: dict[str, list[Segments]] = {name: [] for name in _MIN_SIZES}
    info, pieces, people = [], {}, {}
    units: Names = ""
    for subject in (each for each in subjects if each.name not in map(str, exclude)):
        units = units or subject.recording.units
        with error_context(subject.name):
            subject = replace(subject, recording=in_units(subject.recording, units))
        starts, segments = cutter(subject)
        if not len(segments):
            _log.warning("%s has no whole segment, and is left out", subject.name)
            continue
        rows = spread(len(starts), most_per_subject)
        segments = replace(segments.take(rows), subject=np.full(len(rows), subject.person))
        pieces[subject.name], people[subject.name] = (starts[rows], segments), subject.person
        recording = subject.recording
        info.append((subject.signal, subject.origin, recording.channel, recording.units))
    held_out = named_people(people, unseen)
    for record, person in people.items():
        starts, segments = pieces.pop(record)
        split = {"unseen": segments} if person in held_out else _split(starts, segments)
        for name, part in split.items():
            parts.setdefault(name, []).append(part)
    for name, minimum in _MIN_SIZES.items():
        if (count := sum(map(len, parts[name]))) < minimum:
            raise InputError(
                f"the {name} set has {count} segments and needs {minimum}; give more recordings, "
                "a smaller segment.length, or fewer subjects in segment.unseen and segment.exclude"
            )
    return _task(parts, info)


def windows(
    subjects: Iterable[Subject],
    *,
    length: PositiveInt,
    most_per_subject: PositiveInt | None,
    unseen: list[int | str],
    exclude: list[int | str],
) -> Iterator[SegmentTask]:
    """Cut windows back to back, and pool them."""
    check_length(length)
    yield pool(
        subjects, lambda s: back_to_back(s.recording, length), most_per_subject, unseen, exclude
    )


def beats(
    subjects: Iterable[Subject],
    *,
    length: PositiveInt,
    peak: NonNegativeInt,
    classes: dict[str, str],
    most_per_subject: PositiveInt | None,
    unseen: list[int | str],
    exclude: list[int | str],
) -> Iterator[SegmentTask]:
    """Cut beats with their R peak at the sample `peak` and a median of zero, and pool them.

    `classes` gives each label's annotation symbols. Other annotations are skipped.
    """
    check_length(length)
    if not 0 <= peak < length:
        raise InputError(f"segment.peak is {peak}; give a sample from 0 to {length - 1}")
    cutter = partial(_beats, length=length, peak=peak, classes=classes)
    yield pool(subjects, cutter, most_per_subject, unseen, exclude)
