"""Split and spell the labels and people of a cohort's records, and read those in their headers."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.dataframes import unescaped
from physiosynth.io.snomed import as_meant, codes_of
from physiosynth.io.text import decode_header, fold

# Patterns for the titles of columns, comments and arrays, after `plain_title`.
_NUMBER = "( ?(id|identifier|no|nr|num|number|code|key|name))?"
FILE = f"(records?|recording|files?|(file ?)?path){_NUMBER}|filename [lh]r"
RECORD = f"{FILE}|(study|exam|ecg) ?id|ids?"
PERSON = (
    f"(person|patient|pat|pt|subject|subj|participant|individual|volunteer)s?{_NUMBER}"
    "|pid|mrn|u?subjid|(medical record|hospital|nhs) (no|number)"
)
LABELS = (
    "((primary|secondary|main|other|ecg) )?(labels?|diagnos[ie]s|diag|dx|rhythms?|class(es)?"
    r"|conditions?|findings?|scp|snomed( ct)?)( ?(codes?|names?))?( ?\d+)?|report \d+"
)
NOTHING = ("", "unknown", "na", "<na>", "n/a", "#n/a", "nan", "none", "null", "-", "?")


@dataclass(frozen=True)
class RecordLabels:
    """What a table, a header or an array says of one record."""

    labels: tuple[str, ...]
    person: str = ""
    age: float | None = None
    sex: str = ""
    is_labelled: bool = False  # by its row, in place of its file
    line: int = field(default=0, compare=False)  # of the first row that names the record


def plain_title(title: str) -> str:
    """Spell a title as lower-case words, so that "Patient-No." is "patient no"."""
    return " ".join(re.findall(r"[^\W_]+", fold(title)))


def from_header(path: Path) -> RecordLabels:
    """Read WFDB's comments `Dx:` and `<subject_id>:`, or the patient's code of an EDF+ file."""
    with suppress(InputError, OSError):  # a damaged record is named when it is read
        if path.suffix.lower() in (".edf", ".bdf"):
            with path.open("rb") as file:
                code = re.match(rb"(\S*[1-9]\S*) [MFX] ", file.read(88)[8:])
            return RecordLabels((), person_key(code[1].decode("latin-1")) if code else "")
        if path.suffix == ".hea":
            lines = re.findall(
                r"(?m)(?:^|\r)[ \t]*#([^:\r\n]*):([^\r\n]*)", decode_header(path.read_bytes())
            )
            comments = {plain_title(key): text for key, text in reversed(lines)}
            person = next((text for key, text in comments.items() if re.fullmatch(PERSON, key)), "")
            labels = distinct(re.split("[,;]", comments.get("dx", "")))
            return RecordLabels(as_meant(path.stem, labels), person_key(person))
    return RecordLabels(())


def person_key(cell: str) -> str:
    """Spell a person's identifier without what a spreadsheet or a typist would change in it."""
    return re.sub(r"^0+(?=\d+$)", "", "".join(distinct([cell])).casefold())


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Map each name, without its case, to the first of its spellings in the alphabet."""
    return {name.casefold(): name for name in sorted(names, reverse=True)}


def respelt(labels: Iterable[str], spelling: dict[str, str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(spelling[label.casefold()] for label in labels))


def labels_of(cell: str) -> tuple[str, ...]:
    """Split a table's cell into labels. No other cell has a say."""
    if re.fullmatch(r"\[.*\]|\{.*\}", cell):  # Python's list, or PTB-XL's dictionary
        return split_items(re.findall(r"""['"]([^'"]+)['"]""", cell) or cell[1:-1].split(","))
    return split_items(re.split("[;|]", cell))


def split_items(items: Iterable[str]) -> tuple[str, ...]:
    return distinct(word for item in distinct(items) for p in _parts(item) for word in _words(p))


def _parts(item: str) -> tuple[str, ...]:
    """Split "AFIB, RBBB", which has a code or an abbreviation, but not "infarct, old"."""
    parts = distinct(item.split(","))
    return parts if any(codes_of(p) or p.isupper() or p.isdecimal() for p in parts) else (item,)


def _words(label: str) -> tuple[str, ...]:
    words = distinct(re.split("[ +/&]", label))
    return words if not codes_of(label) and all(map(codes_of, words)) else (label,)


def tidy(cell: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(cell.replace("\0", "").split()))
    # A column of codes with one empty cell comes out of pandas as floats.
    return re.sub(r"^(-?\d+)\.0$", r"\1", unescaped(text))


def distinct(labels: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(e for e in map(tidy, labels) if e.casefold() not in NOTHING))
