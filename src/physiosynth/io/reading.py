"""The functions that read a file in any supported format."""

from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.io._loading import (
    file_annotations,
    flagged,
    load_channels,
    load_recordings,
    load_segments,
    open_with_rate,
    resolve_rate,
    with_file_annotations,
)
from physiosynth.io.channels import ALL, Several, Wanted
from physiosynth.io.checks import error_context
from physiosynth.io.formats.arrays.reader import Arrays
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments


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
        file = open_with_rate(path, rate)
        parts = load_recordings(file, channel, channels, signal)
        return Recording.stack(flagged(with_file_annotations(parts, file, annotations), path))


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
        file = open_with_rate(path, rate)
        parts: list[Any] = load_segments(file, str(path), channel, channels, segments)
        if not parts:
            parts = load_recordings(file, channel, channels, signal)
            parts = with_file_annotations(parts, file, annotations)
        return flagged(parts, path)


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
    if "label" in arrays and arrays["label"].dtype == object:
        arrays["label"] = arrays["label"].astype(str)
    if isinstance(data, Recording | Segments):
        segments = isinstance(data, Segments)
    file = Arrays(arrays)
    file.given_rate = resolve_rate(None, rate)
    if parts := load_segments(file, "the array", channel, channels, segments):
        return Segments.stack(parts)
    if len(file.channels()) == 1:
        channel = channels = None
    channels = ALL if channel is None and channels is None else channels
    recordings = load_recordings(file, channel, channels, None)
    return Recording.stack(with_file_annotations(recordings, file, True))


def describe(
    path: str | Path, rate: float | None = None, *, segments: bool | None = None
) -> dict[str, Any]:
    """Summarise a file, as `physiosynth inspect --json` prints it."""
    with error_context(path):
        file = open_with_rate(path, rate)
        if parts := load_segments(file, str(path), None, None, segments):
            found = Segments.stack(parts)
            labels = [] if found.label is None else np.unique(found.label).tolist()
            about = {"count": len(found), "length": found.length, "rate": found.rate}
            about |= {"missing": int(np.isnan(found.x).sum())}
            several = {"channels": list(found.channels)} if len(parts) > 1 else {}
            return {"channels": [], "segments": {**about, "labels": labels, **several}}
        rows = []
        for one in load_channels(file, list(range(len(file.channels()))), skip_empty=True):
            counts = {"samples": len(one.x), "missing": int(np.isnan(one.x).sum())}
            rows.append({"name": one.channel, "rate": one.rate, "units": one.units, **counts})
        count = len(file_annotations(file, True))
        return {"channels": rows, **({"annotations": count} if count else {})}
