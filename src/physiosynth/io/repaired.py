"""Write a copy of a recording in which filled intervals are annotated and all else is unchanged.

`write` rescales to 16 bits and keeps one channel, so it would change what was recorded.
"""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from physiosynth.io._channels import Channel, to_ascii
from physiosynth.io._edf import Edf
from physiosynth.io._format import SYNTHETIC, Format, OutputChannel
from physiosynth.io._formats import WRITERS, open_file
from physiosynth.io._reading import error_context
from physiosynth.io._writing import output_files
from physiosynth.io.recording import Recording

_log = logging.getLogger(__name__)
_EDGE_LABELS = (f"({SYNTHETIC}", f"{SYNTHETIC})")


def annotate_synthetic(recording: Recording, intervals: np.ndarray) -> Recording:
    """Annotate intervals of a recording as synthetic.

    Parameters
    ----------
    recording : Recording
        The recording, whose other annotations are kept.
    intervals : ndarray, shape (count, 2)
        The start and stop of each interval, in seconds.

    Returns
    -------
    Recording
        A copy with the label "(synthetic" at each start and "synthetic)" at each stop.
    """
    times = np.append(recording.mark_times, intervals)
    labels = np.append(recording.mark_labels, _EDGE_LABELS * len(intervals)).astype(str)
    order = np.argsort(times, kind="stable")
    return replace(recording, mark_times=times[order], mark_labels=labels[order])


def write_repaired(
    original: Recording, repaired: Recording, source: Path | None, out: Path
) -> None:
    """Write a repaired channel together with the other channels of its file.

    Channels that the format cannot hold beside it are left out, with a warning.

    Parameters
    ----------
    original : Recording
        The channel as it was read.
    repaired : Recording
        The same channel with its intervals filled, and annotated by `annotate_synthetic`.
    source : Path or None
        The file that `original` came from, if any.
    out : Path
        The file to write: `.edf`, `.hea` (WFDB), `.csv` or `.npz`.
    """
    first = output_files(out)[0]
    suffix = first.suffix.lower()
    outputs = [_output_channel(repaired)]
    if source is not None:
        with error_context(source):
            file = open_file(source)
            channels = file.channels()
            position = _position(channels, original)
            if isinstance(file, Edf) and file.continuous and suffix == source.suffix.lower():
                return file.patch(position, original, outputs[0], out)
            outputs, left_out = [], []
            for index, channel in enumerate(channels):
                one = repaired if index == position else channel.load()
                alike = one.rate in (0, repaired.rate) and len(one.x) == len(repaired.x)
                if index == position or (alike and suffix != ".npz"):
                    one = replace(one, rate=repaired.rate, synthetic=repaired.synthetic)
                    outputs.append(_output_channel(one, file))
                else:
                    left_out.append(channel.name or str(index + 1))
        if left_out:
            reason = "one channel" if suffix == ".npz" else "channels of one rate and length"
            _log.warning("%s holds %s, so it lacks %s.", out, reason, ", ".join(left_out))
    if suffix == ".npz":
        others = ~np.isin(repaired.mark_labels, _EDGE_LABELS)
        times, labels = repaired.mark_times[others], repaired.mark_labels[others]
        bare = replace(repaired, mark_times=times, mark_labels=labels)
        return annotate_synthetic(bare, np.array(outputs[0].filled) / repaired.rate).save(out)
    return WRITERS[suffix].write_repaired(_with_unique_names(outputs), first)


def _output_channel(recording: Recording, source: Format | None = None) -> OutputChannel:
    """Join the annotated intervals to those that an earlier repair stored in `source`.

    Otherwise a second repair would pass the first one's samples off as recorded.
    """
    name = to_ascii(recording.channel) or "signal"
    if recording.synthetic:
        return OutputChannel(recording, name, [(0, len(recording.x))])
    samples = np.rint(recording.mark_times * recording.rate)
    starts, stops = (samples[recording.mark_labels == e].astype(int).tolist() for e in _EDGE_LABELS)
    earlier = source.synthetic_intervals(name, recording.rate) if source else []
    return OutputChannel(recording, name, sorted({*earlier, *zip(starts, stops, strict=False)}))


def _position(channels: list[Channel], original: Recording) -> int:
    """Find which of `channels` was read. Names may repeat, or be absent."""
    named = [i for i, channel in enumerate(channels) if channel.name == original.channel]
    if len(named) == 1:
        return named[0]
    return next(i for i in named if np.array_equal(channels[i].load().x, original.x, True))


def _with_unique_names(channels: list[OutputChannel]) -> list[OutputChannel]:
    """Append the channel's number to a name that repeats, as annotations refer to it by name."""
    names = [channel.name for channel in channels]
    return [
        replace(c, name=f"{c.name[:12]} {number}") if names.count(c.name) > 1 else c
        for number, c in enumerate(channels, 1)
    ]
