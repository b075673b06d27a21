"""Work out from the start of a text file how its table is laid out."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import filterfalse, islice, zip_longest
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io._text.cells import decimal_mark, is_missing, is_number, is_time, tidy
from physiosynth.io._text.lines import find_delimiter, is_comment, later_half, numbered_lines, split
from physiosynth.io._text.titles import names_and_units, stated_rate

_MAX_GIB = 8
_HEAD_LINES = 1000
_HEAD_CHARACTERS = 2**17
# (1.5) and 1.5- are not read, but their column counts as numbers so that the line is reported.
_ACCOUNTING = re.compile(r"\([\d.,]+\)|[\d.,]+-")


class Layout:
    """The table in a text file. It starts at line `first_line`, counted from 1.

    `head` holds its first rows. Each column has an entry in `names`, `units` and `kinds`, where it
    is "number", "time", "text" or "empty". `rate` is what the title lines state, in Hz.
    """

    def __init__(self, path: Path) -> None:
        if path.stat().st_size > _MAX_GIB * 2**30:
            raise InputError(f"text is read up to {_MAX_GIB} GiB; split it or save it as EDF")
        self.path = path
        lines = _head_lines(path)
        body = {n: line for n, line in lines.items() if not is_comment(line)}
        self.delimiter = find_delimiter(list(body.values()))
        rows = {n: split(line, self.delimiter) for n, line in body.items()}
        rows = {n: row for n, row in rows.items() if any(map(str.strip, row)) or '""' in body[n]}
        self.kinds = _kinds(later_half(list(rows.values())))
        self.first_line = _first_line(rows, self.kinds, body)
        titles = [line.strip("\n") for n, line in lines.items() if n < self.first_line]
        self.names, self.units = names_and_units(titles, self.delimiter, self.kinds)
        self.kinds += ["empty"] * (len(self.names) - len(self.kinds))
        self.head = [self._padded(row) for n, row in rows.items() if n >= self.first_line]
        self.decimal = decimal_mark([cell for row in self.head for cell in row if is_number(cell)])
        self.rate = stated_rate(titles)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and cells of each row that is neither empty nor a comment."""
        width = len(self.kinds)
        for line_number, line in numbered_lines(self.path):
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
        return self._padded(cells)

    def _padded(self, cells: list[str]) -> list[str]:
        return (cells + [""] * len(self.kinds))[: len(self.kinds)]

    def _lacks(self, cells: list[str]) -> bool:
        return "number" in self.kinds[len(cells) :] and any(map(str.strip, cells))


def _head_lines(path: Path) -> dict[int, str]:
    """Return the first lines that are not blank, by line number. A binary file is refused."""
    lines: dict[int, str] = {}
    size = 0
    for number, line in islice(numbered_lines(path), 100 * _HEAD_LINES):
        if len(re.findall(r"[\0-\x08]", line)) > 1:
            raise InputError(
                "it is not text, EDF or NumPy, and no WFDB header beside it names it; "
                "add its .hea file, or unpack or export it as one of these"
            )
        if line.strip():
            lines[number] = line
        size += len(line)
        if len(lines) >= _HEAD_LINES or (size > _HEAD_CHARACTERS and len(lines) >= 8):
            break
    return lines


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
    """Spot a half-numeric row above the data, which is reported and not taken for a title."""
    if len(row) != len(kinds) or not re.search(r"\d", row[0]) or not any(row[1:]):
        return False
    return any(map(_holds_value, row, kinds))


def _holds_value(cell: str, kind: str) -> bool:
    return is_time(cell) if kind == "time" else kind != "text" and is_number(cell)


def _kind(cell: str) -> str:
    if is_number(cell) or _ACCOUNTING.fullmatch(cell):
        return "number"
    return "time" if is_time(cell) else "text"


def _kinds(rows: list[list[str]]) -> list[str]:
    kinds = []
    for cells in zip_longest(*rows, fillvalue=""):
        votes = Counter(map(_kind, islice(filterfalse(is_missing, cells), 25)))
        kinds.append(votes.most_common(1)[0][0] if votes else "empty")
    if {"number", "text"} & set(kinds):
        return kinds
    return ["number" if kind == "empty" else kind for kind in kinds]  # it starts with a long gap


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
    """Tell whether `row` is the header 0, 1, 2, ... that pandas gives to unnamed columns."""
    cells = [tidy(cell) for cell in row if is_number(cell)]
    if cells not in ([str(i + start) for i in range(len(cells))] for start in (0, 1)) or not cells:
        return False
    indexed = not row[0].strip() and following[0].strip() == "0"
    return indexed or len(cells) >= 8 or (len(cells) >= 3 and "." in "".join(following[1:]))
