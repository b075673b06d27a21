"""Open a file in any supported format, and refuse what no model could use."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io import _arrays, _edf, _text, _wfdb
from physiosynth.io._channels import Channel, Wanted, choose, how_to_pass
from physiosynth.io._layout import Layout, sniff
from physiosynth.io._mark import has_mark
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments

_MIN_SAMPLES = 16
_RATE_TOLERANCE = 0.002
_NO_RATE = f"it states no sampling rate; pass {how_to_pass('rate', 'HZ')}"
_Content = list[Channel] | _arrays.Arrays | Layout


def read(
    path: str | Path,
    channel: Wanted = None,
    rate: float | None = None,
    signal: str | None = None,
) -> Recording:
    """Read one channel of a WFDB, EDF, BDF, NumPy, MATLAB or text file at its native rate.

    `channel` is a name, a number from 1, or a list of which the first present is taken. Without
    it, the only channel is read, else the one with a usual name for `signal`. `rate`, in Hz, is
    for files that state none. Missing samples are NaN.
    """
    with naming(path):
        found = _recording(_open(Path(path)), channel, rate, signal)
        return replace(found, synthetic=has_mark(Path(path).expanduser()))


def read_any(
    path: str | Path,
    channel: Wanted = None,
    rate: float | None = None,
    signal: str | None = None,
) -> Recording | Segments:
    """Like `read`, but a file with one segment a row gives `Segments`, whose rate is optional.

    Such a file is a NumPy matrix of two or more columns, or a text table of 16 or more columns
    of numbers that has no time column and no channel names (a header like x0, x1, ... is fine).
    """
    with naming(path):
        content = _open(Path(path))
        segments = _segments(content, rate)
        found = _recording(content, channel, rate, signal) if segments is None else segments
        return replace(found, synthetic=has_mark(Path(path).expanduser()))


def adopt(
    data: np.ndarray | Recording | Segments, rate: float | None = None
) -> Recording | Segments:
    """Data from memory, checked and converted as if it had been read from an `.npz` file."""
    fields = vars(data) if isinstance(data, Recording | Segments) else {"x": data}
    arrays = {key: np.array(value) for key, value in fields.items() if value is not None}
    if "label" in arrays and arrays["label"].dtype == object:
        arrays["label"] = arrays["label"].astype(str)
    segments = None if isinstance(data, Recording) else _segments(arrays, rate)
    return _recording(arrays, None, rate, None) if segments is None else segments


def describe(path: str | Path, rate: float | None = None) -> dict[str, Any]:
    """What `physiosynth inspect --json` prints. `rate` serves the channels that state none."""
    with naming(path):
        content = _open(Path(path))
        if (found := _segments(content, rate)) is not None:
            labels = [] if found.label is None else np.unique(found.label).tolist()
            sizes = {"count": len(found), "length": found.length, "rate": found.rate}
            missing = int(np.isnan(found.x).sum())
            return {"channels": [], "segments": sizes | {"missing": missing, "labels": labels}}
        channels, rows, faults = _channels(content), [], []
        for channel in channels:
            one = channel.load()
            try:
                _check_samples(one)
            except InputError as fault:
                faults.append(fault)
            rows.append(
                {
                    "name": channel.name,
                    "rate": one.rate or _settle_rate(None, rate),
                    "units": one.units,
                    "samples": len(one.x),
                    "missing": int(np.isnan(one.x).sum()),
                }
            )
        if len(faults) == len(channels):
            raise faults[0] if faults else InputError("it holds no signal; pass a recording")
        if not all(row["rate"] for row in rows):
            raise InputError(_NO_RATE)
        return {"channels": rows}


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Start every complaint with the file that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}; check the path") from error


def _open(path: Path) -> _Content:
    path = path.expanduser()
    header = _wfdb.find_header(path)
    path = header or path
    if not path.is_file():
        cause = "it is not a file" if path.exists() else "no such file"
        raise InputError(f"{cause}; pass the path of a recording")
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        raise InputError("it is empty; pass a file with samples")
    if header:
        return _wfdb.channels(header)
    suffix = path.suffix.lower()
    looks_like_edf = start.startswith((b"0       ", b"\xffBIOSEMI")) and b"\n" not in start
    if suffix in (".edf", ".bdf") or looks_like_edf:
        return _edf.channels(path)
    if start.startswith((b"\x93NUMPY", b"PK\3\4")) or suffix == ".mat":
        return _arrays.load(path)
    if suffix in (".npy", ".npz"):
        raise InputError("it is not a NumPy file; save it with numpy.save or numpy.savez")
    return sniff(path)


def _segments(content: _Content, rate: float | None) -> Segments | None:
    if isinstance(content, list):
        return None
    segments = _arrays.segments(content) if isinstance(content, dict) else _text.segments(content)
    if segments is None:
        return None
    if not _blank_infinities(segments.x):
        raise InputError("all its samples are missing; pass a file with values")
    return replace(segments, rate=_settle_rate(segments.rate, rate))


def _channels(content: _Content) -> list[Channel]:
    if isinstance(content, dict):
        return _arrays.channels(content)
    return _text.channels(content) if isinstance(content, Layout) else content


def _recording(
    content: _Content,
    channel: Wanted,
    rate: float | None,
    signal: str | None,
) -> Recording:
    recording = choose(_channels(content), channel, signal).load()
    _check_samples(recording)
    settled = _settle_rate(recording.rate, rate)
    if settled is None:
        raise InputError(_NO_RATE)
    return replace(recording, rate=settled)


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


def _settle_rate(stated: float | None, given: float | None) -> float | None:
    if given is None:
        return stated or None
    try:
        number = float(given)
    except (TypeError, ValueError):
        number = math.nan
    if not 0 < number < math.inf:
        raise InputError(f"the rate given is {given!r}; pass a positive number of Hz")
    if stated and not math.isclose(stated, number, rel_tol=_RATE_TOLERANCE):
        raise InputError(
            f"it is sampled at {stated:g} Hz, not the {number:g} Hz given; leave the rate out"
        )
    return stated or number
