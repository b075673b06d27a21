"""Gather a table's rows from the lines below its header, some of which are no rows."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.table.cells import is_missing
from physiosynth.io.table.header import Header
from physiosynth.io.table.typed import Table

_MAY_DIFFER_BY_BLOCK = re.compile("time|date|value|range", re.I)


class Body:
    """Notes the line of each row, the comments and the blocks. The caller keeps the cells."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self._width = len(header.columns)
        self._needed = max(
            (n for n, c in enumerate(header.columns, 1) if c.kind == "number"), default=0
        )
        self._lines: list[range] = []
        self._count = 0
        self._comments: list[tuple[int, str]] = []
        self._blocks: dict[int, None] = {}

    def fits(self, width: int) -> bool:
        """Tell whether a row of so many cells is whole. Text at its end is optional."""
        return self._needed <= width <= self._width

    def add_lines(self, lines: range) -> None:
        """Count lines that are all rows."""
        self._count += len(lines)
        if self._lines and self._lines[-1].stop == lines.start:
            lines = range(self._lines.pop().start, lines.stop)
        self._lines.append(lines)

    def row(
        self, line: int, cells: list[str], comment: str = "", is_last: bool = False
    ) -> list[str]:
        """Count a line, and return a cell for each column, or none if it repeats the header."""
        if cells[0] in self.header.rows and self._repeats_header(cells, line):
            self._blocks[self._count] = None
            return []
        if len(cells) != self._width:
            cells = self._fitted(cells, line, is_last)
        if comment:
            self._comments.append((self._count, comment))
        self.add_lines(range(line, line + 1))
        return cells

    def table(self, cells: list[Any]) -> Table:
        """Make the table, given the Arrow cells of each column."""
        pairs = zip(self.header.columns, cells, strict=True)
        lines = [np.arange(each.start, each.stop) for each in self._lines or [range(0)]]
        return Table(
            [replace(column, cells=own) for column, own in pairs],
            np.concatenate(lines),
            self.header.rate,
            self._comments,
            [row for row in self._blocks if row < self._count],
        )

    def _repeats_header(self, cells: list[str], line: int) -> bool:
        key = cells[0]
        if "".join(cells).strip() == "".join(self.header.rows[key]).strip():
            return not is_missing(key)
        if not key.rstrip().endswith(("=", ":")):
            return False
        if not _MAY_DIFFER_BY_BLOCK.search(key):
            raise InputError(
                f"line {line} starts a block with another {key.strip()[:40]!r} than the "
                "first has; export the blocks as separate files"
            )
        return True

    def _fitted(self, cells: list[str], line: int, is_last: bool) -> list[str]:
        width, delimiter = self._width, self.header.delimiter
        if self.header.ends_in_list and len(cells) > width:
            return [*cells[: width - 1], delimiter.join(cells[width - 1 :])]
        if "".join(cells[width:]).strip():
            raise InputError(
                f"line {line} has too many cells, {len(cells)} for {width} columns; "
                "correct it, and put quotes around text that holds the delimiter"
            )
        if len(cells) < self._needed and delimiter == " ":  # any of them may be the missing one
            raise InputError(f"line {line} has {len(cells)} cells for {width} columns; correct it")
        if len(cells) < self._needed and is_last:
            raise InputError(f"it is truncated in line {line}; copy it again or delete it")
        return (cells + [""] * width)[:width]
