"""Read the chosen channels or segments of any file, and refuse what no model could use."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import ALL, Several, Wanted, choose, listed, select
from physiosynth.io.checks import MAX_CHANNELS, error_context, float_or_nan, how_to_pass
from physiosynth.io.formats import open_file
from physiosynth.io.formats.arrays.reader import Arrays
from physiosynth.io.formats.base import SYNTHETIC, Format
from physiosynth.io.formats.matrix import Hints
from physiosynth.io.formats.wfdb.reader import Wfdb
from physiosynth.io.recording import SYNTHETIC_EDGES, Annotation, Recording
from physiosynth.io.segments import Segments
from physiosynth.io.source import Source

_log = logging.getLogger(__name__)
_KEPT_FIELDS = ("synthetic", "diagnoses", "age", "sex", "waves", "measurements", "source")
_MIN_SAMPLES = 16
_RATE_TOLERANCE = 0.002
_NO_RATE = f"it states no sampling rate; pass {how_to_pass('rate', 'HZ')}"


def read(
    path: str | Path,
    channel: Wanted = None,
    rate: float | None = None,
    signal: str | None = None,
    *,
    channels: Several = None,
    annotations: bool | str = True,
) -> Recording:
    """Read one or more channels of a recording at their native rate, with its annotations.

    Parameters
    ----------
    path : str or Path
        A WFDB, EDF, BDF, NumPy, MATLAB, text, Excel or Parquet file. With MNE installed, also
        BrainVision, FIF or EEGLAB. A WFDB record is named by its header, its signal file or its
        bare name.
    channel : str, int or sequence of them, optional
        A name, a number from 1, or a list of which the first present is taken. By default the only
        channel is read, else the one with a usual name for `signal`.
    rate : float, optional
        The sampling rate in Hz, for a file that states none or has an unsteady clock.
    signal : "ecg", "resp", "emg", "eeg" or "ppg", optional
        The kind of signal to look for among several channels.
    channels : str or sequence of str or int, optional
        Several channels, in place of `channel`: "all", or names or numbers in a list or joined by
        commas. They need one rate; `read_channels` takes any.
    annotations : bool or str
        Whether to read the annotations, or the suffix of a WFDB annotation file. By default that
        is the first of `atr`, `ecg` and `qrs` that exists.

    Returns
    -------
    Recording
        The samples in physical units, NaN where missing. For several channels, `x` has the shape
        (channels, samples).

    Raises
    ------
    InputError
        If the file is damaged, the channel or rate is unclear, or the signal is flat or too short.

    Examples
    --------
    >>> import numpy as np
    >>> np.savetxt("ecg.txt", np.sin(np.arange(500) / 10), header="ECG (mV)")
    >>> ecg = read("ecg.txt", rate=250)
    >>> ecg.channel, ecg.units, ecg.seconds
    ('ECG', 'mV', 2.0)
    """
    with error_context(path):
        file = _open_with_rate(path, rate)
        parts = _load_recordings(file, channel, channels, signal)
        return Recording.stack(_flagged(with_file_annotations(parts, file, annotations), file))


def read_channels(
    path: str | Path,
    channels: Several = ALL,
    rate: float | None = None,
    *,
    channel: Wanted = None,
    signal: str | None = None,
    segments: bool | None = None,
    annotations: bool | str = True,
) -> list[Any]:
    """Read a recording or segments, and keep the channels apart, each at its own rate.

    Parameters
    ----------
    path : str or Path
        Any file that `read` takes.
    channels : str or sequence of str or int, optional
        The channels, as for `read`. With None, `channel` or `signal` chooses one.
    rate : float, optional
        The sampling rate in Hz, for a file that states none or has an unsteady clock.
    channel, signal, annotations : optional
        As for `read`.
    segments : bool, optional
        Whether a matrix holds segments or a recording. By default the file decides.

    Returns
    -------
    list of Recording, or list of Segments
        One for each channel. `write` takes the list.
    """
    with error_context(path):
        file = _open_with_rate(path, rate)
        parts: list[Any] = _load_segments(file, str(path), channel, channels, segments)
        if not parts:
            parts = _load_recordings(file, channel, channels, signal)
            parts = with_file_annotations(parts, file, annotations)
        return _flagged(parts, file)


def read_any(
    path: str | Path,
    channel: Wanted = None,
    rate: float | None = None,
    signal: str | None = None,
    *,
    channels: Several = None,
    segments: bool | None = None,
) -> Recording | Segments:
    """Read a recording as `read` does, or segments.

    Segments are the rows of a matrix or a text table, or an array of records × leads × samples.
    For a bare matrix, the kind that was assumed is logged; docs/formats.md has the rules.

    Parameters
    ----------
    path : str or Path
        Any file that `read` takes.
    channel, rate, signal, channels : optional
        As for `read`. Segments need no rate, and keep all their channels unless some are chosen.
    segments : bool, optional
        Whether a matrix holds segments or a recording. By default the file decides.

    Returns
    -------
    Recording or Segments
        What the file holds.

    Raises
    ------
    InputError
        As `read` does, or if the file could hold either kind.
    """
    parts = read_channels(path, channels, rate, channel=channel, signal=signal, segments=segments)
    with error_context(path):
        return type(parts[0]).stack(parts)


def from_array(
    data: np.ndarray | Recording | Segments,
    rate: float | None = None,
    *,
    channel: Wanted = None,
    channels: Several = None,
    segments: bool | None = None,
) -> Recording | Segments:
    """Check and copy data in memory as if it had been read from an `.npz` file.

    An array is (samples,) for a recording, or (count, length) or (count, channels, length) for
    segments. A matrix that is clearly samples × channels is taken for that. By default all channels
    are kept.
    """
    fields = vars(data) if isinstance(data, Recording | Segments) else {"x": data}
    arrays = {key: np.array(value) for key, value in fields.items() if value is not None}
    arrays = {key: a for key, a in arrays.items() if key not in ("source", "measurements")}
    if "label" in arrays and arrays["label"].dtype == object:
        arrays["label"] = arrays["label"].astype(str)
    if isinstance(data, Recording | Segments):
        segments = isinstance(data, Segments)
    file = Arrays(arrays)
    file.given_rate = _resolve_rate(None, rate)
    kept: dict[str, Any] = {key: fields[key] for key in _KEPT_FIELDS if key in fields}
    if parts := _load_segments(file, "the array", channel, channels, segments):
        return replace(Segments.stack(parts), **kept)
    if len(file.channels()) == 1:
        channel = channels = None
    channels = ALL if channel is None and channels is None else channels
    recordings = _load_recordings(file, channel, channels, None)
    return replace(Recording.stack(with_file_annotations(recordings, file, True)), **kept)


def describe(
    path: str | Path, rate: float | None = None, *, segments: bool | None = None
) -> dict[str, Any]:
    """Summarise a file, as `physiosynth inspect --json` prints it."""
    with error_context(path):
        file = _open_with_rate(path, rate)
        if parts := _load_segments(file, str(path), None, None, segments):
            found = Segments.stack(parts)
            labels = [] if found.label is None else np.unique(found.label).tolist()
            about = {"count": len(found), "length": found.length, "rate": found.rate}
            about |= {"missing": int(np.isnan(found.x).sum())}
            several = {"channels": list(found.channels)} if len(parts) > 1 else {}
            return {"channels": [], "segments": {**about, "labels": labels, **several}}
        rows = []
        for one in _load_channels(file, list(range(len(file.channels()))), skip_empty=True):
            counts = {"samples": len(one.x), "missing": int(np.isnan(one.x).sum())}
            rows.append({"name": one.channel, "rate": one.rate, "units": one.units, **counts})
        count = len(_file_annotations(file, True))
        return {"channels": rows, **({"annotations": count} if count else {})}


def with_file_annotations(
    parts: list[Recording], file: Format, which: bool | str
) -> list[Recording]:
    """Give each channel the file's annotations, and the edges of its own repaired intervals."""
    if not which:
        return parts
    template, annotated = parts[0].with_annotations(_file_annotations(file, which)), []
    if (waves := file.waves_beside()) is not None:
        template = replace(template, waves=waves)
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


def _file_annotations(file: Format, which: bool | str) -> list[Annotation]:
    if isinstance(which, str):
        if not isinstance(file, Wfdb):
            raise InputError("only WFDB records have annotators; leave the annotator out")
        return file.annotations(which)
    try:
        return file.annotations()
    except InputError as error:  # the samples are of use without them
        _log.warning(f"The annotations are left out: {error}")
        return []


def _open_with_rate(path: str | Path, rate: float | None) -> Format:
    file = open_file(Path(path))
    file.given_rate = _resolve_rate(None, rate)
    return file


def _flagged(parts: list[Any], file: Format) -> list[Any]:
    """Add what the file says of itself and of the person."""
    fields = {"synthetic": file.has_flag(file.path, SYNTHETIC), "source": Source.of(file.path)}
    if isinstance(parts[0], Recording):
        fields |= file.person()._asdict()
    return [replace(part, **fields) for part in parts]


def _chosen(names: list[str], channel: Wanted, channels: Several, signal: str | None) -> list[int]:
    if channel is not None and channels is not None:
        raise InputError("both --channel and --channels are given; keep one")
    return [choose(names, channel, signal)] if channels is None else select(names, channels)


def _load_segments(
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
    parts = replace(segments, rate=_resolve_rate(segments.rate, file.given_rate)).split()
    if len(parts) == 1 or not asked:
        return parts
    return [parts[i] for i in _chosen([part.channel for part in parts], channel, channels, None)]


def _load_recordings(
    file: Format, channel: Wanted, channels: Several, signal: str | None
) -> list[Recording]:
    chosen = _chosen([each.name for each in file.channels()], channel, channels, signal)
    parts = _load_channels(file, chosen, skip_empty=listed(channels) == [ALL])
    rate = file.given_rate
    return [replace(part, rate=_resolve_rate(part.rate, rate) or 0) for part in parts]


def _load_channels(file: Format, indices: list[int], skip_empty: bool) -> Iterator[Recording]:
    """Load channels one by one. Some may be flat or missing, as long as one is usable."""
    available = file.channels()
    channels, faults, has_rates = [available[index] for index in indices], [], True
    if len(channels) > MAX_CHANNELS:
        raise InputError(
            f"it has {len(channels):,} channels and the limit is {MAX_CHANNELS:,}; choose some, or "
            "pass --segments if they are segments"
        )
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
    x[missing := ~np.isfinite(x)] = np.nan
    return x.size - int(np.count_nonzero(missing))


def _check_samples(recording: Recording) -> None:
    x = recording.x
    what = f"channel {recording.channel!r}" if recording.channel else "the signal"
    present = _blank_infinities(x)
    if not present:
        raise InputError(f"all samples of {what} are missing; use another channel or file")
    if present < _MIN_SAMPLES:
        raise InputError(f"{what} is too short, at {present} samples; use a longer recording")
    if np.fmin.reduce(x, axis=None) == np.fmax.reduce(x, axis=None):
        raise InputError(f"{what} is flat, at {np.nanmin(x):g}; use another channel or file")


def _resolve_rate(stated: float | None, given: float | None) -> float | None:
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
