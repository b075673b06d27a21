"""Work out from the start of a text file how its table is laid out."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io._cells import decimal_mark, is_missing, is_number, is_time, tidy
from physiosynth.io._channels import split_units

_MAX_BYTES = 8 * 2**30
_MAX_LINE = 2**24
_HEAD_LINES = 1000
_HEAD_CHARACTERS = 2**17
_COMMENTS = ("#", "%", "//")
_ONE_COLUMN = ""
_UNITS = re.compile(
    r"[(\[]?([munµμk]?(v|s|volts?|sec|seconds?|ohms?)|milliseconds|mmhg|cmh2o|deg|°c?|%|a\.?u\.?"
    r"|nu|adu|adc|bpm|counts?|g|l/s|l/min|[hms:.]{5,}|-|)[)\]]?",
    re.I,
)
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq\w*)|\bfs\b|^\W*rate\b|sampled at)"
    r"([^\d\n]{0,16})(\d+(?:[.,]\d{3})*(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*(khz)?",
    re.I | re.M,
)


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
        for line_number, line in _lines(self.path, self.encoding):
            if line_number < self.first_line or _is_comment(line):
                continue
            cells = _split(line, self.delimiter)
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
    encoding = _encoding(path)
    lines = _head(path, encoding)
    body = {n: line for n, line in lines.items() if not _is_comment(line)}
    delimiter = _delimiter(list(body.values()))
    rows = {n: _split(line, delimiter) for n, line in body.items()}
    rows = {n: row for n, row in rows.items() if any(map(str.strip, row)) or '""' in body[n]}
    kinds = _kinds(_later_half(list(rows.values())))
    numbered = [n for n, row in rows.items() if _is_data(row, kinds)]
    if not numbered:
        raise InputError("it holds no table of numbers; pass WFDB, EDF, NumPy or delimited text")
    first = numbered[0]
    if len(numbered) > 1 and _counts_columns(rows[first], rows[numbered[1]]):
        first = numbered[1]
    head = [row for n, row in rows.items() if n >= first]
    titles = [line.strip("\n") for n, line in lines.items() if n < first]
    names, units = _names(titles, delimiter, kinds)
    kinds += ["empty"] * (len(names) - len(kinds))
    head = [(row + [""] * len(kinds))[: len(kinds)] for row in head]
    decimal = decimal_mark([cell for row in head for cell in row if is_number(cell)])
    return Layout(
        path, encoding, delimiter, decimal, first, head, kinds, names, units, _rate(titles)
    )


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(2**16)
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes) > 0:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # digits are the same in every code page; only names can come out wrong
    return "utf-8-sig"


def _lines(path: Path, encoding: str) -> Iterator[tuple[int, str]]:
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE), ""), 1):
            if len(line) == _MAX_LINE:
                raise InputError(f"line {number} is too long; save one sample a line")
            yield number, line.lstrip("\ufeff").rstrip("\x1a")


def _head(path: Path, encoding: str) -> dict[int, str]:
    lines: dict[int, str] = {}
    size = 0
    for number, line in islice(_lines(path, encoding), 100 * _HEAD_LINES):
        if re.search(r"[\0-\x08]", line):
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


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(_COMMENTS) and not is_missing(re.split("[,;\t]", line)[0])


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        line = " ".join(line.split()) if delimiter == " " else line
        try:
            return next(csv.reader([line], delimiter=delimiter or "\0", skipinitialspace=True))
        except csv.Error:
            return [line]
    if delimiter == " ":
        return line.split()
    line = line.rstrip("\n")
    return line.split(delimiter) if delimiter else [line]


def _later_half(items: list) -> list:
    """Titles come first, so the later lines show best what the table is like."""
    return items[len(items) // 2 :]


def _delimiter(lines: list[str]) -> str:
    sample = [re.sub(r'"[^"]*"', "0", line) for line in _later_half(lines)[-50:]]
    for delimiter in "\t;|":
        if sum(delimiter in line for line in sample) > len(sample) / 2:
            return delimiter

    def text_cells(delimiter: str) -> int:
        cells = (cell for line in sample for cell in _split(line, delimiter)[:20])
        return sum(not (_is_plain(cell) or is_time(cell) or is_missing(cell)) for cell in cells)

    commas = sum("," in line for line in sample)
    if commas and _has_decimal_commas(lines):
        return _ONE_COLUMN
    if commas > len(sample) / 2 and (text_cells(",") <= text_cells(" ") or ", " in sample[-1]):
        return ","
    spaces = sum(len(line.split()) > 1 for line in sample)
    return " " if spaces > len(sample) / 2 else _ONE_COLUMN


def _is_plain(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d*[.,]?\d+(e[-+]?\d+)?", tidy(cell), re.I))


def _has_decimal_commas(lines: list[str]) -> bool:
    """Tell one column like 0,25 from two columns of whole numbers."""
    values = [tidy(line) for line in lines if _is_plain(line)]
    if any(not _is_plain(line) and not is_missing(line) for line in _later_half(lines)[:-1]):
        return False
    if any(re.search(r"^-0,|,0\d|e|^[^,]+$", value, re.I) for value in _later_half(values)):
        return True
    titles = [line for line in lines if not _is_plain(line) and not is_missing(line)]
    return bool(titles) and "," not in titles[-1] and len(titles[-1].split()) <= 2


def _kinds(rows: list[list[str]]) -> list[str]:
    kinds = []
    for column in range(max(map(len, rows), default=0)):
        cells = (row[column] for row in rows if column < len(row))
        votes = Counter(
            "number" if is_number(cell) else "time" if is_time(cell) else "text"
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
    numbers = sum(is_number(cell) or is_time(cell) for cell in cells)
    words = sum(not is_missing(cell) for cell in cells) - numbers
    if numbers:
        return numbers > words and not _is_title(row, kinds)
    return not words and all(tidy(cell).lower() in ("", "nan", "na", "#n/a") for cell in row)


def _is_title(row: list[str], kinds: list[str]) -> bool:
    """A lone date or number that a spreadsheet has padded with empty cells."""
    first, *rest = row
    alone = len(kinds) == 1 or not any(map(str.strip, rest))
    return alone and is_time(first) != (kinds[0] == "time")


def _counts_columns(row: list[str], following: list[str]) -> bool:
    """Whether `row` is the header 0, 1, 2, ... that pandas gives to unnamed columns."""
    cells = [tidy(cell) for cell in row if is_number(cell)]
    if cells not in ([str(i + start) for i in range(len(cells))] for start in (0, 1)) or not cells:
        return False
    indexed = not row[0].strip() and following[0].strip() == "0"
    return indexed or len(cells) >= 8 or (len(cells) >= 3 and "." in "".join(following[1:]))


def _names(titles: list[str], delimiter: str, kinds: list[str]) -> tuple[list[str], list[str]]:
    """Column names and units, from a header row, a units row or the title lines."""
    width = len(kinds)
    text = "\n".join(titles)
    listed = re.findall(r"Channel \d+: '(.*?)'(?:.*units: *([^,\s]+))?", text)
    if len(listed) == width:
        return [name for name, _ in listed], [unit for _, unit in listed]
    if (labels := _listed(text, "labels?|columns?")) and len(labels) == width:
        return labels, (_listed(text, "units?") + [""] * width)[:width]
    rows = [row for line in titles if any(row := _header_cells(line, delimiter))]
    units: list[str] = []
    if len(rows) > 1 and all(map(_UNITS.fullmatch, rows[-1])) and _fits(rows[-2], kinds):
        units = [cell.strip("()[]") for cell in rows.pop()]
    header = rows[-1] if rows and _fits(rows[-1], kinds) else []
    header += [""] * (width - len(header))
    units += [""] * (len(header) - len(units))
    pairs = [split_units(cell) for cell in header]
    return [name for name, _ in pairs], [
        u or own for u, (_, own) in zip(units, pairs, strict=False)
    ]


def _listed(text: str, key: str) -> list[str]:
    """The words of a line like "# Labels:= ECG RESP"."""
    match = re.search(rf"^\W*(?:{key}) *[:=]+(.*)", text, re.I | re.M)
    if not match:
        return []
    words = re.split(r"[\t,;]" if re.search(r"[\t,;]", match[1].strip()) else " ", match[1])
    return [tidy(word) for word in words if word.strip()]


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"^ *(#+|%+|//) *", "", line)
    if delimiter == " " and '"' not in line:
        return re.findall(r"[(\[][^)\]]*[)\]]|\S+(?: [(\[][^)\]]*[)\]])?", line)
    return [tidy(cell) for cell in _split(line, delimiter)]


def _fits(row: list[str], kinds: list[str]) -> bool:
    """Whether `row` can be the header, rather than a title or a "key: value" line."""
    if "number" in kinds[len(row) :] or re.search(r"[:=]( |$)|=", row[0]):
        return False
    named = sum(bool(cell) for cell, kind in zip(row, kinds, strict=False) if kind != "empty")
    return named >= kinds.count("number") - 1 and not _STATED_RATE.search(" ".join(row))


def _rate(titles: list[str]) -> float | None:
    match = _STATED_RATE.search("\n".join(titles))
    if not match:
        return None
    kilo = match[3] or "khz" in match[1].lower()
    if re.fullmatch(r"\d{1,2}[.,]\d{3}", match[2]) and not kilo:
        return None  # 1,000 may be one or a thousand
    try:
        return float(match[2].replace(",", ".")) * (1000 if kilo else 1)
    except ValueError:
        return None
