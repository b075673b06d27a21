"""Read a file in any supported format, and refuse what no model could use."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._arrays import Arrays
from physiosynth.io._channels import Wanted, choose, how_to_pass
from physiosynth.io._format import Format, float_or_nan
from physiosynth.io._formats import has_flag, open_file
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments

_MIN_SAMPLES = 16
_RATE_TOLERANCE = 0.002
_NO_RATE = f"it states no sampling rate; pass {how_to_pass('rate', 'HZ')}"


def read(
    path: str | Path, channel: Wanted = None, rate: float | None = None, signal: str | None = None
) -> Recording:
    """Read one channel of a WFDB, EDF, BDF, NumPy, MATLAB or text file at its native rate.

    Parameters
    ----------
    path : str or Path
        The file. A WFDB record is named by its header, its signal file or its bare name.
    channel : str, int or sequence of them, optional
        A name, a number from 1, or a list of which the first present is taken. By default the only
        channel is read, else the one with a usual name for `signal`.
    rate : float, optional
        The sampling rate in Hz, for a file that states none.
    signal : {"ecg", "resp", "emg", "eeg", "ppg"}, optional
        The kind of signal to look for among several channels.

    Returns
    -------
    Recording
        The samples in physical units, NaN where missing.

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
        found = _recording(open_file(Path(path)), channel, rate, signal)
        return replace(found, synthetic=has_flag(Path(path).expanduser()))


def read_any(
    path: str | Path, channel: Wanted = None, rate: float | None = None, signal: str | None = None
) -> Recording | Segments:
    """Read a recording as `read` does, or segments from a file with one segment a row.

    Such a file is a NumPy matrix of two or more columns, or a text table of 16 or more columns
    of numbers that has no time column and no channel names (a header like x0, x1, ... is fine).

    Parameters
    ----------
    path : str or Path
        The file. A WFDB record is named by its header, its signal file or its bare name.
    channel : str, int or sequence of them, optional
        A name, a number from 1, or a list of which the first present is taken. By default the only
        channel is read, else the one with a usual name for `signal`.
    rate : float, optional
        The sampling rate in Hz, for a file that states none.
    signal : {"ecg", "resp", "emg", "eeg", "ppg"}, optional
        The kind of signal to look for among several channels.

    Returns
    -------
    Recording or Segments
        What the file holds. Segments need no rate.
    """
    with error_context(path):
        file = open_file(Path(path))
        found = _segments(file, rate) or _recording(file, channel, rate, signal)
        return replace(found, synthetic=has_flag(Path(path).expanduser()))


def from_array(
    data: np.ndarray | Recording | Segments, rate: float | None = None
) -> Recording | Segments:
    """Check and convert data in memory as if it had been read from an `.npz` file.

    Parameters
    ----------
    data : ndarray, Recording or Segments
        An array has shape (samples,) for a recording, or (count, length) for segments.
    rate : float, optional
        The sampling rate in Hz, if `data` has none.

    Returns
    -------
    Recording or Segments
        A copy in which infinite samples are NaN.
    """
    fields = vars(data) if isinstance(data, Recording | Segments) else {"x": data}
    arrays = {key: np.array(value) for key, value in fields.items() if value is not None}
    if "label" in arrays and arrays["label"].dtype == object:
        arrays["label"] = arrays["label"].astype(str)
    segments = None if isinstance(data, Recording) else _segments(Arrays(arrays), rate)
    return segments or _recording(Arrays(arrays), None, rate, None)


def describe(path: str | Path, rate: float | None = None) -> dict[str, Any]:
    """Summarise a file, as `physiosynth inspect --json` prints it.

    Parameters
    ----------
    path : str or Path
        Any file that `read_any` takes.
    rate : float, optional
        The sampling rate in Hz, for channels that state none.

    Returns
    -------
    dict
        "channels" lists each channel's name, rate, units, samples and missing samples. For a file
        of segments it is empty, and "segments" has their count, length, rate, missing and labels.
    """
    with error_context(path):
        file = open_file(Path(path))
        if (found := _segments(file, rate)) is not None:
            labels = [] if found.label is None else np.unique(found.label).tolist()
            sizes = {"count": len(found), "length": found.length, "rate": found.rate}
            missing = int(np.isnan(found.x).sum())
            return {"channels": [], "segments": sizes | {"missing": missing, "labels": labels}}
        channels, rows, faults = file.channels(), [], []
        for channel in channels:
            one = channel.load()
            try:
                _check_samples(one)
            except InputError as fault:
                faults.append(fault)
            row = {"name": channel.name, "rate": one.rate or _resolve_rate(None, rate)}
            counts = {"samples": len(one.x), "missing": int(np.isnan(one.x).sum())}
            rows.append(row | {"units": one.units} | counts)
        if len(faults) == len(channels):
            raise faults[0] if faults else InputError("it holds no signal; pass a recording")
        if not all(row["rate"] for row in rows):
            raise InputError(_NO_RATE)
        return {"channels": rows}


@contextmanager
def error_context(path: str | Path) -> Iterator[None]:
    """Prefix a file's name to every `InputError` in the block, and turn `OSError` into one.

    Parameters
    ----------
    path : str or Path
        The file that the block works on.

    Yields
    ------
    None
    """
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}; check the path") from error


def _segments(file: Format, rate: float | None) -> Segments | None:
    if (segments := file.segments()) is None:
        return None
    if not _blank_infinities(segments.x):
        raise InputError("all its samples are missing; pass a file with values")
    return replace(segments, rate=_resolve_rate(segments.rate, rate))


def _recording(file: Format, channel: Wanted, rate: float | None, signal: str | None) -> Recording:
    recording = choose(file.channels(), channel, signal).load()
    _check_samples(recording)
    if (rate := _resolve_rate(recording.rate, rate)) is None:
        raise InputError(_NO_RATE)
    return replace(recording, rate=rate)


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
