"""What each column of a text table is for: samples, a clock, a counter, labels or markers."""

from contextlib import suppress

import numpy as np

from physiosynth.io._channels import fold, guess_signal
from physiosynth.io._matrix import MIN_RAMP_STEPS, is_counter, is_ramp
from physiosynth.io._text.cells import is_missing, number, seconds
from physiosynth.io._text.layout import Layout
from physiosynth.io._text.timing import time_unit
from physiosynth.io._text.words import CLOCK_WORD, COUNTER_WORD, TAG_NAMES, TIME_NAME, TIME_UNIT

_MIN_EPOCH_SECONDS = 1e9  # September 2001


class Columns:
    """The roles of a table's columns, judged by their names and first rows.

    `samples` lists the channels, and `clock_of` gives each its time column, if there are any.
    `tags` finds the columns of "label" and "subject". `markers` may hold text in a few rows.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.names = [fold(name) for name in layout.names]
        kinds = layout.kinds
        self.tags = self._tags()
        # A named column that starts with a long gap may hold numbers later.
        numeric = [
            column
            for column, kind in enumerate(kinds)
            if (kind in ("number", "time") or (kind == "empty" and self.names[column]))
            and column not in self.tags.values()
        ]
        self.heads = {column: self._head(column) for column in numeric}
        counters = [column for column in numeric if self._is_counter(column)]
        clocks = [column for column in numeric if self._is_clock(column, column in counters)]
        # A clock whose cells are damaged must be reported, and not replaced by another channel's.
        titles = {layout.title(column) for column in clocks if self.names[column]}
        clocks += [
            c for c, kind in enumerate(kinds) if kind == "text" and layout.title(c) in titles
        ]
        self.heads |= {column: np.empty(0) for column in clocks if column not in self.heads}
        others = [column for column in numeric if column not in clocks]
        # A sawtooth that is all there is has to be the signal.
        self.samples = [column for column in others if column not in counters] or others[-1:]
        self.clock_of = self._assign(clocks) if clocks else {}
        self.markers = [c for c, kind in enumerate(kinds) if kind in ("text", "empty")]
        self.markers = [c for c in self.markers if self._is_sparse(c) and c not in clocks]
        # Row numbers may stand beside segments too, but they never start again.
        self.is_timed = bool(clocks) or any((np.diff(self.heads[c]) < 0).any() for c in counters)

    def _tags(self) -> dict[str, int]:
        kinds = self.layout.kinds
        tags = {
            tag: column
            for column, name in enumerate(self.names)
            for tag, pattern in TAG_NAMES.items()
            if pattern.fullmatch(name) and len(kinds) > 1
        }
        if "label" not in tags and kinds[-1] == "text" and not any(self.names[:-1]):
            tags["label"] = len(kinds) - 1
        return tags

    def _head(self, column: int) -> np.ndarray:
        """Return a column's first values, without the missing ones."""
        values, is_time = [], self.layout.kinds[column] == "time"
        for row in self.layout.head:
            with suppress(ValueError):
                cell = row[column]
                values.append(seconds(cell) if is_time else number(cell, self.layout.decimal))
        return np.array([value for value in values if abs(value) < 1e100])

    def _is_sparse(self, column: int) -> bool:
        filled = sum(not is_missing(row[column]) for row in self.layout.head)
        return column not in self.tags.values() and filled < len(self.layout.head) / 2

    def _is_counter(self, column: int) -> bool:
        name, values = self.names[column], self.heads[column]
        if len(self.heads) == 1 or not is_counter(values):
            return False
        if COUNTER_WORD.search(name):
            return True
        if not name:
            return column <= 1 or (column == max(self.heads) and len(values) > MIN_RAMP_STEPS)
        return column == 0 and len(values) > MIN_RAMP_STEPS and not guess_signal(name)

    def _is_clock(self, column: int, counts: bool) -> bool:
        name, values, kind = self.names[column], self.heads[column], self.layout.kinds[column]
        if kind == "time" or len(self.layout.kinds) == 1:
            return kind == "time"
        # "T" may be a temperature and "min" a minimum, but not in the first column.
        is_plausible = len(name) > 3 or column == min(self.heads) or _rises(values)
        if name and TIME_NAME.fullmatch(name) and len(values) and is_plausible:
            return True
        if counts or not _rises(values):
            return False
        if CLOCK_WORD.search(name) or TIME_UNIT.fullmatch(fold(self.layout.units[column])):
            return True
        if guess_signal(name) or len(self.heads) == 1:
            return False
        is_epoch = values[0] > _MIN_EPOCH_SECONDS and values[-1] < 1.001 * values[0]
        return is_epoch or (column == 0 and is_ramp(values[: self.layout.first_block_rows]))

    def _assign(self, clocks: list[int]) -> dict[int, int]:
        """Give each channel the clock beside it if they take turns, or else the best clock."""
        before = {c: max((k for k in clocks if k < c), default=-1) for c in self.samples}
        after = {c: min((k for k in clocks if k > c), default=-1) for c in self.samples}
        for nearest in before, after:
            if len(set(nearest.values())) > 1 and -1 not in nearest.values():
                return nearest
        return dict.fromkeys(self.samples, min(clocks, key=self._unsteadiness))

    def _unsteadiness(self, column: int) -> tuple[bool, float]:
        """Rank clocks by whether their unit is known, and then by their jitter."""
        steps = np.diff(self.heads[column])
        if not len(steps) or steps.mean() <= 0:
            return True, np.inf
        is_time = self.layout.kinds[column] == "time"
        known = is_time or time_unit(self.layout.title(column), steps.mean())
        return not known, round(float(np.abs(steps - np.median(steps)).mean() / steps.mean()), 3)


def _rises(values: np.ndarray) -> bool:
    """Tell whether values advance, and fall no more often than a clock that starts again."""
    steps = np.diff(values)
    return bool(np.any(steps > 0) and np.sum(steps < 0) <= 0.02 * np.sum(steps > 0))
