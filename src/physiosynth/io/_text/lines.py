"""From the bytes of a text file to lines and cells: encoding, comments and delimiter."""

import codecs
import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import fmean

from physiosynth.errors import InputError
from physiosynth.io._channels import split_units
from physiosynth.io._text.cells import is_missing, is_time, tidy

_MAX_LINE = 2**24
_COMMENTS = ("#", "%", "//")
_ONE_COLUMN = ""
_MAX_CELL_LINES = 20
_OPEN_QUOTE = re.compile(r"""(^|[,;\t|])"([^"]|"")*$""")


def find_encoding(path: Path) -> str:
    """Detect the encoding from the byte-order mark or the first bytes."""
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


def numbered_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Yield lines numbered from 1. One that ends inside a quoted cell is joined to the next."""
    with path.open(encoding=find_encoding(path), errors="replace") as file:
        lines = enumerate(iter(lambda: file.readline(_MAX_LINE), ""), 1)
        for number, line in lines:
            if len(line) == _MAX_LINE:
                raise InputError(f"line {number} is too long; save one sample a line")
            if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
                line = _closed(number, line, lines)
            yield number, line.lstrip("\ufeff").rstrip("\x1a")


def _closed(number: int, line: str, following: Iterator[tuple[int, str]]) -> str:
    for _, more in islice(following, _MAX_CELL_LINES):
        line = f"{line.rstrip()} {more}"
        if more.count('"') % 2:
            return line
    raise InputError(f"line {number} opens a quotation mark that is not closed; delete it")


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment. A spreadsheet's #N/A is not."""
    return line.lstrip(' "').startswith(_COMMENTS) and not is_missing(re.split("[,;\t]", line)[0])


def split(line: str, delimiter: str) -> list[str]:
    """Split a line into cells. The empty delimiter stands for a single column."""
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


def later_half(items: list) -> list:
    """Keep the later lines, which show best what the table is like, as titles come first."""
    return items[len(items) // 2 :]


def find_delimiter(lines: list[str]) -> str:
    """Detect the delimiter, which is empty for a single column."""
    sample = [re.sub(r'"[^"]*"', "0", line) for line in later_half(lines)[-50:]]
    for delimiter in "\t;|":
        if sum(delimiter in line for line in sample) > len(sample) / 2:
            return delimiter

    def text_fraction(delimiter: str) -> float:
        cells = [cell for line in sample for cell in split(line, delimiter)[:20]]
        return fmean(not (_is_plain(cell) or is_time(cell) or is_missing(cell)) for cell in cells)

    commas = sum("," in line for line in sample)
    if commas and _has_decimal_commas(lines):
        return _ONE_COLUMN
    spaced = sum(len(line.split()) > 1 for line in sample) > len(sample) / 2
    if commas > len(sample) / 2 and not (spaced and text_fraction(" ") < text_fraction(",")):
        return ","
    return " " if spaced else _ONE_COLUMN


def _is_plain(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d*[.,]?\d+(e[-+]?\d+)?", tidy(cell), re.I))


def _has_decimal_commas(lines: list[str]) -> bool:
    """Tell one column like 0,25 from two columns of whole numbers."""
    values = [tidy(line) for line in lines if _is_plain(line)]
    if any(not _is_plain(line) and not is_missing(line) for line in later_half(lines)[:-1]):
        return False
    if any(re.search(r"^-0,|,0\d|e|^[^,]+$", value, re.I) for value in later_half(values)):
        return True
    titles = [line for line in lines if not _is_plain(line) and not is_missing(line)]
    return bool(titles) and split_units(tidy(titles[-1]))[0].isidentifier()  # one column's name
