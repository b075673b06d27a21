"""Delimited text as channels, or as one segment a row."""

import re
from array import array
from collections.abc import Callable
from functools import partial

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._cells import DAY, number, seconds, tidy
from physiosynth.io._channels import UNKNOWN_RATE, Channel, check_size, fold
from physiosynth.io._layout import Layout
from physiosynth.io._timing import on_grid, round_rate
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments

_MIN_SEGMENT_COLUMNS = 16
_TIME_UNITS = {
    1.0: "s|secs?|seconds?",
    1e-3: "ms|msecs?|millis|milliseconds?",
    1e-6: "us|μs|usecs?|micros|microseconds?",
    1e-9: "ns|nanoseconds?",
    60.0: "min|minutes?",
}
_ANY_UNIT = "|".join(_TIME_UNITS.values())
_TIME_NAME = re.compile(
    rf"((\w+ )?(t|times?|time ?stamps?|elapsed|zeit|temps|tiempo|tempo)( in)?[ /]?)?({_ANY_UNIT})?"
)
_COUNTER_NAME = re.compile(
    r"|#|n|i|no|nr|id|idx|index|row|unnamed: 0|samples?( ?(#|no|number|index))?"
)


def channels(layout: Layout) -> list[Channel]:
    clock = _time_column(layout)
    columns = _sample_columns(layout, clock)
    if len(layout.head) == 1 and len(columns) >= _MIN_SEGMENT_COLUMNS:  # all on one line
        x = _matrix(layout, columns)[0]
        return [Channel("", lambda: Recording(x, layout.rate or UNKNOWN_RATE))]
    return [Channel(layout.names[c], partial(_load, layout, c, clock)) for c in columns]


def segments(layout: Layout) -> Segments | None:
    """The table's rows, or None if its columns are channels."""
    clock = _time_column(layout)
    tags = {fold(name): c for c, name in enumerate(layout.names)}
    tags = {key: tags[key] for key in ("label", "subject") if key in tags}
    columns = [c for c in _sample_columns(layout, clock) if c not in tags.values()]
    stems = {re.sub(r"[\d.]+$", "", fold(layout.names[c])).strip() for c in columns}
    named = len(stems) > 1 or bool(stems & {"ch", "chan", "channel", "lead", "eeg", "emg"})
    if clock is not None or named or len(columns) < _MIN_SEGMENT_COLUMNS:
        return None
    label, subject = (
        np.array([tidy(cells[tags[key]]) for _, cells in layout.rows()]) if key in tags else None
        for key in ("label", "subject")
    )
    return Segments(_matrix(layout, columns), layout.rate, label, subject)


def _head_values(layout: Layout, column: int) -> np.ndarray:
    try:
        return np.array([number(row[column], layout.decimal) for row in layout.head])
    except ValueError:
        return np.empty(0)


def _is_counter(layout: Layout, column: int) -> bool:
    if column > 1 or not _COUNTER_NAME.fullmatch(fold(layout.names[column])):
        return False
    steps = np.diff(_head_values(layout, column))
    return len(layout.kinds) > 1 and len(steps) > 1 and bool((steps == 1).all())


def _time_column(layout: Layout) -> int | None:
    """A column named like time, else one of timestamps, else an unnamed ramp at the left."""
    if len(layout.kinds) == 1:
        return None
    for column, name in enumerate(layout.names):
        if layout.kinds[column] == "number" and name and _TIME_NAME.fullmatch(fold(name)):
            return column
    if "time" in layout.kinds:
        return layout.kinds.index("time")
    if layout.names[0] or _is_counter(layout, 0):
        return None
    steps = np.diff(_head_values(layout, 0))
    if len(steps) < 15 or not (steps >= 0).all() or np.median(steps) == 0:
        return None
    return 0 if np.mean(np.abs(steps / np.median(steps) - 1) <= 0.51) > 0.95 else None


def _sample_columns(layout: Layout, clock: int | None) -> list[int]:
    """Columns of numbers, and named ones that start with a long gap."""
    return [
        column
        for column, (kind, name) in enumerate(zip(layout.kinds, layout.names, strict=True))
        if (kind == "number" or (kind == "empty" and name))
        and column != clock
        and not _is_counter(layout, column)
    ]


def _parse(parser: Callable[[str], float], cell: str, line_number: int) -> float:
    try:
        return parser(cell)
    except ValueError:
        raise InputError(
            f"line {line_number} has {cell.strip()[:40]!r} where a value belongs; "
            "correct it, or empty the cell to mark it missing"
        ) from None


def _matrix(layout: Layout, columns: list[int]) -> np.ndarray:
    values = array("d")
    parser = partial(number, decimal=layout.decimal)
    for line_number, cells in layout.rows():
        values.extend([_parse(parser, cells[c], line_number) for c in columns])
        check_size(len(values))
    return np.frombuffer(values).reshape(-1, len(columns))


def _load(layout: Layout, column: int, clock: int | None) -> Recording:
    values, times = array("d"), array("d")
    parser = partial(number, decimal=layout.decimal)
    time_parser = seconds if clock is not None and layout.kinds[clock] == "time" else parser
    length = 0  # empty cells at the end belong to longer columns
    for line_number, cells in layout.rows():
        values.append(_parse(parser, cells[column], line_number))
        if clock is not None:
            times.append(_parse(time_parser, cells[clock], line_number))
        if cells[column].strip():
            length = len(values)
            check_size(length)
    x, rate = np.frombuffer(values)[:length], layout.rate
    if clock is not None and length > 1:
        x, measured = _timed(layout, clock, x, np.frombuffer(times)[:length])
        if rate and measured and abs(measured / rate - 1) > 0.02:
            raise InputError(
                f"its title says {rate:g} Hz and its times say {measured:g} Hz; "
                "delete the one that is wrong"
            )
        rate = rate or measured
    return Recording(x, rate or UNKNOWN_RATE, layout.names[column], layout.units[column])


def _timed(
    layout: Layout, clock: int, x: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, float | None]:
    stamps = layout.kinds[clock] == "time"
    if stamps:
        times[1:] += DAY * np.cumsum(np.diff(times) < -DAY / 2)  # midnight
    x, step, uncertainty = on_grid(x, times)
    title = f"{layout.names[clock]} {layout.units[clock]}"
    unit = 1.0 if stamps else _time_unit(title, step)
    return x, round_rate(float(1 / (step * unit)), uncertainty) if unit else None


def _time_unit(title: str, step: float) -> float | None:
    """Seconds a unit. Unstated, it is taken only where the other reading is absurd."""
    title = re.sub(r"\b(time|timestamp)s\b", "", fold(title)).strip()
    for unit, spellings in _TIME_UNITS.items():
        if re.search(rf"(\b|time|stamp)({spellings})$", title):
            return unit
    if 1e-5 < step < 0.21:
        return 1.0
    return 1e-3 if 1.5 < step <= 100 else None
