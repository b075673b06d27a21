"""Delimited text: one channel a column, or one segment a row."""

import re
from array import array
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import UNKNOWN_RATE, Channel, check_size, fold
from physiosynth.io._format import SYNTHETIC, Format, OutputChannel
from physiosynth.io._masks import runs
from physiosynth.io._text.cells import number, seconds, tidy
from physiosynth.io._text.layout import Layout
from physiosynth.io._text.timing import TIME_NAME, regularise
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments
from physiosynth.io.tables import write_csv

_MIN_SEGMENT_COLUMNS = 16
_TAGS = ("label", "subject")
_ORIGIN = "origin of "
_COUNTER_NAME = re.compile(
    r"|#|n|i|no|nr|id|idx|index|row|unnamed: 0|samples?( ?(#|no|number|index))?"
)


class Csv(Format):
    """A text table. Its synthetic flag is a comment that ends the header line."""

    suffixes = (".csv",)
    writes_segments = True

    def __init__(self, path: Path) -> None:
        self.layout = layout = Layout(path)
        self.number = partial(number, decimal=layout.decimal)
        self.time_column = self._find_time_column()
        # Samples are in the columns of numbers, and in named ones that start with a long gap.
        self.columns = [
            column
            for column, kind in enumerate(layout.kinds)
            if (kind == "number" or (kind == "empty" and layout.names[column]))
            and column != self.time_column
            and not self._is_counter(column)
        ]

    def channels(self) -> list[Channel]:
        if len(self.layout.head) == 1 and len(self.columns) >= _MIN_SEGMENT_COLUMNS:
            x = self._matrix(self.columns)[0]  # all samples are on one line
            return [Channel("", lambda: Recording(x, self.layout.rate or UNKNOWN_RATE))]
        return [Channel(self.layout.names[c], partial(self._load, c)) for c in self.columns]

    def segments(self) -> Segments | None:
        names = [fold(name) for name in self.layout.names]
        tags = {name: column for column, name in enumerate(names) if name in _TAGS}
        columns = [column for column in self.columns if column not in tags.values()]
        stems = {re.sub(r"[\d.]+$", "", names[column]).strip() for column in columns}
        named = len(stems) > 1 or bool(stems & {"ch", "chan", "channel", "lead", "eeg", "emg"})
        if self.time_column is not None or named or len(columns) < _MIN_SEGMENT_COLUMNS:
            return None
        texts = {t: [tidy(cells[tags[t]]) for _, cells in self.layout.rows()] for t in tags}
        label, subject = (np.array(texts[tag]) if tag in texts else None for tag in _TAGS)
        return Segments(self._matrix(columns), self.layout.rate, label, subject)

    def _head_steps(self, column: int) -> np.ndarray:
        """Return the differences between a column's first values, or none if it holds text."""
        try:
            return np.diff([self.number(row[column]) for row in self.layout.head])
        except ValueError:
            return np.empty(0)

    def _is_counter(self, column: int) -> bool:
        if column > 1 or not _COUNTER_NAME.fullmatch(fold(self.layout.names[column])):
            return False
        steps = self._head_steps(column)
        return len(self.layout.kinds) > 1 and len(steps) > 1 and bool((steps == 1).all())

    def _find_time_column(self) -> int | None:
        """Find a column named like time, else one of timestamps, else an unnamed first ramp."""
        names, kinds = self.layout.names, self.layout.kinds
        if len(kinds) == 1:
            return None
        for column, name in enumerate(names):
            if kinds[column] == "number" and name and TIME_NAME.fullmatch(fold(name)):
                return column
        if "time" in kinds:
            return kinds.index("time")
        if names[0] or self._is_counter(0):
            return None
        steps = self._head_steps(0)
        if len(steps) < 15 or not (steps >= 0).all() or np.median(steps) == 0:
            return None
        return 0 if np.mean(np.abs(steps / np.median(steps) - 1) <= 0.51) > 0.95 else None

    def _matrix(self, columns: list[int]) -> np.ndarray:
        values = array("d")
        for line_number, cells in self.layout.rows():
            values.extend([_parse(self.number, cells[c], line_number) for c in columns])
            check_size(len(values))
        return np.frombuffer(values).reshape(-1, len(columns))

    def _load(self, column: int) -> Recording:
        layout, time = self.layout, self.time_column
        timestamps = time is not None and layout.kinds[time] == "time"
        values, times = array("d"), array("d")
        length = 0  # empty cells at the end belong to longer columns
        for line, cells in layout.rows():
            values.append(_parse(self.number, cells[column], line))
            if time is not None:
                times.append(_parse(seconds if timestamps else self.number, cells[time], line))
            if cells[column].strip():
                length = len(values)
                check_size(length)
        x, measured = np.frombuffer(values)[:length], None
        if time is not None and length > 1:
            title = f"{layout.names[time]} {layout.units[time]}"
            x, measured = regularise(x, np.frombuffer(times)[:length], title, timestamps)
        if layout.rate and measured and abs(measured / layout.rate - 1) > 0.02:
            raise InputError(
                f"its title says {layout.rate:g} Hz and its times say {measured:g} Hz; "
                "delete the one that is wrong"
            )
        rate = layout.rate or measured or UNKNOWN_RATE
        return Recording(x, rate, layout.names[column], layout.units[column])

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        if _ORIGIN + name not in self.layout.names:
            return []
        column = self.layout.names.index(_ORIGIN + name)
        mask = np.array([cells[column].strip() == SYNTHETIC for _, cells in self.layout.rows()])
        return [(start, stop) for start, stop in runs(mask).tolist()]

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        with path.open("rb") as file:
            return file.readline(2**24).rstrip(b'\r\n"').endswith(f" # {flag}".encode())

    @staticmethod
    def write(content: Recording | Segments, path: Path) -> None:
        """Write real samples in full, and a synthetic recording in single precision."""
        if isinstance(content, Segments):
            columns = {tag: vars(content)[tag] for tag in _TAGS if vars(content)[tag] is not None}
            columns |= {f"x{index}": column for index, column in enumerate(content.x.T)}
        else:
            title = _title(" ".join((content.channel or "signal").split()), content)
            x = content.x.astype(np.float32) if content.synthetic else content.x
            columns = _times(content) | {title: x}
        _write_columns(columns, content.synthetic, path)

    @staticmethod
    def write_repaired(channels: list[OutputChannel], path: Path) -> None:
        """Add a column for each repaired channel that says which samples are synthetic."""
        from pandas import Categorical

        columns = _times(channels[0].recording)
        columns |= {_title(c.name, c.recording): c.recording.x.astype(float) for c in channels}
        for c in channels:
            if c.filled:  # in words, so that no reader takes the column for a channel
                codes = c.recorded().astype(np.int8)
                columns[_ORIGIN + c.name] = Categorical.from_codes(codes, [SYNTHETIC, "recorded"])
        _write_columns(columns, channels[0].recording.synthetic, path)


def _parse(parser: Callable[[str], float], cell: str, line_number: int) -> float:
    try:
        return parser(cell)
    except ValueError:
        raise InputError(
            f"line {line_number} has {cell.strip()[:40]!r} where a value belongs; "
            "correct it, or empty the cell to mark it missing"
        ) from None


def _title(name: str, recording: Recording) -> str:
    return f"{name} ({recording.units})" if recording.units else name


def _times(recording: Recording) -> dict[str, Any]:
    return {"time (s)": np.round(np.arange(len(recording.x)) / recording.rate, 7)}


def _write_columns(columns: dict[str, Any], synthetic: bool, path: Path) -> None:
    from pandas import DataFrame

    if synthetic:
        # At the end of the header, the flag troubles no reader, whether or not it knows comments.
        title, last = columns.popitem()
        columns[f"{title} # {SYNTHETIC}"] = last
    write_csv(DataFrame(columns), path, missing="NaN")  # empty last rows would read as padding
