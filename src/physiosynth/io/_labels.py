"""The labels of a cohort's records, from a table or from WFDB headers."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io._channels import decoded, fold
from physiosynth.io._text.lines import find_encoding, numbered_lines, split

_log = logging.getLogger(__name__)
_TITLES = {
    "record": ("record", "records", "record name", "file", "filename", "file name"),
    "labels": ("labels", "label", "diagnoses", "diagnosis", "dx"),
    "person": tuple(n + id_ for n in ("person", "patient", "subject") for id_ in ("", " id", "id")),
}
_NOTHING = ("", "unknown", "na", "n/a", "#n/a", "nan", "none", "null")


@dataclass(frozen=True)
class Row:
    """What a table says of one record."""

    labels: tuple[str, ...]
    person: str = ""


def _text(cell: str) -> str:
    """Tidy a cell, and undo what keeps a spreadsheet from running it as a formula."""
    return re.sub(r"^'(?=[=+@-])", "", " ".join(cell.replace("\0", "").split()))


def _labels(text: str, separator: str) -> tuple[str, ...]:
    # A column of codes with one empty cell comes out of pandas as floats.
    labels = (re.sub(r"^(\d+)\.0$", r"\1", _text(each)) for each in text.split(separator))
    return tuple(dict.fromkeys(each for each in labels if each.casefold() not in _NOTHING))


def header_labels(header: Path) -> tuple[str, ...]:
    """Read the comment `Dx:`, in which PhysioNet's challenge databases list their diagnoses."""
    found = re.search(r"(?im)(?:^|\r)[ \t]*#[ \t]*Dx:([^\r\n]*)", decoded(header.read_bytes()))
    return _labels(found[1].replace(";", ","), ",") if found else ()


def _columns(line: str) -> tuple[str, dict[str, int]] | None:
    for delimiter in ",;\t|":
        titles = [fold(cell) for cell in split(line.lstrip("#"), delimiter)]
        found = {
            column: titles.index(name)
            for column, names in _TITLES.items()
            for name in reversed(names)
            if name in titles
        }
        if "record" in found and len(found) > 1:
            return delimiter, dict.fromkeys(_TITLES, len(titles)) | found | {"width": len(titles)}
    return None


def read_table(path: Path) -> dict[str, Row]:
    """Read the columns record, and labels or person or both. Repeated records are joined."""
    lines = numbered_lines(path)
    if not (header := next(filter(None, (_columns(line) for _, line in lines)), None)):
        raise InputError("it has no columns named record and labels; save it as CSV with those")
    (delimiter, columns), rows = header, dict[str, Row]()
    spellings: dict[str, str] = {}  # of each label, as it was first written
    for number, line in lines:
        cells = split(line, delimiter)
        if any(map(str.strip, cells[columns["width"] :])):
            if columns["labels"] != columns["width"] - 1 or delimiter != ";":
                raise InputError(f"line {number} has too many cells; join labels with semicolons")
            cells[columns["labels"]] = ";".join(cells[columns["labels"] :])
        cells = cells[: columns["width"]] + [""] * (columns["width"] + 1)
        if name := _text(cells[columns["record"]]):
            earlier = rows.get(name, Row(()))
            found = earlier.labels + _labels(cells[columns["labels"]], ";")
            labels = (spellings.setdefault(each.casefold(), each) for each in found)
            person = ";".join(_labels(cells[columns["person"]], ";")).casefold()
            rows[name] = Row(tuple(dict.fromkeys(labels)), person or earlier.person)
    if joined := next((each for each in spellings.values() if re.search("[,|]", each)), None):
        _log.warning(f"{path}: {joined!r} counts as one label; join several with semicolons.")
    odd = next((each for each in (*spellings.values(), *rows) if not each.isascii()), None)
    if odd and find_encoding(path) == "cp1252":
        _log.warning(f"{path} is not UTF-8, so {odd!r} is a guess; if wrong, save it as UTF-8.")
    return rows
