"""Join a user's files into one subject, and cut its task into plain windows."""

import logging
from collections.abc import Iterable
from dataclasses import fields, replace
from operator import itemgetter

import numpy as np

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import SegmentTask, Task, WindowTask, joint_origin
from physiosynth.dsp.copies import Fingerprint, copies
from physiosynth.dsp.repeats import shared_stretches
from physiosynth.errors import InputError
from physiosynth.io import Names, Recording, covered, error_context, in_units, unit_factor
from physiosynth.io.fields import per_channel
from physiosynth.stages.segmenters._cutting import back_to_back

_log = logging.getLogger(__name__)
_MIN_TRAINING_WINDOWS = 20
_MIN_RECORDS = 5  # to hold out whole ones
_MIN_TEST_SECONDS = 40
_SHORT_RECORD_SECONDS = 150  # whose last fifth is too short to score
_MAX_AMPLITUDE_RATIO = 20  # beyond this, the smaller signal would get about three levels
_REPEAT_SECONDS = 2
_MIN_REPEAT_SAMPLES = 64
_REPEATED_SHARE = 0.8  # from which a whole recording is left out


def poolable(subjects: list[Subject]) -> tuple[list[Subject], Names]:
    """Make recordings fit for one model: in the same units, which are returned, and each once."""
    _require_same_channels([each.recording for each in subjects])
    own = [per_channel(s.recording.units, len(s.recording.channels)) for s in subjects]
    units = tuple(next(filter(None, column), "") for column in zip(*own, strict=True))
    converted = []
    for each in subjects:
        with error_context(each.name):
            recording = in_units(each.recording, units)
        factor = unit_factor(per_channel(each.recording.units, len(units))[0], units[0]) or 1
        converted.append(replace(each, recording=recording, offset=factor * each.offset))
    if len(subjects) > 1:
        _require_same_size([each.recording for each in converted])
        converted = _each_once(converted)
    return converted, units if len(units) > 1 else units[0]


def _require_same_channels(recordings: list[Recording]) -> None:
    if len({each.rate for each in recordings}) > 1:
        raise InputError("the recordings differ in sampling rate; set denoise.rate to one for all")
    names = {tuple(map(str.casefold, each.channels)) for each in recordings}
    if len(names) > 1 and max(map(len, names)) > 1:
        raise InputError("the files have different channels; name the same ones with --channels")


def _require_same_size(recordings: list[Recording]) -> None:
    for parts in zip(*(each.split() for each in recordings), strict=True):
        deviations = [np.nanstd(each.x) for each in parts]
        # Among many records, a few are always unusually small or large.
        smallest, largest = np.quantile(deviations, [0.05, 0.95], method="nearest")
        if largest > _MAX_AMPLITUDE_RATIO * smallest:
            ratio = _MAX_AMPLITUDE_RATIO
            raise InputError(f"the files differ over {ratio}-fold in amplitude; check their units")


def _each_once(subjects: list[Subject]) -> list[Subject]:
    """Leave out what a recording repeats of a longer one, as it could train and be held out too."""
    order = sorted(range(len(subjects)), key=lambda k: -subjects[k].recording.seconds)
    length = max(_MIN_REPEAT_SAMPLES, round(_REPEAT_SECONDS * subjects[0].recording.rate))
    found = shared_stretches([np.atleast_2d(subjects[k].recording.x)[0] for k in order], length)
    kept = []
    for number, (stretches, share) in sorted(zip(order, found, strict=True), key=itemgetter(0)):
        subject, x = subjects[number], subjects[number].recording.x
        if share >= _REPEATED_SHARE:
            _log.info(f"{subject.name} repeats another recording, and is left out.")
            continue
        if share:
            _log.info(f"{share:.0%} of {subject.name} repeats another recording, and is left out.")
            x = np.where(covered(stretches, x.shape[-1]), np.nan, x)
        kept.append(replace(subject, recording=replace(subject.recording, x=x)))
    # A copy at another rate or gain is the same person, and so stays on one side of the split.
    prints = [Fingerprint.of(each.recording) for each in kept]
    for copy, original in sorted(copies(prints, prints)):
        if original < copy:
            kept[copy] = replace(kept[copy], person=kept[original].person)
    return kept


def joined(
    subjects: Iterable[Subject], train_share: float, validation_share: float, seed: int | None
) -> tuple[Subject, list[int] | None]:
    """Line up all training parts, then all validation parts, then all test parts.

    A gap stands between the parts, so that no window spans two. Each long recording has a part in
    every set. Of many short ones, `seed` picks whole people to hold out, and the samples at which
    the validation and test sets start are returned too. The first subject gives the channel's
    name, the recorded rate and the offset.
    """
    subjects, units = poolable(list(subjects))
    (first, *others), recordings = subjects, [subject.recording for subject in subjects]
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
