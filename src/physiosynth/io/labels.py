"""The labels of a cohort's records, from a table or from WFDB headers."""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.dataframes import unescaped
from physiosynth.io.table import read_table
from physiosynth.io.table.header import ByNames
from physiosynth.io.table.typed import Table
from physiosynth.io.text import decode

_log = logging.getLogger(__name__)
# The names of the columns, in order of preference.
_RECORD = ("record", "records", "record name", "file", "filename", "file name")
_LABELS = ("labels", "label", "diagnoses", "diagnosis", "dx")
_PERSON = tuple(n + id_ for n in ("person", "patient", "subject") for id_ in ("", " id", "id"))
_NOTHING = ("", "unknown", "na", "n/a", "#n/a", "nan", "none", "null")


@dataclass(frozen=True)
class RecordLabels:
    """What a table says of one record."""

    labels: tuple[str, ...]
    person: str = ""


def header_labels(header: Path) -> tuple[str, ...]:
    """Read the comment `Dx:`, in which PhysioNet's challenge databases list their diagnoses."""
    with suppress(InputError):  # a damaged record is named when it is read
        if found := re.search(
            r"(?im)(?:^|\r)[ \t]*#[ \t]*Dx:([^\r\n]*)", decode(header.read_bytes())
        ):
            return _split(found[1].replace(",", ";"))
    return ()


def read_labels(path: Path) -> dict[str, RecordLabels]:
    """Read the columns record, and labels or person or both. Repeated records are joined."""
    table = read_table(path, ByNames(_is_header, lists=_LABELS))
    if not (table.find(*_RECORD) and table.find(*_LABELS, *_PERSON)):
        raise InputError("it has no columns named record and labels; save it as CSV with those")
    rows: dict[str, RecordLabels] = {}
    spellings: dict[str, str] = {}  # of each label, as it was first written
    columns = (_cells(table, names) for names in (_RECORD, _LABELS, _PERSON))
    for record, labels, person in zip(*columns, strict=True):
        if name := _tidy(record):
            earlier = rows.get(name, RecordLabels(()))
            found = (spellings.setdefault(e.casefold(), e) for e in earlier.labels + _split(labels))
            person = ";".join(_split(person)).casefold() or earlier.person
            rows[name] = RecordLabels(tuple(dict.fromkeys(found)), person)
    if joined := next((each for each in spellings.values() if re.search("[,|]", each)), None):
        _log.warning(f"{path}: {joined!r} counts as one label; join several with semicolons.")
    return rows


def _is_header(names: list[str]) -> bool:
    return any(name in _RECORD for name in names) and any(n in _LABELS + _PERSON for n in names)


def _cells(table: Table, names: tuple[str, ...]) -> list[str]:
    found = table.find(*names)
    return found[0].texts().tolist() if found else [""] * len(table)


def _tidy(cell: str) -> str:
    return unescaped(" ".join(cell.replace("\0", "").split()))


def _split(cell: str) -> tuple[str, ...]:
    # A column of codes with one empty cell comes out of pandas as floats.
    labels = (re.sub(r"^(\d+)\.0$", r"\1", _tidy(each)) for each in cell.split(";"))
    return tuple(dict.fromkeys(each for each in labels if each.casefold() not in _NOTHING))
