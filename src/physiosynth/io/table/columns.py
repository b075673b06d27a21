"""What each column of a recording is for: a channel, a clock, a counter, labels or markers."""

from dataclasses import dataclass, field

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.table.cells import is_missing
from physiosynth.io.table.clocks import time_unit
from physiosynth.io.table.roles import CLOCK, COUNTER, MIN_SEGMENT_COLUMNS, SIGNAL, rises, role
from physiosynth.io.table.typed import HEAD_ROWS, Column, Table
from physiosynth.io.table.words import CHANNEL_NAME, COUNTER_WORD, MARKER_NAME, TAG_NAMES, TIME_UNIT
from physiosynth.io.text import fold

_MAX_LABELS = 100


@dataclass(frozen=True)
class Roles:
    """The numbers of a table's columns, from 0, by what they hold."""

    samples: list[int]
    clock_of: dict[int, int]  # each channel's time column, if there are any
    tags: dict[str, int] = field(default_factory=dict)  # "label" and "subject"
    markers: list[int] = field(default_factory=list)  # with text in a few rows
    is_timed: bool = True  # by a clock, or by a counter that starts again


def find_roles(table: Table) -> Roles:
    """Judge the columns by their names and their first rows."""
    columns = [column.head() for column in table.columns]
    names = [fold(column.name) for column in columns]
    heads = [_values(column) for column in columns]
    tags = _tags(columns, names, heads)
    untagged = {c: column for c, column in enumerate(columns) if c not in tags.values()}
    # A named column that starts with a long gap may hold numbers later.
    numeric = [
        c
        for c, column in untagged.items()
        if column.kind in ("number", "time")
        or (column.kind == "empty" and names[c] and not MARKER_NAME.fullmatch(names[c]))
    ]
    first_block = min(table.blocks, default=HEAD_ROWS)
    roles = {
        c: _role(columns[c], heads[c][:first_block], c, numeric, len(columns)) for c in numeric
    }
    counters, clocks = ([c for c in roles if roles[c] == kind] for kind in (COUNTER, CLOCK))
    # A clock whose cells are damaged must be reported, and not replaced by another channel's.
    titles = {columns[c].title for c in clocks if names[c]}
    clocks += [c for c, each in enumerate(columns) if each.kind == "text" and each.title in titles]
    others = [c for c in numeric if roles[c] != CLOCK]
    samples = [c for c in others if roles[c] == SIGNAL]
    # A sawtooth that is all there is has to be the signal.
    samples = samples or [c for c in others if not COUNTER_WORD.search(names[c])] or others[-1:]
    if not samples and len(clocks) > 1 and not names[clocks[-1]]:
        samples = [clocks.pop()]
    markers = [c for c, column in untagged.items() if c not in clocks and _is_sparse(column)]
    if not clocks:  # row numbers may stand beside segments too, but they never start again
        restarts = any((np.diff(heads[c]) < 0).any() for c in counters)
        return Roles(samples, {}, tags, markers, restarts)
    _refuse_long_format(columns)
    best = min(clocks, key=lambda c: _unsteadiness(columns[c], heads[c]))
    return Roles(
        samples, _own_clocks(samples, clocks) or dict.fromkeys(samples, best), tags, markers
    )


def _values(column: Column) -> np.ndarray:
    values = column.parse()[0]
    return values[np.abs(values) < 1e100]


def _tags(columns: list[Column], names: list[str], heads: list[np.ndarray]) -> dict[str, int]:
    is_wide = len(columns) > MIN_SEGMENT_COLUMNS

    def may_be_tags(c: int) -> bool:  # and not a signal that is called "target", say
        is_few = len(np.unique(heads[c])) <= _MAX_LABELS and not (heads[c] % 1).any()
        return len(columns) > 1 and (is_wide or is_few) and not columns[c].units

    tags = {
        tag: c
        for c, name in enumerate(names)
        for tag, pattern in TAG_NAMES.items()
        if pattern.fullmatch(name) and may_be_tags(c)
    }
    # Beside unnamed or numbered columns, as those of segments are, any text is the labels.
    stems = {name.rstrip("-.0123456789") for name in names[1:-1]}
    for c in len(columns) - 1, 0:
        is_text = columns[c].kind == "text" and c not in tags.values()
        if is_text and len(stems) == 1 and (is_wide or not any(names)):
            tags.setdefault("label", c)
    return tags


def _role(column: Column, values: np.ndarray, place: int, numeric: list[int], width: int) -> str:
    if column.kind == "time":
        return CLOCK
    if width == 1:
        return SIGNAL
    if TIME_UNIT.fullmatch(fold(column.units)) and rises(values):
        return CLOCK
    if len(numeric) == 1 and not fold(column.name):
        return SIGNAL
    return role(fold(column.name), values, place == numeric[0], len(numeric) > MIN_SEGMENT_COLUMNS)


def _is_sparse(column: Column) -> bool:
    if column.kind not in ("text", "empty"):
        return False
    texts, rows = column.distinct()
    return np.array(list(map(is_missing, texts)))[rows].sum() > len(rows) / 2


def _refuse_long_format(columns: list[Column]) -> None:
    for column in columns:
        if CHANNEL_NAME.fullmatch(fold(column.name)):
            texts, rows = column.head(200).distinct()
            if np.count_nonzero(np.diff(rows)) > len(rows) / 2 > 4 * len(texts):
                raise InputError(
                    f"its column {column.name!r} shows that the channels take turns "
                    "row by row; pivot the table to one column for each channel"
                )


def _own_clocks(samples: list[int], clocks: list[int]) -> dict[int, int]:
    """Give each channel the clock beside it, if channels and clocks take turns."""
    before = {c: max((k for k in clocks if k < c), default=-1) for c in samples}
    after = {c: min((k for k in clocks if k > c), default=-1) for c in samples}
    for nearest in before, after:
        if len(set(nearest.values())) > 1 and -1 not in nearest.values():
            return nearest
    return {}


def _unsteadiness(column: Column, times: np.ndarray) -> tuple[bool, float]:
    """Rank clocks by whether their unit is known, and then by their jitter."""
    steps = np.diff(times)
    if not len(steps) or steps.mean() <= 0 or column.kind == "text":
        return True, np.inf
    if (steps < -100 * np.abs(np.median(steps))).any():  # the fractions of another column
        return True, 1e9
    known = column.kind == "time" or time_unit(column.title, steps.mean())
    return not known, round(float(np.abs(steps - np.median(steps)).mean() / steps.mean()), 3)
