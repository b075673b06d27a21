"""What each column of a text table is for: samples, a clock, a counter, labels or markers."""

from contextlib import suppress

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import fold
from physiosynth.io._roles import CLOCK, COUNTER, SIGNAL, rises, role
from physiosynth.io._text.cells import is_missing, number, seconds
from physiosynth.io._text.layout import Layout
from physiosynth.io._text.timing import time_unit
from physiosynth.io._text.words import CHANNEL_NAME, COUNTER_WORD, MARKER_NAME, TAG_NAMES, TIME_UNIT

_MAX_LABELS = 100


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
        numeric = [
            c for c in numeric if kinds[c] != "empty" or not MARKER_NAME.fullmatch(self.names[c])
        ]
        self.heads = {column: self._head(column) for column in numeric}
        roles = {column: self._role(column) for column in numeric}
        counters, clocks = ([c for c in roles if roles[c] == kind] for kind in (COUNTER, CLOCK))
        # A clock whose cells are damaged must be reported, and not replaced by another channel's.
        titles = {layout.title(column) for column in clocks if self.names[column]}
        clocks += [
            c for c, kind in enumerate(kinds) if kind == "text" and layout.title(c) in titles
        ]
        self.heads |= {column: np.empty(0) for column in clocks if column not in self.heads}
        others = [column for column in numeric if column not in clocks]
        # A sawtooth that is all there is has to be the signal.
        self.samples = [column for column in others if column not in counters] or (
            [c for c in others if not COUNTER_WORD.search(self.names[c])] or others[-1:]
        )
        if not self.samples and len(clocks) > 1 and not self.names[clocks[-1]]:
            self.samples = [clocks.pop()]
        self.clock_of = self._assign(clocks) if clocks else {}
        self.markers = [c for c, kind in enumerate(kinds) if kind in ("text", "empty")]
        self.markers = [c for c in self.markers if self._is_sparse(c) and c not in clocks]
        # Row numbers may stand beside segments too, but they never start again.
        self.is_timed = bool(clocks) or any((np.diff(self.heads[c]) < 0).any() for c in counters)
        if clocks:
            self._refuse_long_format()

    def _tags(self) -> dict[str, int]:
        kinds = self.layout.kinds
        tags = {
            tag: column
            for column, name in enumerate(self.names)
            for tag, pattern in TAG_NAMES.items()
            if pattern.fullmatch(name) and self._may_be_tags(column)
        }
        # Beside unnamed or numbered columns, as those of segments are, any text is the labels.
        stems = {name.rstrip("-.0123456789") for name in self.names[1:-1]}
        for column in len(kinds) - 1, 0:
            is_text = kinds[column] == "text" and column not in tags.values()
            if is_text and len(stems) == 1 and (len(kinds) > 16 or not any(self.names)):
                tags.setdefault("label", column)
        return tags

    def _may_be_tags(self, column: int) -> bool:
        """Tell labels from a signal that is called "target", say."""
        values = self._head(column)
        is_wide = len(self.layout.kinds) > 16
        is_few = len(np.unique(values)) <= _MAX_LABELS and not (values % 1).any()
        return len(self.layout.kinds) > 1 and (is_wide or is_few) and not self.layout.units[column]

    def _refuse_long_format(self) -> None:
        for column, name in enumerate(self.names):
            cells = np.array([row[column] for row in self.layout.head[:200]])
            takes_turns = np.sum(cells[1:] != cells[:-1]) > len(cells) / 2 > 4 * len(set(cells))
            if takes_turns and CHANNEL_NAME.fullmatch(name):
                raise InputError(
                    f"its column {self.layout.names[column]!r} shows that the channels take turns "
                    "row by row; pivot the table to one column for each channel"
                )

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

    def _role(self, column: int) -> str:
        layout, values = self.layout, self.heads[column]
        if layout.kinds[column] == "time":
            return CLOCK
        if len(layout.kinds) == 1:
            return SIGNAL
        if TIME_UNIT.fullmatch(fold(layout.units[column])) and rises(values):
            return CLOCK
        place = column == min(self.heads), len(self.heads) > 16
        found = role(self.names[column], values[: layout.first_block_rows], *place)
        return SIGNAL if len(self.heads) == 1 and not self.names[column] else found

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
        if (steps < -100 * np.abs(np.median(steps))).any():  # the fractions of another column
            return True, 1e9
        is_time = self.layout.kinds[column] == "time"
        known = is_time or time_unit(self.layout.title(column), steps.mean())
        return not known, round(float(np.abs(steps - np.median(steps)).mean() / steps.mean()), 3)
