"""Whole recordings, of which every fourth block is held out.

A recording drifts, so its end differs from its start. Interleaved blocks keep that from passing for
a difference between real and synthetic signal.
"""

import logging
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import NonNegativeFloat, PositiveFloat, PositiveInt

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import RecordingTask, joint_origin
from physiosynth.dsp.classification import annotated_rhythms
from physiosynth.dsp.windows import longest_stretch, spread
from physiosynth.errors import InputError
from physiosynth.io import Annotation, Recording
from physiosynth.stages.segmenters._own_data import poolable

_log = logging.getLogger(__name__)
_CYCLE = 4  # blocks, of which the last is held out
_MIN_BLOCKS = 24  # shorter blocks are used to reach this number
_MIN_BLOCK_SAMPLES = 128
_MIN_PEOPLE = 5  # to hold out whole ones
_MIN_STRETCH_SAMPLES = 64


def blocks(
    subjects: Iterable[Subject],
    *,
    seconds: PositiveFloat,
    min_seconds: NonNegativeFloat,
    max_samples: PositiveInt,
    join: bool = False,
) -> Iterator[RecordingTask]:
    """Cut recordings into blocks of `seconds`, and hold out every fourth.

    With fewer than four blocks, nothing is held out. Of five or more short recordings that are
    joined, every fourth person is held out whole. Beyond `max_samples`, runs of four blocks are
    taken from all over the signal.
    """
    for given in [list(subjects)] if join else ([subject] for subject in subjects):
        for subject in given:
            if empty := [p.channel for p in subject.recording.split() if np.isnan(p.x).all()]:
                raise InputError(
                    f"every sample of {empty[0]!r} in {subject.name} is missing; leave it out"
                )
        group, units = poolable(given)
        first, recordings = group[0], [subject.recording for subject in group]
        rate, total = first.recording.rate, sum(each.seconds for each in recordings)
        block = int(rate * np.clip(total / _MIN_BLOCKS, min(min_seconds, seconds), seconds))
        share = min(1, max_samples / sum(each.x.size for each in recordings))
        if share < 1:
            _log.info(f"{share:.0%} of the signal is used, from all over it.")
        is_short = np.median([each.seconds for each in recordings]) < 2 * seconds
        if is_short and len({each.person for each in group}) >= _MIN_PEOPLE:
            runs = _whole_people(group, share)
            block = int(np.median([each.x.shape[-1] for each in recordings])) + 1  # with its gap
        else:
            block = max(block, _MIN_BLOCK_SAMPLES)
            runs = _interleaved(recordings, block, share)
        train, test = (replace(part, units=units) for part in _lined_up(runs))
        if longest_stretch(np.atleast_2d(train.x)[0]) < _MIN_STRETCH_SAMPLES:
            raise InputError(
                f"{first.name} is too short or too broken: it has no {_MIN_STRETCH_SAMPLES} "
                "samples in a row to train on; use a longer recording"
            )
        yield RecordingTask(
            name="joined" if len(group) > 1 else first.name,
            signal=first.signal,
            origin=joint_origin(subject.origin for subject in group),
            channel=train.channel,
            units=units,
            train=train,
            test=test,
            block=block,
        )


class _Run(NamedTuple):
    """A stretch of a recording, in samples. From `held_from` on, it is held out."""

    recording: Recording
    start: int
    held_from: int
    stop: int


def _some(items: list, share: float) -> list:
    return [items[index] for index in spread(len(items), max(1, int(share * len(items))))]


def _whole_people(subjects: list[Subject], share: float) -> list[_Run]:
    people = _some(list(dict.fromkeys(each.person for each in subjects)), share)
    is_held_out = {name: n % _CYCLE == _CYCLE - 1 for n, name in enumerate(people)}
    kept = [(each, each.recording.x.shape[-1]) for each in subjects if each.person in is_held_out]
    return [_Run(s.recording, 0, 0 if is_held_out[s.person] else size, size) for s, size in kept]


def _interleaved(recordings: list[Recording], block: int, share: float) -> list[_Run]:
    runs = []
    for recording in recordings:
        for start in range(0, length := recording.x.shape[-1], _CYCLE * block):
            stop = min(start + _CYCLE * block, length)
            is_whole = stop - start == _CYCLE * block
            runs.append(_Run(recording, start, stop - block if is_whole else stop, stop))
    return _some(runs, share)


def _lined_up(runs: list[_Run]) -> tuple[Recording, Recording]:
    """Join the runs into a training and a test recording, each with its own annotations.

    A missing sample stands between runs that do not follow one another.
    """
    first = runs[0][0]
    gap = np.full((*first.x.shape[:-1], 1), np.nan, first.x.dtype)
    pieces: list[np.ndarray] = []
    held: list[np.ndarray] = []
    annotations, position, before = [], 0, (first, 0)
    # Every episode of rhythm trains with its whole duration, or the blocks would cut it short.
    episodes: list[Annotation] = []
    waiting = {each: deque(annotated_rhythms(each)) for each in {run.recording for run in runs}}
    for recording, start, held_from, stop in runs:
        if recording is not before[0] or start != before[1]:
            pieces.append(gap)
            held.append(np.zeros(1, bool))
            position += 1
        pieces.append(recording.x[..., start:stop])
        held.append(np.arange(start, stop) >= held_from)
        samples = recording.mark_times * recording.rate
        inside = (samples >= start) & (samples < stop)
        times = recording.mark_times[inside] + (position - start) / recording.rate
        annotations.append((times, recording.mark_labels[inside]))
        while (
            held_from > start
            and (own_episodes := waiting[recording])
            and own_episodes[0].time * recording.rate < stop
        ):
            episode = own_episodes.popleft()
            time = max(episode.time - start / recording.rate, 0) + position / recording.rate
            episodes.append(episode._replace(time=time))
        position, before = position + stop - start, (recording, stop)
    x, is_held = np.concatenate(pieces, axis=-1), np.concatenate(held)
    is_missing = np.isnan(np.atleast_2d(x)).any(axis=0)
    times, labels = map(np.concatenate, zip(*annotations, strict=True))
    parts = []
    for own in ~is_held, is_held:
        rows = own[(times * first.rate + 1e-6).astype(int).clip(0, len(own) - 1)]
        samples = np.where(own & ~is_missing, x, np.nan)
        parts.append(Recording(samples, first.rate, first.channel, "", times[rows], labels[rows]))
    if any(each.note for each in episodes):
        others = [each for each in parts[0].annotations if each.label != "+"]
        parts[0] = parts[0].with_annotations(episodes + others)
    return parts[0], parts[1]
