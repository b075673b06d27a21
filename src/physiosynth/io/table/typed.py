"""The table itself: columns of Arrow cells, which give their values as numbers or as text."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.checks import check_texts
from physiosynth.io.table.cells import MISSING, decimal_mark, is_number, number, seconds
from physiosynth.io.text import fold

HEAD_ROWS = 1000  # by which a table's layout and its columns' roles are judged


@dataclass(frozen=True, eq=False)
class Column:
    """What the header says of a column, and its cells. Those of text are parsed when asked for."""

    name: str
    units: str = ""
    rate: float | None = None  # Hz
    kind: str = "text"  # or "number", "time" for timestamps, or "empty" in the first rows
    decimal: str = "."
    cells: Any = None  # a pyarrow.ChunkedArray of strings or of numbers

    @property
    def title(self) -> str:
        return f"{self.name} ({self.units})"

    def head(self, rows: int = HEAD_ROWS) -> "Column":
        return replace(self, cells=self.cells[:rows])

    def or_else(self, text: str) -> "Column":
        """Fill the empty cells."""
        import pyarrow.compute as pc

        return replace(self, cells=pc.if_else(self.filled(), self.cells.cast("string"), text))

    def texts(self) -> np.ndarray:
        """Return each cell as it is written."""
        distinct, rows = self.distinct()
        check_texts(distinct, len(rows))
        return np.array(distinct, str)[rows]

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """Return the different cells as text, and the index of each row's among them."""
        coded = self.cells.combine_chunks().dictionary_encode("encode")
        texts = ["" if cell is None else str(cell) for cell in coded.dictionary.to_pylist()]
        return texts, coded.indices.to_numpy()

    def filled(self) -> np.ndarray:
        """Tell which cells are not empty."""
        import pyarrow.compute as pc

        if self.cells.type != "string":
            return self.cells.is_valid().to_numpy()
        return pc.not_equal(pc.utf8_trim_whitespace(self.cells), "").to_numpy()

    def parse(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the numbers, NaN where there is none, and the rows that hold text instead.

        Timestamps come in seconds. Arrow converts the usual spellings, and Python any others.
        """
        with suppress(ValueError):
            return self._cast(), np.empty(0, int)
        parse: Callable[[str], float] = partial(number, decimal=self.decimal)
        parse = seconds if self.kind == "time" else parse
        texts, rows = self.distinct()
        values, is_text = np.full(len(texts), math.nan), np.zeros(len(texts), bool)
        for index, text in enumerate(texts):
            try:
                values[index] = parse(text)
            except ValueError:
                is_text[index] = True
        return values[rows], np.flatnonzero(is_text[rows])

    def _cast(self) -> np.ndarray:
        import pyarrow as pa
        import pyarrow.compute as pc

        cells = self.cells
        if cells.type != "string":
            return cells.cast("float64", safe=False).to_numpy()
        if self.kind != "time":
            if self.decimal == ",":
                cells = pa.chunked_array(map(_with_decimal_points, cells.chunks), pa.string())
            with suppress(ValueError):  # most columns need no tidying
                return cells.cast("float64").to_numpy()
        cells = pc.ascii_trim_whitespace(cells)
        if pc.any(is_missing := pc.is_in(cells, pa.array(sorted(MISSING)))).as_py():
            cells = pc.if_else(is_missing, None, cells)
        if self.kind == "time":
            return cells.cast("timestamp[us]").cast("int64").to_numpy() / 1e6
        return cells.cast("float64").to_numpy()


def _with_decimal_points(cells: Any) -> Any:
    """Translate all cells' bytes at once. Beside decimal commas, a point must fail the cast."""
    import pyarrow as pa

    valid, offsets, data = cells.buffers()
    data = pa.py_buffer(data.to_pybytes().translate(bytes.maketrans(b",.", b".!")))
    return pa.Array.from_buffers(
        cells.type, len(cells), [valid, offsets, data], offset=cells.offset
    )


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, and what else the file says. Rows count from 0, and lines from 1."""

    columns: list[Column] = field(default_factory=list)
    lines: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # of each row in the file
    rate: float | None = None  # Hz, as the title lines state it
    comments: list[tuple[int, str]] = field(default_factory=list)  # that end a row, with the row
    blocks: list[int] = field(default_factory=list)  # the rows that follow a repeated header
    delimiter: str | None = None  # of a table that is text
    sheets: int = 1  # of its workbook, that have titles of the kind that was sought

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> list[Column]:
        """List the columns whose folded name is one of `names`, in the order of `names`."""
        return [column for name in names for column in self.columns if fold(column.name) == name]

    def keep(self, mask: np.ndarray) -> "Table":
        """Leave out some rows. Their comments and blocks pass to the next row."""
        rows = np.cumsum(mask) - mask
        return replace(
            self,
            columns=[replace(column, cells=column.cells.filter(mask)) for column in self.columns],
            lines=self.lines[mask],
            comments=[(int(rows[row]), text) for row, text in self.comments],
            blocks=rows[self.blocks].tolist(),
        )

    def fault(self, column: Column, row: int, problem: str) -> InputError:
        """Make the error for one cell."""
        cell = str(column.cells[row].as_py() or "").strip()
        return InputError(f"line {self.lines[row]} has {cell[:40]!r} {problem}")

    def numbers(self, *columns: Column) -> np.ndarray:
        """Return a list's columns as (columns, rows). Every cell must be a number."""
        cells = [text for column in columns for text in column.distinct()[0]]
        decimal = decimal_mark([cell for cell in cells if is_number(cell)])
        values = np.array([replace(c, kind="number", decimal=decimal).parse()[0] for c in columns])
        for row, place in np.argwhere(~np.isfinite(values.T)).tolist():
            raise self.fault(columns[place], row, "where a number belongs; give times in seconds")
        return values
