"""From delimited text to lines and cells: quotes, comments and the delimiter."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from statistics import fmean

from physiosynth.errors import InputError
from physiosynth.io.table.cells import is_missing, is_time, tidy
from physiosynth.io.text import split_units

COMMENT_SIGNS = ("#", "%", "//", "```")  # the last stands around a table pasted from Markdown
COMMENT_CELL = re.compile(r"#(?:\*|\d*) (.*)")  # at the end of a row, as LabChart writes it
ONE_COLUMN = ""
MAX_CELL_LINES = 20
_ROW_COMMENT = re.compile(rf'(?<=[\d"])[\t;, ]"?{COMMENT_CELL.pattern}')
_OPEN_QUOTE = re.compile(r"""(^|[,;\t|])"([^"]|"")*$""")


def numbered_lines(text: str, first: int = 1) -> Iterator[tuple[int, str]]:
    """Yield lines with their numbers. One that ends inside a quoted cell is joined to the next."""
    lines = enumerate((match[0] for match in re.finditer(r".*\n|.+", text)), first)
    for number, line in lines:
        if '"' in line and line.count('"') % 2 and _OPEN_QUOTE.search(line):
            line = _closed(number, line, lines)
        yield number, line


def _closed(number: int, line: str, following: Iterator[tuple[int, str]]) -> str:
    for _, more in islice(following, MAX_CELL_LINES):
        line = f"{line.rstrip()} {more}"
        if more.count('"') % 2:
            return line
    raise InputError(f"line {number} opens a quotation mark that is not closed; delete it")


def is_comment(line: str) -> bool:
    """Tell whether a line is a comment. A spreadsheet's #N/A is not."""
    return line.lstrip(' "').startswith(COMMENT_SIGNS) and not is_missing(
        re.split("[,;\t]", line)[0]
    )


def without_comment(line: str) -> tuple[str, str]:
    """Split a row of numbers from a comment at its end."""
    match = "#" in line and _ROW_COMMENT.search(line)
    if not match or not re.match(r'[\s"]*[-+.\d]', line) or line.count('"', 0, match.start()) % 2:
        return line, ""
    return line[: match.start()] + "\n", tidy(match[1].rstrip(",;\t "))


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
        return ONE_COLUMN
    spaced = sum(len(line.split()) > 1 for line in sample) > len(sample) / 2
    if commas > len(sample) / 2 and not (spaced and text_fraction(" ") < text_fraction(",")):
        return ","
    return " " if spaced else ONE_COLUMN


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
