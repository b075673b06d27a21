"""Write a copy of a recording in which filled intervals are annotated and all else is unchanged."""

import logging
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from physiosynth.io.channels import Channel
from physiosynth.io.checks import error_context
from physiosynth.io.formats import WRITERS, open_file
from physiosynth.io.formats.base import SYNTHETIC
from physiosynth.io.formats.edf.reader import Edf
from physiosynth.io.formats.edf.writer import patch_edf
from physiosynth.io.formats.output import Output, OutputChannel
from physiosynth.io.reading import annotate_synthetic, with_file_annotations
from physiosynth.io.recording import SYNTHETIC_EDGES, Annotation, Recording
from physiosynth.io.symbols import BEAT_SYMBOLS
from physiosynth.io.waves import outside

_log = logging.getLogger(__name__)
_STATES = ("+", "~")  # changes of rhythm and of quality, each of which holds until the next
_FLUTTER = ("[", "]")  # the start and the end of ventricular flutter
_SAME_BEAT_SECONDS = 0.15


def without_fill(recording: Recording) -> Recording:
    """Treat the samples that `repair` filled in as missing, and drop the beats that it annotated.

    A recording that is synthetic as a whole is returned as it is.
    """
    is_made_up = SYNTHETIC in recording.mark_notes or SYNTHETIC_EDGES[0] in recording.mark_labels
    if recording.synthetic or not is_made_up:
        return recording
    rows = [np.where(OutputChannel.of(p).recorded(), p.x, np.nan) for p in recording.split()]
    kept = (
        a for a in recording.annotations if a.note != SYNTHETIC and a.label not in SYNTHETIC_EDGES
    )
    return replace(recording, x=np.reshape(rows, recording.x.shape)).with_annotations(kept)


def _outside(annotations: list[Annotation], start: float, stop: float) -> list[Annotation]:
    """Of the annotations in a fill, keep at its ends those that the signal beyond them needs."""
    kept = [each for each in annotations if each.time + each.duration > stop]
    for label in _STATES:
        changes = [each for each in annotations if each.label == label]
        kept += [each._replace(time=stop) for each in changes[-1:]]
    if edges := [each for each in annotations if each.label in _FLUTTER]:
        kept += [edges[0]._replace(time=start)] * (edges[0].label == _FLUTTER[1])
        kept += [edges[-1]._replace(time=stop)] * (edges[-1].label == _FLUTTER[0])
    return kept


def with_new_beats(
    recording: Recording, intervals: np.ndarray, beats: list[Annotation]
) -> Recording:
    """Replace the annotations in sorted (count, 2) intervals, in seconds, with a fill's beats.

    A recording without annotated beats gets none, or they would pass for all that it has.
    """
    edges = intervals.ravel() - 0.5 / recording.rate
    groups: dict[int, list[Annotation]] = defaultdict(list)
    for each in recording.annotations:
        place = int(edges.searchsorted(each.time))
        groups[place if place % 2 and each.label not in SYNTHETIC_EDGES else 0].append(each)
    kept, last = groups.pop(0, []), recording.seconds - 1 / recording.rate
    for place, inside in groups.items():
        start, stop = intervals[place // 2].tolist()
        kept += _outside(inside, start, min(stop, last))
    if np.isin(recording.mark_labels, BEAT_SYMBOLS).any():
        real = np.array([each.time for each in kept if each.label in BEAT_SYMBOLS])
        kept += [
            each._replace(note=SYNTHETIC)
            for each in beats
            if edges.searchsorted(each.time) % 2
            and not (np.abs(real - each.time) < _SAME_BEAT_SECONDS).any()
        ]
    return replace(recording, waves=outside(recording.waves, edges)).with_annotations(kept)


def write_repaired(
    originals: list[Recording], repaired: list[Recording], source: Path | None, out: Path
) -> None:
    """Write repaired channels with the other channels of their file, to a `Target`'s scratch path.

    `originals` are those channels as they were read from `source`. Channels of another rate or
    length, and all others for `.npz`, are left out with a warning.
    """
    first, suffix = repaired[0], out.suffix.lower()
    shared = [each for each in first.annotations if each.label not in SYNTHETIC_EDGES]
    if first.synthetic:
        whole = np.array([[0, first.seconds]])
        repaired = [annotate_synthetic(each.with_annotations(shared), whole) for each in repaired]
    parts = repaired
    if source is not None:
        with error_context(source):
            file = open_file(source)
            file.given_rate = first.rate
            channels = file.channels()
            positions = [_position(channels, original) for original in originals]
            if isinstance(file, Edf) and file.continuous and suffix == source.suffix.lower():
                changes = zip(positions, originals, map(OutputChannel.of, repaired), strict=True)
                return patch_edf(file.path, list(changes), shared, out)
            file.preload(channels)
            parts, left_out = [], []
            for index, channel in enumerate(channels):
                if index in positions:
                    parts.append(repaired[positions.index(index)])
                    continue
                one = channel.load()
                if one.rate in (0, first.rate) and len(one.x) == len(first.x) and suffix != ".npz":
                    one = replace(one, rate=first.rate, synthetic=first.synthetic)
                    (one,) = with_file_annotations([one], file, True)
                    edges = [each for each in one.annotations if each.label in SYNTHETIC_EDGES]
                    parts.append(one.with_annotations(shared + edges))
                else:
                    left_out.append(channel.name or str(index + 1))
        if left_out:
            reason = (
                "the model's channels" if suffix == ".npz" else "channels of one rate and length"
            )
            _log.warning("%s holds %s, so it lacks %s.", out.name, reason, ", ".join(left_out))
    return WRITERS[suffix](Output.of(parts, out, exact=True))


def _position(channels: list[Channel], original: Recording) -> int:
    """Find which of `channels` was read. Names may repeat, or be absent."""
    named = [i for i, channel in enumerate(channels) if channel.name == original.channel]
    if len(named) == 1:
        return named[0]
    return next(i for i in named if np.array_equal(channels[i].load().x, original.x, True))
