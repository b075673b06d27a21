"""Work out from the start of a text file how its table is laid out."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io._cells import decimal_mark, is_missing, is_number, is_time, tidy
from physiosynth.io._lines import (
    find_delimiter,
    find_encoding,
    first_lines,
    is_comment,
    later_half,
    numbered_lines,
    split,
)
from physiosynth.io._titles import names_and_units, stated_rate

_MAX_BYTES = 8 * 2**30
# (1.5) and 1.5- are not read, but their column counts as numbers so that the line is reported.
_ACCOUNTING = re.compile(r"\([\d.,]+\)|[\d.,]+-")


@dataclass(frozen=True)
class Layout:
    """The table starts at line `first_line`, from 1. `head` holds its first rows.

    `kinds` has "number", "time", "text" or "empty" for each column.
    """

    path: Path
    encoding: str
    delimiter: str
    decimal: str
    first_line: int
    head: list[list[str]]
    kinds: list[str]
    names: list[str]
    units: list[str]
    rate: float | None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Line number and cells of each row that is neither empty nor a comment."""
        width = len(self.kinds)
        for line_number, line in numbered_lines(self.path, self.encoding):
            if line_number < self.first_line or is_comment(line):
                continue
            cells = split(line, self.delimiter)
            if len(cells) != width:
                cells = self._fitted(cells, line_number, line)
            if cells[0].strip() or "".join(cells).strip() or line.strip() == '""':
                yield line_number, cells

    def _fitted(self, cells: list[str], line_number: int, line: str) -> list[str]:
        width = len(self.kinds)
        if "".join(cells[width:]).strip() or (self.delimiter == " " and self._lacks(cells)):
            raise InputError(
                f"line {line_number} has {len(cells)} cells and the table has {width} columns; "
                "correct or delete that line"
            )
        if self._lacks(cells) and not line.endswith("\n"):
            raise InputError(f"it is truncated in line {line_number}; copy it again or delete it")
        return (cells + [""] * width)[:width]

    def _lacks(self, cells: list[str]) -> bool:
        return "number" in self.kinds[len(cells) :] and any(map(str.strip, cells))


def sniff(path: Path) -> Layout:
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"text is read up to {_MAX_BYTES >> 30} GiB; split it or save it as EDF")
    encoding = find_encoding(path)
    lines = first_lines(path, encoding)
    body = {n: line for n, line in lines.items() if not is_comment(line)}
    delimiter = find_delimiter(list(body.values()))
    rows = {n: split(line, delimiter) for n, line in body.items()}
    rows = {n: row for n, row in rows.items() if any(map(str.strip, row)) or '""' in body[n]}
    kinds = _kinds(later_half(list(rows.values())))
    first = _first_line(rows, kinds, body)
    head = [row for n, row in rows.items() if n >= first]
    titles = [line.strip("\n") for n, line in lines.items() if n < first]
    names, units = names_and_units(titles, delimiter, kinds)
    kinds += ["empty"] * (len(names) - len(kinds))
    head = [(row + [""] * len(kinds))[: len(kinds)] for row in head]
    decimal = decimal_mark([cell for row in head for cell in row if is_number(cell)])
    return Layout(
        path, encoding, delimiter, decimal, first, head, kinds, names, units, stated_rate(titles)
    )


def _first_line(rows: dict[int, list[str]], kinds: list[str], lines: dict[int, str]) -> int:
    data = [n for n, row in rows.items() if _is_data(row, kinds) and not stated_rate([lines[n]])]
    if not data:
        raise InputError("it holds no table of numbers; pass WFDB, EDF, NumPy or delimited text")
    if len(data) > 1 and _counts_columns(rows[data[0]], rows[data[1]]):
        return data[1]
    # A lone number may be a title that a spreadsheet has padded with empty cells.
    first = next((n for n in data if sum(bool(c.strip()) for c in rows[n]) > 1), data[0])
    if not any(data[0] < n < first and n not in data for n in rows):
        first = data[0]
    return first - _is_damaged(rows.get(first - 1, []), kinds)


def _is_damaged(row: list[str], kinds: list[str]) -> bool:
    """A half-numeric row above the data is to be reported, not taken for a title."""
    if len(row) != len(kinds) or not re.search(r"\d", row[0]) or not any(row[1:]):
        return False
    return any(map(_holds_value, row, kinds))


def _holds_value(cell: str, kind: str) -> bool:
    return is_time(cell) if kind == "time" else kind != "text" and is_number(cell)


def _kinds(rows: list[list[str]]) -> list[str]:
    kinds = []
    for column in range(max(map(len, rows), default=0)):
        cells = (row[column] for row in rows if column < len(row))
        votes = Counter(
            "number"
            if is_number(cell) or _ACCOUNTING.fullmatch(cell)
            else "time"
            if is_time(cell)
            else "text"
            for cell in islice((cell for cell in cells if not is_missing(cell)), 25)
        )
        kinds.append(votes.most_common(1)[0][0] if votes else "empty")
    # A channel may start with a long gap.
    return (
        kinds
        if {"number", "text"} & set(kinds)
        else ["number" if kind == "empty" else kind for kind in kinds]
    )


def _is_data(row: list[str], kinds: list[str]) -> bool:
    if "number" in kinds[len(row) :]:
        return False
    cells = [cell for cell, kind in zip(row, kinds, strict=False) if kind != "text"]
    values = sum(map(_holds_value, row, kinds))
    words = sum(not is_missing(cell) for cell in cells) - values
    if values:
        return values > words
    return not words and any(map(str.isalpha, "".join(cells)))  # NaN, but no units row of dashes


def _counts_columns(row: list[str], following: list[str]) -> bool:
    """Whether `row` is the header 0, 1, 2, ... that pandas gives to unnamed columns."""
    cells = [tidy(cell) for cell in row if is_number(cell)]
    if cells not in ([str(i + start) for i in range(len(cells))] for start in (0, 1)) or not cells:
        return False
    indexed = not row[0].strip() and following[0].strip() == "0"
    return indexed or len(cells) >= 8 or (len(cells) >= 3 and "." in "".join(following[1:]))
