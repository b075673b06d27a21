"""Find where a table starts in the first lines of a file, and what its columns are called.

A table of samples starts where its numbers do (`above_samples`). A list, such as one of labels or
of beats, starts at the line that names the columns which its reader needs (`best_named`, or
`first_named` where the rows are different people's).
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import filterfalse, islice, zip_longest
from statistics import fmean

from physiosynth.errors import InputError
from physiosynth.io.table.cells import decimal_mark, is_missing, is_number, is_time
from physiosynth.io.table.dialects import DeviceHeader, device_header
from physiosynth.io.table.lines import (
    ONE_COLUMN,
    find_delimiter,
    is_comment,
    later_half,
    split,
    without_comment,
)
from physiosynth.io.table.numeric_header import is_numeric_header
from physiosynth.io.table.titles import column_titles, header_cells, stated_rate
from physiosynth.io.table.typed import HEAD_ROWS, Column
from physiosynth.io.table.words import NO_UNIT, UNIT
from physiosynth.io.text import fold, split_units

_HEAD_CHARACTERS = 2**17
_MAX_LINE = 2**24
_DELIMITERS = (ONE_COLUMN, "\t", ";", "|", ",", " ")
# (1.5) and 1.5- are not read, but their column counts as numbers so that the line is reported.
_ACCOUNTING = re.compile(r"\([\d.,]+\)|[\d.,]+-")
_ONLY_NUMBERS = re.compile(r"(?:[\W\d]|(?<=\d)[eE]|samples)*+")


@dataclass(frozen=True)
class Header:
    """How to read the rows, which start at `first_line`. The columns have no cells yet."""

    first_line: int
    delimiter: str
    columns: list[Column]
    rate: float | None = None
    rows: dict[str, list[str]] = field(default_factory=dict)  # its own, by their first cells
    has_comment_lines: bool = True
    has_row_comments: bool = False
    ends_in_list: bool = False  # the last cell may hold the delimiter, though it is not quoted
    is_by_line: bool = False  # so that no row decides which parser splits the others


Lines = dict[int, str]  # by their numbers
# It is given the first lines, and the delimiter if that is known.
FindHeader = Callable[[Lines, str | None], Header | None]
Accepts = Callable[[list[str]], bool]  # it is given a line's folded names


def head_lines(numbered: Iterable[tuple[int, str]]) -> Lines:
    """Take the first lines that are not blank."""
    lines, size = {}, 0
    for number, line in islice(numbered, 100 * HEAD_ROWS):
        if len(line) > _MAX_LINE:
            raise InputError(f"line {number} is too long; save one sample a line")
        if line.strip():
            lines[number] = line
        size += len(line)
        if len(lines) >= HEAD_ROWS or (size > _HEAD_CHARACTERS and len(lines) >= 8):
            break
    return lines


def _named(
    lines: Lines, delimiters: Callable[[str], Iterable[str]], accepts: Accepts
) -> Iterator[Header]:
    """Yield a header for each line, and each of its `delimiters`, that gives accepted names."""
    for number, line in lines.items():
        for each in delimiters(line):
            columns = [Column(*split_units(title)) for title in header_cells(line, each)]
            if accepts([fold(column.name) for column in columns]):
                own = split(line, each)
                yield Header(number + 1, each, columns, rows={own[0]: own})


def best_named(accepts: Accepts, lines: Lines, delimiter: str | None) -> Header | None:
    """Find a list's header: the accepted line that the next ones fit best, and then the widest.

    Without one, the list starts at the first line that starts with a number.
    """
    delimiters = [delimiter] if delimiter else _DELIMITERS
    body = {n: line for n, line in lines.items() if not is_comment(line)}

    def possible(line: str) -> list[str]:
        return [d for d in delimiters if d in line and not (d == " " and re.search("[,;|]", line))]

    def fit(header: Header) -> float:
        below = (split(body[n], header.delimiter) for n in body if n >= header.first_line)
        return fmean([_fits(row, len(header.columns)) for row in islice(below, 20)] or [1])

    # A sentence may hold the names too.
    named = _named(lines, possible, accepts)
    found = [h for h in named if fit(h) or (h.delimiter != " " and h.first_line - 1 in body)]
    if not found:
        return _unnamed_list(body, delimiters)
    best = max(found, key=lambda header: (fit(header), len(header.columns)))
    following, columns = next((n for n in body if n >= best.first_line), 0), list(best.columns)
    if following and _are_units(cells := header_cells(body[following], best.delimiter), columns):
        for place, cell in enumerate(cells):
            if units := cell.strip("()[]-"):
                columns[place] = replace(columns[place], units=units)
        return replace(best, first_line=following + 1, columns=columns)
    return best


def first_named(
    accepts: Accepts, lists: Sequence[str], lines: Lines, delimiter: str | None
) -> Header | None:
    """Find the first accepted line. No row below it has a say.

    A last column with a name in `lists` may hold semicolons, even if they separate the cells too.
    """

    def possible(line: str) -> list[str]:
        # A sentence may hold the names too, but it has capitals or punctuation.
        spaced = [" "] if re.fullmatch(r"[#%\s]*[a-z][\w\s]*", line) else []
        return [delimiter] if delimiter else [*sorted("\t;|,", key=line.count)[::-1], *spaced]

    if not (first := next(_named(lines, possible, accepts), None)):
        return None
    is_list = first.delimiter == ";" and fold(first.columns[-1].name) in lists
    return replace(first, ends_in_list=is_list, is_by_line=True)


def _fits(row: list[str], width: int) -> bool:
    return len(row) == width and (width > 1 or is_number(row[0]))


def _are_units(cells: list[str], columns: list[Column]) -> bool:
    """Tell a row of units, in a list of times, from a first entry."""
    has_time = any(fold(cell).strip("()[]") in ("s", "sec", "seconds", "ms") for cell in cells)
    is_dashes = set(cells) - {""} == {"-"}
    return (
        (has_time or is_dashes) and len(cells) <= len(columns) and all(map(UNIT.fullmatch, cells))
    )


def _unnamed_list(lines: Lines, delimiters: Sequence[str]) -> Header | None:
    """Take the delimiter by which most lines start with a number. Any line above gives names."""

    def numbered(delimiter: str) -> list[int]:
        return [n for n, line in lines.items() if is_number(split(line, delimiter)[0])]

    # In "0,5 N", the comma is a decimal mark.
    delimiter = max(delimiters, key=lambda each: (len(numbered(each)), each != ","))
    if not (rows := numbered(delimiter)):
        return None
    above = [line for n, line in lines.items() if n < rows[0] and re.search(r"\w", line)]
    titles = header_cells(above[-1], delimiter) if above else []
    titles += [""] * (max(len(split(lines[n], delimiter)) for n in rows) - len(titles))
    return Header(rows[0], delimiter, [Column(*split_units(title)) for title in titles])


def above_samples(lines: Lines, delimiter: str | None) -> Header | None:
    """Find where the numbers start, and read the names, units and rate in the lines above them."""
    body = {n: without_comment(line)[0] for n, line in lines.items() if not is_comment(line)}
    delimiter = delimiter or find_delimiter(list(body.values()))
    tabbed = ((n, _tabbed(line, delimiter)) for n, line in lines.items())
    device = device_header((n, line) for n, line in tabbed if line)
    cells = {n: split(line, delimiter) for n, line in body.items()}
    rows = {n: row for n, row in cells.items() if n > (device.last_line if device else 0)}
    rows = {n: row for n, row in rows.items() if any(map(str.strip, row)) or '""' in body[n]}
    kinds = column_kinds(list(rows.values()))
    if not (first_line := _first_line(rows, kinds, body)):
        return None
    titles = [line.strip("\n") for n, line in lines.items() if n < first_line]
    rate = (device and device.rate) or stated_rate(titles)
    if device:  # its rows of numbers are no names
        titles = [line for line in titles if not _ONLY_NUMBERS.fullmatch(line)]
    names, units, rates = column_titles(titles, delimiter, kinds)
    for column, name, unit in _device_titles(device, kinds) if device else []:
        names[column], units[column] = name, unit
    own = {
        row[0]: row
        for n, row in cells.items()
        if n < first_line and row and _kind(row[0]) == "text"
    }
    samples = [
        row for n, row in rows.items() if n >= first_line and not (row[0].strip() and row[0] in own)
    ]
    decimal = decimal_mark(
        [cell for row in samples for cell in row[: len(names)] if is_number(cell)]
    )
    kinds += ["empty"] * (len(names) - len(kinds))
    columns = [
        Column(name, "" if NO_UNIT.fullmatch(unit) else unit, own_rate, kind, decimal)
        for name, unit, own_rate, kind in zip(names, units, rates, kinds, strict=True)
    ]
    return Header(first_line, delimiter, columns, rate, own, has_row_comments=True)


def _tabbed(line: str, delimiter: str) -> str:
    if delimiter.strip(" ") and not line.startswith(("#", "%")):
        line = "\t".join(cell.strip() for cell in split(line, delimiter))
    return unicodedata.normalize("NFKC", line).rstrip().strip('"')


def _device_titles(device: DeviceHeader, kinds: list[str]) -> list[tuple[int, str, str]]:
    """Give a device's names and units to the last columns, as up to two clocks may come first."""
    columns = [column for column, kind in enumerate(kinds) if kind in ("number", "time")]
    if len(device.names) > len(columns):  # some channels start with a gap
        columns = list(range(len(kinds)))
    if not 0 <= (clocks := len(columns) - len(device.names)) <= 2:
        return []
    units = device.units + [""] * len(columns)
    return list(zip(columns[clocks:], device.names, units, strict=False))


def _first_line(rows: dict[int, list[str]], kinds: list[str], lines: dict[int, str]) -> int:
    """Find the first line of samples, or 0 if there is none."""
    data = [n for n, row in rows.items() if _is_data(row, kinds) and not stated_rate([lines[n]])]
    if not data:
        return 0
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


def column_kinds(rows: list[list[str]]) -> list[str]:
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
