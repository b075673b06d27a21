"""Write CSV. Annotations go into a second table, so that the first holds only samples."""

from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._csv import ORIGIN
from physiosynth.io._csv_annotations import annotation_table, check_replaceable, write_annotations
from physiosynth.io._format import SYNTHETIC
from physiosynth.io._output import NEGLIGIBLE_LOSS, Output, OutputChannel
from physiosynth.io.segments import Segments
from physiosynth.io.tables import write_csv


def write_table(output: Output) -> None:
    """Write one time column or, if the channels differ in rate or length, one for each."""
    from pandas import Categorical

    check_replaceable(annotation_table(output.path), bool(output.annotations))
    shapes = {(len(c.recording.x), c.recording.rate) for c in output.channels}
    columns: list[tuple[str, Any]] = []
    for channel in output.channels:
        recording = channel.recording
        if not columns or len(shapes) > 1:
            columns.append(("time (s)", np.round(np.arange(len(recording.x)) / recording.rate, 7)))
        units = f" ({recording.units})" if recording.units else ""
        columns.append((_name(channel, output) + units, _samples(channel, output.exact)))
    for channel in output.channels:
        if channel.filled:  # in words, so that no reader takes the column for a channel
            words = Categorical.from_codes(channel.recorded().astype("i1"), [SYNTHETIC, "recorded"])
            columns.append((ORIGIN + _name(channel, output), words))
    _write_columns(columns, output.synthetic, output.path)
    write_annotations(output.annotations, annotation_table(output.path))


def write_segments(segments: Segments, path: Path) -> None:
    """Write one segment a row."""
    if np.ndim(segments.x) != 2:
        raise InputError("CSV holds segments of one channel; write .npz, or choose a --channel")
    tags = [("label", segments.label), ("subject", segments.subject)]
    columns = [(name, values) for name, values in tags if values is not None]
    columns += [(f"x{index}", column) for index, column in enumerate(segments.x.T)]
    _write_columns(columns, segments.synthetic, path)


def _name(channel: OutputChannel, output: Output) -> str:
    """Keep the letters that other formats lose, unless the name had to be made unique."""
    own = " ".join(channel.recording.channel.split())
    is_unique = [c.recording.channel for c in output.channels].count(channel.recording.channel) == 1
    return own if own and is_unique else channel.name


def _samples(channel: OutputChannel, exact: bool) -> np.ndarray:
    """Shorten a synthetic signal to single precision, if that loses nothing."""
    x = channel.recording.x
    if exact:
        return x.astype(float)
    if not channel.recording.synthetic or max(map(abs, channel.range)) > 1e38:
        return x
    return (
        x.astype(np.float32)
        if channel.loss(lambda part: part.astype(np.float32)) <= NEGLIGIBLE_LOSS
        else x
    )


def _write_columns(columns: list[tuple[str, Any]], synthetic: bool, path: Path) -> None:
    from pandas import DataFrame, Series

    titles = [title for title, _ in columns]
    if synthetic:
        # At the end of the header, the flag troubles no reader, whether or not it knows comments.
        titles[-1] += f" # {SYNTHETIC}"
    series, missing = [Series(values) for _, values in columns], "NaN"
    if len(set(map(len, series))) > 1:
        # Empty cells end a shorter column, so its missing samples have to be spelled out first.
        series = [each.astype(object).where(each.notna(), missing) for each in series]
        missing = ""
    write_csv(DataFrame(dict(enumerate(series))).set_axis(titles, axis=1), path, missing=missing)
