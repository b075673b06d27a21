"""The CSV files that physiosynth writes. They read back exactly, with no guess at any column.

A recording has the columns `time (s)`, `NAME (UNITS)` and perhaps `origin of NAME`. Segments have
`label`, `subject`, `x0`, `x1` and so on. Lines end in CR LF, and samples are spelt as floats. A
file that departs from this, as one does that a spreadsheet has saved again, is read as any table.
"""

import re
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import Channel
from physiosynth.io.dataframes import unescaped, write_csv
from physiosynth.io.formats.base import SYNTHETIC, Format
from physiosynth.io.formats.csv_annotations import (
    annotation_table,
    write_annotations,
)
from physiosynth.io.formats.matrix import Hints
from physiosynth.io.formats.output import NEGLIGIBLE_LOSS, Output, OutputChannel
from physiosynth.io.formats.tables import ORIGIN, TableFile
from physiosynth.io.recording import Annotation
from physiosynth.io.segments import Segments
from physiosynth.io.stream import Stream
from physiosynth.io.table import read_table
from physiosynth.io.table.clocks import Clock
from physiosynth.io.table.columns import Roles
from physiosynth.io.table.header import Header, Lines
from physiosynth.io.table.lines import split
from physiosynth.io.table.typed import Column, Table
from physiosynth.io.text import split_units
from physiosynth.io.waves import as_spans

_TIME = "time (s)"
_TIME_DECIMALS = 7
_CELL_BYTES, _MAX_BYTES = 7, 2**33  # as in "-0.123,", and the limit on text that is read
_RECORDED = "recorded"
_FLAG = f" # {SYNTHETIC}"
_TITLE = re.compile(r"(.*) \(((?:[^()]|\([^()]*\))*)\)")  # the units may have brackets of their own
_FIRST_ROW = re.compile(rb"0\.0(,(-?\d+\.\d+|-?[\d.]+e[-+]\d+|NaN))+(,recorded|,synthetic)*\r\n")
_SEGMENT_HEADER = re.compile(rb"(label,)?(subject,)?x0(,x\d+)*( # synthetic)?\r\n")
_MIN_BARE_SAMPLES = 8  # fewer columns like x0,x1,x2, with no label or flag, may be channels


class OwnRecording(TableFile):
    """A recording that `write_table` wrote."""

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        if not start.startswith(f"{_TIME},".encode()):
            return False
        header, row = _first_lines(path)
        # Ours are UTF-8, and have their units in round brackets after a space.
        titles = _titles(header.decode(errors="replace"))
        has_units = all(_TITLE.fullmatch(each) or not split_units(each)[1] for each in titles)
        return has_units and bool(_FIRST_ROW.fullmatch(row)) and len(titles) == row.count(b",") + 1

    def _open(self) -> tuple[Table, Roles]:
        table = read_table(self.path, _recording_header)
        numeric = [column for column in table.columns if column.kind == "number"]
        has_clock_each = len(numeric) % 2 == 0 and all(c.title == _TIME for c in numeric[::2])
        if has_clock_each:
            clock_of = {channel: channel - 1 for channel in range(1, len(numeric), 2)}
        else:
            clock_of = dict.fromkeys(range(1, len(numeric)), 0)
        return table, Roles(list(clock_of), clock_of)

    def _read_clock(self, time: int | None, rate: float | None) -> Clock:
        exact = None if time is None else _exact_rate(self._values(time))
        return Clock(exact) if exact else super()._read_clock(time, rate)  # rows were deleted


class OwnSegments(Format):
    """Segments that `write_segments` wrote. If a recording is asked for, it is any table."""

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        match = b"x0" in start and _SEGMENT_HEADER.fullmatch(_first_lines(path)[0])
        if not match:
            return False
        return any(match.group(1, 2, 4)) or match[0].count(b"x") >= _MIN_BARE_SAMPLES

    def segments(self, hints: Hints) -> Segments | None:
        if hints.stated is False:
            return None
        table, tags, samples = read_table(self.path, _segment_header), {}, []
        for column in table.columns:
            if column.kind == "text":
                tags[column.name] = np.array(list(map(unescaped, column.texts())), str)
                continue
            values, faults = column.parse()
            if len(faults):
                raise table.fault(column, faults[0], "where a value belongs; correct it")
            samples.append(values)
        return Segments(np.column_stack(samples), None, tags.get("label"), tags.get("subject"))

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        return TableFile.has_flag(path, flag)

    @cached_property
    def _as_table(self) -> TableFile:
        return TableFile(self.path)

    def channels(self) -> list[Channel]:
        return self._as_table.channels()

    def annotations(self) -> list[Annotation]:
        return self._as_table.annotations()


def _first_lines(path: Path) -> tuple[bytes, bytes]:
    with path.open("rb") as file:
        return file.readline(2**24), file.readline(2**24)


def _titles(line: str) -> list[str]:
    titles = split(line.rstrip("\r\n"), ",")
    return [unescaped(title) for title in [*titles[:-1], titles[-1].removesuffix(_FLAG)]]


def _recording_header(lines: Lines, _: str | None) -> Header:
    columns = []
    for title, cell in zip(_titles(lines[1]), split(lines[2], ","), strict=True):
        if cell in (_RECORDED, SYNTHETIC):
            columns.append(Column(title))
        elif match := _TITLE.fullmatch(title):
            columns.append(Column(match[1], match[2], kind="number"))
        else:
            columns.append(Column(title, kind="number"))
    return Header(2, ",", columns, has_row_comments=True)


def _segment_header(lines: Lines, _: str | None) -> Header:
    columns = [Column(t, kind="number" if t[0] == "x" else "text") for t in _titles(lines[1])]
    return Header(2, ",", columns, has_comment_lines=False)  # a label may start with #


def _times(count: int, rate: float) -> np.ndarray:
    """Round the times, unless they would no longer give the rate exactly."""
    times = np.arange(count) / rate
    rounded = times.round(_TIME_DECIMALS)
    return rounded if _exact_rate(rounded) == rate else times


def _exact_rate(times: np.ndarray) -> float | None:
    """Find the roundest rate that gives these very times, rounded or not."""
    if len(times) < 2 or not 1e-30 < times[-1] < 1e30:
        return None
    rows, rate = np.arange(len(times)), float((len(times) - 1) / times[-1])
    rounder = [round(rate, digits) for digits in range(_TIME_DECIMALS + 1)]
    for each in filter(None, [*rounder, rate, *np.nextafter(rate, [0, np.inf]).tolist()]):
        if abs(rows[-1] / each - times[-1]) <= 10**-_TIME_DECIMALS:
            own = rows / each
            if np.array_equal(own.round(_TIME_DECIMALS), times) or np.array_equal(own, times):
                return each
    return None


def write_table(output: Output) -> None:
    """Write one time column or, if the channels differ in rate or length, one for each."""
    from pandas import Categorical

    shapes = {(len(c.recording.x), c.recording.rate) for c in output.channels}
    columns: list[tuple[str, Any]] = []
    for channel in output.channels:
        recording = channel.recording
        if not columns or len(shapes) > 1:
            columns.append((_TIME, _times(len(recording.x), recording.rate)))
        title = _name(channel, output)
        if recording.units or title.endswith((")", "]")):  # which would be taken for the units
            title += f" ({recording.units})"
        columns.append((title, recording.x if output.stream else _samples(channel, output.exact)))
    for channel in output.channels:
        if channel.filled:  # in words, so that no reader takes the column for a channel
            words = Categorical.from_codes(channel.recorded().astype("i1"), [SYNTHETIC, _RECORDED])
            columns.append((ORIGIN + _name(channel, output), words))
    _write_columns(columns, output.synthetic, output.path)
    if output.stream:
        _append_rows(output.stream, output.path)
    annotations = sorted([*output.annotations, *as_spans(output.waves)], key=lambda each: each.time)
    write_annotations(annotations, output.person, annotation_table(output.path))


def _append_rows(stream: Stream, path: Path) -> None:
    from pandas import DataFrame

    if stream.samples * (len(stream.head.x) + 2) * _CELL_BYTES > _MAX_BYTES:
        raise InputError("that much CSV could not be read back; write .hea, .edf or .npz")
    rate, start = stream.head.rate, 0
    first = _times(min(stream.samples, 2**16), rate)
    is_rounded = np.array_equal(first, first.round(_TIME_DECIMALS))
    with path.open("a", newline="") as file:
        for block in stream.physical():
            times = np.arange(start, start := start + len(block)) / rate
            rows = DataFrame(block, times.round(_TIME_DECIMALS) if is_rounded else times)
            rows.to_csv(file, header=False, lineterminator="\r\n")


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
        titles[-1] += _FLAG
    series, missing = [Series(values) for _, values in columns], "NaN"
    if len(set(map(len, series))) > 1:
        # Empty cells end a shorter column, so its missing samples have to be spelled out first.
        series = [each.astype(object).where(each.notna(), missing) for each in series]
        missing = ""
    write_csv(DataFrame(dict(enumerate(series))).set_axis(titles, axis=1), path, missing=missing)
