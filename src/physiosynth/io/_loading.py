"""Take the chosen channels or segments from an opened file, and refuse what no model could use."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import ALL, Several, Wanted, choose, listed, select
from physiosynth.io.checks import float_or_nan, how_to_pass
from physiosynth.io.formats import has_flag, open_file
from physiosynth.io.formats.base import Format
from physiosynth.io.formats.matrix import Hints
from physiosynth.io.formats.wfdb.reader import Wfdb
from physiosynth.io.recording import SYNTHETIC_EDGES, Annotation, Recording
from physiosynth.io.segments import Segments

_log = logging.getLogger(__name__)
_MIN_SAMPLES = 16
_RATE_TOLERANCE = 0.002
_NO_RATE = f"it states no sampling rate; pass {how_to_pass('rate', 'HZ')}"


def with_file_annotations(
    parts: list[Recording], file: Format, which: bool | str
) -> list[Recording]:
    """Give each channel the file's annotations, and the edges of its own repaired intervals."""
    if not which:
        return parts
    template, annotated = parts[0].with_annotations(file_annotations(file, which)), []
    for part in parts:
        own = replace(template, x=part.x, rate=part.rate, channel=part.channel, units=part.units)
        if intervals := file.synthetic_intervals(part.channel, part.rate):
            own = annotate_synthetic(own, np.divide(intervals, part.rate))
        annotated.append(own)
    return annotated


def annotate_synthetic(recording: Recording, intervals: np.ndarray) -> Recording:
    """Annotate the start and the stop of each repaired interval, (count, 2) in seconds."""
    edges = zip(np.ravel(intervals).tolist(), SYNTHETIC_EDGES * len(intervals), strict=True)
    return recording.with_annotations(recording.annotations + [Annotation(*e) for e in edges])


def file_annotations(file: Format, which: bool | str) -> list[Annotation]:
    if isinstance(which, str):
        if not isinstance(file, Wfdb):
            raise InputError("only WFDB records have annotators; leave the annotator out")
        return file.annotations(which)
    try:
        return file.annotations()
    except InputError as error:  # the samples are of use without them
        _log.warning(f"The annotations are left out: {error}")
        return []


def open_with_rate(path: str | Path, rate: float | None) -> Format:
    file = open_file(Path(path))
    file.given_rate = resolve_rate(None, rate)
    return file


def flagged(parts: list[Any], path: str | Path) -> list[Any]:
    synthetic = has_flag(Path(path).expanduser())
    return [replace(part, synthetic=synthetic) for part in parts]


def _chosen(names: list[str], channel: Wanted, channels: Several, signal: str | None) -> list[int]:
    if channel is not None and channels is not None:
        raise InputError("both --channel and --channels are given; keep one")
    return [choose(names, channel, signal)] if channels is None else select(names, channels)


def load_segments(
    file: Format, source: str, channel: Wanted, channels: Several, stated: bool | None
) -> list[Segments]:
    """Read the chosen channels of a file of segments, or nothing from a recording."""
    asked = listed(channel) + [name for each in listed(channels) for name in each.split(",")]
    # Segments have a first channel too, so "1" and "all" only suggest a recording.
    likely = False if {"1", ALL} & set(asked) else None
    if stated is None and any(name.isdecimal() and name != "1" for name in asked):
        stated = False
    if (segments := file.segments(Hints(source, file.given_rate, stated, likely))) is None:
        if stated:
            raise InputError("it holds a recording and no segments; leave --segments out")
        return []
    if not _blank_infinities(segments.x):
        raise InputError("all its samples are missing; pass a file with values")
    parts = replace(segments, rate=resolve_rate(segments.rate, file.given_rate)).split()
    if len(parts) == 1 or not asked:
        return parts
    return [parts[i] for i in _chosen([part.channel for part in parts], channel, channels, None)]


def load_recordings(
    file: Format, channel: Wanted, channels: Several, signal: str | None
) -> list[Recording]:
    chosen = _chosen([each.name for each in file.channels()], channel, channels, signal)
    parts = load_channels(file, chosen, skip_empty=listed(channels) == [ALL])
    rate = file.given_rate
    return [replace(part, rate=resolve_rate(part.rate, rate) or 0) for part in parts]


def load_channels(file: Format, indices: list[int], skip_empty: bool) -> Iterator[Recording]:
    """Load channels one by one. Some may be flat or missing, as long as one is usable."""
    available = file.channels()
    channels, faults, has_rates = [available[index] for index in indices], [], True
    file.preload(channels)
    for channel in channels:
        one = channel.load()
        try:
            _check_samples(one)
        except InputError as fault:
            faults.append(fault)
        if len(one.x) or not skip_empty:
            has_rates = has_rates and bool(one.rate or file.given_rate)
            yield replace(one, rate=one.rate or file.given_rate or 0)
    if len(faults) == len(channels):
        raise faults[0] if faults else InputError("it holds no signal; pass a recording")
    if not has_rates:
        raise InputError(_NO_RATE)


def _blank_infinities(x: np.ndarray) -> int:
    """Turn infinities into NaN in place, and count the samples that are left."""
    x[np.isinf(x)] = np.nan
    return x.size - int(np.count_nonzero(np.isnan(x)))


def _check_samples(recording: Recording) -> None:
    x = recording.x
    what = f"channel {recording.channel!r}" if recording.channel else "the signal"
    present = _blank_infinities(x)
    if not present:
        raise InputError(f"all samples of {what} are missing; use another channel or file")
    if present < _MIN_SAMPLES:
        raise InputError(f"{what} is too short, at {present} samples; use a longer recording")
    if np.nanmin(x) == np.nanmax(x):
        raise InputError(f"{what} is flat, at {np.nanmin(x):g}; use another channel or file")


def resolve_rate(stated: float | None, given: float | None) -> float | None:
    if given is None:
        return stated or None
    number = float_or_nan(given)
    if not 0 < number < math.inf:
        raise InputError(f"the rate given is {given!r}; pass a positive number of Hz")
    if stated and not math.isclose(stated, number, rel_tol=_RATE_TOLERANCE):
        raise InputError(
            f"it is sampled at {stated:g} Hz, not the {number:g} Hz given; leave the rate out"
        )
    return stated or number
