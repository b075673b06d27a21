"""Work out from the start of a text file how its table is laid out."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import filterfalse, islice, zip_longest

from physiosynth.errors import InputError
from physiosynth.io._text.cells import decimal_mark, is_missing, is_number, is_time, tidy
from physiosynth.io._text.dialects import device_header
from physiosynth.io._text.lines import find_delimiter, is_comment, later_half, split
from physiosynth.io._text.numeric_header import is_numeric_header
from physiosynth.io._text.titles import column_titles, stated_rate
from physiosynth.io._text.words import NO_UNIT

NEW_BLOCK = "\n"  # in place of a row's comment, if the header was repeated above it

_HEAD_LINES = 1000
_HEAD_CHARACTERS = 2**17
# (1.5) and 1.5- are not read, but their column counts as numbers so that the line is reported.
_ACCOUNTING = re.compile(r"\([\d.,]+\)|[\d.,]+-")
_ROW_COMMENT = re.compile(r'(?<=[\d"])[\t;, ]"?#(?:\*|\d*) (.*)')
_ONLY_NUMBERS = re.compile(r"(?:[\W\d]|(?<=\d)[eE]|samples)*+")
_MAY_DIFFER_BY_BLOCK = re.compile("time|date|value|range", re.I)


class Layout:
    """The table in some numbered lines of text. It starts at line `first_line`, counted from 1.

    `head` holds its first rows. Each column has an entry in `names`, `units`, `rates` and `kinds`,
    where it is "number", "time", "text" or "empty". `rate` is what the title lines state, in Hz.
    """

    def __init__(self, read_lines: Callable[[], Iterator[tuple[int, str]]]) -> None:
        self.read_lines = read_lines
        lines = _head_lines(read_lines())
        body = {n: _without_comment(line)[0] for n, line in lines.items() if not is_comment(line)}
        self.delimiter = find_delimiter(list(body.values()))
        tabbed = {n: self._tabbed(line) for n, line in lines.items()}
        device = device_header({n: line for n, line in tabbed.items() if line})
        above = device.last_line if device else 0
        rows = {n: split(line, self.delimiter) for n, line in body.items() if n > above}
        rows = {n: row for n, row in rows.items() if any(map(str.strip, row)) or '""' in body[n]}
        self.kinds = _kinds(list(rows.values()))
        self.first_line = _first_line(rows, self.kinds, body)
        titles = [line.strip("\n") for n, line in lines.items() if n < self.first_line]
        self.rate = (device and device.rate) or stated_rate(titles)
        if device:  # its rows of numbers are no names
            titles = [line for line in titles if not _ONLY_NUMBERS.fullmatch(line)]
        self.names, self.units, self.rates = column_titles(titles, self.delimiter, self.kinds)
        if device and device.names:
            self._name_last_columns(device.names, device.units)
        self.units = ["" if NO_UNIT.fullmatch(unit) else unit for unit in self.units]
        self.kinds += ["empty"] * (len(self.names) - len(self.kinds))
        # A line that starts like one of the header's, further down, begins a new block.
        header = [split(line, self.delimiter) for n, line in body.items() if n < self.first_line]
        self.header = {row[0]: row for row in header if row and _kind(row[0]) == "text"}
        table = {n: row for n, row in rows.items() if n >= self.first_line}
        repeats = [self._repeats_header(row, n) for n, row in table.items()]
        self.first_block_rows = [*repeats, True].index(True)
        kept = zip(table.values(), repeats, strict=True)
        self.head = [self._padded(row) for row, is_header in kept if not is_header]
        self.decimal = decimal_mark([cell for row in self.head for cell in row if is_number(cell)])

    def title(self, column: int) -> str:
        """Return a column's name and units."""
        return f"{self.names[column]} ({self.units[column]})"

    def rows(self) -> Iterator[tuple[int, list[str], str]]:
        """Yield the line number, cells and comment of each row that holds something."""
        width, new_block = len(self.kinds), False
        for line_number, line in self.read_lines():
            if line_number < self.first_line or is_comment(line):
                continue
            line, comment = _without_comment(line) if "#" in line else (line, "")
            cells = split(line, self.delimiter)
            if cells and cells[0] in self.header and self._repeats_header(cells, line_number):
                new_block = True
                continue
            if len(cells) != width:
                cells = self._fitted(cells, line_number, line)
            if cells[0].strip() or "".join(cells).strip() or line.strip() == '""':
                yield line_number, cells, NEW_BLOCK if new_block else comment
                new_block = False

    def _tabbed(self, line: str) -> str:
        if self.delimiter.strip(" ") and not line.startswith(("#", "%")):
            line = "\t".join(cell.strip() for cell in split(line, self.delimiter))
        return unicodedata.normalize("NFKC", line).rstrip().strip('"')

    def _name_last_columns(self, names: list[str], units: list[str]) -> None:
        columns = [column for column, kind in enumerate(self.kinds) if kind in ("number", "time")]
        if len(names) > len(columns):  # some channels start with a gap
            columns = list(range(len(self.kinds)))
        if len(names) > len(columns) or len(columns) > len(names) + 2:
            return
        pairs = zip_longest(names, units[: len(names)], fillvalue="")
        for column, (name, unit) in zip(columns[-len(names) :], pairs, strict=True):
            self.names[column], self.units[column] = name, unit

    def _repeats_header(self, cells: list[str], line_number: int) -> bool:
        key = cells[0] if cells else ""
        if not key.strip() or key not in self.header:
            return False
        if "".join(cells).strip() == "".join(self.header[key]).strip():
            return not is_missing(key)
        if not key.rstrip().endswith(("=", ":")):
            return False
        if not _MAY_DIFFER_BY_BLOCK.search(key):
            raise InputError(
                f"line {line_number} starts a block with another {key.strip()[:40]!r} than the "
                "first has; export the blocks as separate files"
            )
        return True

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


def _without_comment(line: str) -> tuple[str, str]:
    """Split a row of numbers from a comment at its end."""
    match = _ROW_COMMENT.search(line)
    if not match or not re.match(r'[\s"]*[-+.\d]', line) or line.count('"', 0, match.start()) % 2:
        return line, ""
    return line[: match.start()] + "\n", tidy(match[1].rstrip(",;\t "))


def _head_lines(numbered: Iterator[tuple[int, str]]) -> dict[int, str]:
    """Return the first lines that are not blank, by line number. A binary file is refused."""
    lines: dict[int, str] = {}
    size = 0
    for number, line in islice(numbered, 100 * _HEAD_LINES):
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
    if len(data) > 1 and is_numeric_header(rows[data[0]], [rows[n] for n in data[1:200]]):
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
    """Judge each column by its later cells, as titles come first."""
    kinds = []
    for cells in zip_longest(*later_half(rows), fillvalue=""):
        votes = Counter(map(_kind, islice(filterfalse(is_missing, cells), 25)))
        kinds.append(votes.most_common(1)[0][0] if votes else "empty")
    if {"number", "text"} & set(kinds):
        return kinds
    return ["number" if kind == "empty" else kind for kind in kinds]  # it starts with a long gap


def _is_data(row: list[str], kinds: list[str]) -> bool:
    if "number" in kinds[len(row) :] or (
        row[0].strip().endswith(("=", ":")) and kinds[0] != "text"
    ):
        return False
    is_word = not (is_missing(row[0]) or is_number(row[0]) or re.search(r"\d", row[0]))
    if kinds[0] == "number" and is_word:  # such as "Samples", before a count for each channel
        return False
    cells = [cell for cell, kind in zip(row, kinds, strict=False) if kind != "text"]
    values = sum(map(_holds_value, row, kinds))
    words = sum(not is_missing(cell) for cell in cells) - values
    if values:
        return values > words
    return not words and any(map(str.isalpha, "".join(cells)))  # NaN, but no units row of dashes
