"""One pass over the rows of a text table."""

import math
from array import array
from collections.abc import Callable
from functools import partial

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import check_size
from physiosynth.io._text.cells import is_missing, is_number, number, seconds, tidy
from physiosynth.io._text.columns import Columns
from physiosynth.io._text.layout import NEW_BLOCK, Layout

_DECIMAL_COMMA = str.maketrans(",.", ".?")


class Body:
    """The values of some columns of a table, and what else its rows hold.

    `events` lists the row and text of each comment or marker, and `blocks` the rows that follow a
    repeated header. `changes` lists, for each column of tags or `words`, where its text changes.
    """

    def __init__(
        self, layout: Layout, roles: Columns, columns: list[int], words: list[int]
    ) -> None:
        self.layout, self.roles = layout, roles
        self.columns = {column: place for place, column in enumerate(columns)}
        self.events: list[tuple[int, str]] = []
        self.blocks: list[int] = []
        self.changes: dict[int, list[tuple[int, str]]] = {
            column: [] for column in (*roles.tags.values(), *words)
        }
        self.count = 0
        self._faults: dict[int, str] = {}
        self._lengths = dict.fromkeys(columns, 0)
        self._full_rows = 0  # up to the last row in which no cell was empty
        self._matrix = np.frombuffer(self._parse(), float).reshape(self.count, len(columns))

    def values(self, column: int, whole: bool = False) -> np.ndarray:
        """Return a column. Unless it is wanted `whole`, empty cells at its end are left out."""
        if column in self._faults:
            raise InputError(
                f"{self._faults[column]} where a value belongs; "
                "correct it, or empty the cell to mark it missing"
            )
        length = self.count if whole else max(self._full_rows, self._lengths[column])
        return self._matrix[:length, self.columns[column]]

    def texts(self, column: int) -> np.ndarray:
        """Return a column of tags or words, with one text a row."""
        rows = [row for row, _ in self.changes[column]]
        texts = np.array([text for _, text in self.changes[column]], str)
        return np.repeat(texts, np.diff(np.array([*rows, self.count], int)))

    def _parse(self) -> array:
        layout, columns, values = self.layout, list(self.columns), array("d")
        plain: Callable[[str], float] = float
        if layout.decimal == ",":
            plain = lambda cell: float(cell.translate(_DECIMAL_COMMA))  # noqa: E731
        quick = [(c, seconds if layout.kinds[c] == "time" else plain) for c in columns]
        timestamps = [c for c in columns if layout.kinds[c] == "time"]
        last_words = dict.fromkeys(self.changes, "\n")
        for line, cells, comment in layout.rows():
            if comment == NEW_BLOCK:
                self.blocks.append(self.count)
            elif comment:
                self.events.append((self.count, comment))
            if self.roles.markers and self._is_only_a_marker(cells):
                continue
            try:
                if timestamps and not all(cells[c].strip() for c in timestamps):
                    raise ValueError
                values.extend([parse(cells[c]) for c, parse in quick])
                self._full_rows = self.count + 1
            except ValueError:
                if timestamps and len(self.roles.samples) > 1 and self._is_blank(cells):
                    continue  # an event; had it been a sample, the clock would show its gap
                values.extend([self._carefully(c, cells[c], line) for c in columns])
            for column, last in last_words.items():
                if cells[column] != last:
                    last_words[column] = cells[column]
                    self.changes[column].append((self.count, tidy(cells[column])))
            self.count += 1
            check_size(len(values))
        return values

    def _is_only_a_marker(self, cells: list[str]) -> bool:
        """Note a row's markers. Beside a clock, a row with a marker and no value is no sample."""
        texts = [cells[c] for c in self.roles.markers if cells[c].strip()]
        texts = [tidy(text) for text in texts if not (is_number(text) or is_missing(text))]
        self.events += [(self.count, text) for text in texts]
        return bool(texts and self.roles.clock_of) and self._is_blank(cells)

    def _is_blank(self, cells: list[str]) -> bool:
        return not any(cells[column].strip() for column in self.roles.samples)

    def _carefully(self, column: int, cell: str, line: int) -> float:
        if not cell.strip():
            return math.nan
        is_time = self.layout.kinds[column] == "time"
        try:
            value = (seconds if is_time else partial(number, decimal=self.layout.decimal))(cell)
        except ValueError:
            if column in self.roles.markers and not self._lengths[column]:
                return math.nan  # a column that began empty has turned out to hold markers
            self._faults.setdefault(column, f"line {line} has {cell.strip()[:40]!r}")
            value = math.nan
        self._lengths[column] = self.count + 1
        return value
