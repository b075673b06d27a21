"""The labels and people of a cohort's records, from a table or from the records' headers."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.checks import how_to_pass
from physiosynth.io.dataframes import unescaped
from physiosynth.io.snomed import as_meant, codes_of
from physiosynth.io.table import read_table
from physiosynth.io.table.header import ByNames
from physiosynth.io.text import decode, fold

_log = logging.getLogger(__name__)
NO_COLUMN = ("none", "folder")  # what `person` may be, besides a column's title
# Patterns for the columns' titles, after `plain_title`.
_NUMBER = "( ?(id|identifier|no|nr|num|number|code|key|name))?"
_FILE = f"(records?|recording|files?|(file ?)?path){_NUMBER}|filename [lh]r"
RECORD = f"{_FILE}|(study|exam|ecg) ?id|ids?"
PERSON = (
    f"(person|patient|pat|pt|subject|subj|participant|individual|volunteer)s?{_NUMBER}"
    "|pid|mrn|u?subjid|(medical record|hospital|nhs) (no|number)"
)
LABELS = (
    "((primary|secondary|main|other|ecg) )?(labels?|diagnos[ie]s|diag|dx|rhythms?|class(es)?"
    r"|conditions?|findings?|scp|snomed( ct)?)( ?(codes?|names?))?( ?\d+)?|report \d+"
)
_LISTS = ("labels", "label", "diagnoses", "diagnosis", "dx", "rhythm")
_SEX = "sex|gender|(is )?(fe)?male"
# Columns whose values repeat, though they tell neither the person nor a diagnosis.
_NEITHER = re.compile(
    rf"\b({_SEX}|age|date|time|year|height|weight|bmi|rate|hr|fs|pr|qrs|qtc?|axis|duration|seconds"
    r"|start|stop|site|ward|device|fold|split|visit|session|notes?|comments?|remarks?)\b"
)
_NOTHING = ("", "unknown", "na", "n/a", "#n/a", "nan", "none", "null", "-", "?")
_YES, _NO = {"1", "true", "yes", "y", "x"}, {"", "0", "false", "no", "n"}
# What a word of Cyrillic, Greek or an East Asian script looks like when read as Windows-1252.
# chardet cannot tell those code pages from it reliably, so they are refused and not guessed.
_GARBLED = re.compile("\ufffd|[\xa1-\xffŒœŠšŸŽžƒ\u02c6\u02dc\u2013-\u2122]{4}")
_ASK = f"pass {how_to_pass('person', 'COLUMN')}"

Columns = list[tuple[str, list[str]]]  # each title, with its cells


@dataclass(frozen=True)
class RecordLabels:
    """What a table or a header says of one record."""

    labels: tuple[str, ...]
    person: str = ""
    is_labelled: bool = field(default=False, compare=False)  # by a column of its table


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
                r"(?m)(?:^|\r)[ \t]*#([^:\r\n]*):([^\r\n]*)", decode(path.read_bytes())
            )
            comments = {plain_title(key): text for key, text in reversed(lines)}
            person = next((text for key, text in comments.items() if re.fullmatch(PERSON, key)), "")
            labels = _distinct(re.split("[,;]", comments.get("dx", "")))
            return RecordLabels(as_meant(path.stem, labels), person_key(person))
    return RecordLabels(())


def person_key(cell: str) -> str:
    """Spell a person's identifier without what a spreadsheet or a typist would change in it."""
    return re.sub(r"^0+(?=\d+$)", "", "".join(_distinct([cell])).casefold())


def read_labels(path: Path, person: str | None = None) -> dict[str, RecordLabels]:
    """Read a table of records with their labels or people or both. Repeated records are joined.

    `person` is the title of the column of people, or one of `NO_COLUMN`. A record is listed under
    each name that the table gives it.
    """
    table = read_table(path, ByNames(_is_header, _LISTS))
    columns = [(c.name, list(map(_tidy, c.texts().tolist()))) for c in table.columns]
    records = _titled(columns, _FILE) or _titled(columns, RECORD)[:1]
    records = records or _titled(columns, PERSON)[:1]  # files that are named after their people
    if not _is_header([title for title, _ in columns]):
        raise InputError("it has no columns named record and labels; save it as CSV with those")
    labelled = _titled(columns, LABELS) or _ticked(columns)
    labelled = [each for each in labelled if plain_title(each[0]) != plain_title(person or "")]
    label_sets = _label_sets([cells for _, cells in labelled]) or [()] * len(table)
    for labels, line in zip(label_sets, table.lines, strict=True):
        if garbled := next(filter(_GARBLED.search, labels), None):
            raise InputError(f"line {line} has the garbled label {garbled!r}; save it as UTF-8")
    owner = _person_column(columns, person)
    used = {title for title, _ in [*records, *labelled, *filter(None, [owner])]}
    for title, cells in columns:
        if title not in used and _repeats(title, cells, records[0][1]):
            if not owner and person is None:
                raise InputError(
                    f"its column {title!r} repeats values, and may tell whose record it is; {_ASK} "
                    "with that title, or with none. If it holds labels, title it labels"
                )
            if not labelled and not re.fullmatch(PERSON, plain_title(title)):
                raise InputError(f"it has no column of labels; title {title!r} so, or delete it")
    if owner and person is None:
        _refuse_labels_as_people(owner, label_sets, table.lines.tolist())
    sources = ", ".join(title for title, _ in labelled) or "no column"
    _log.info(f"{path}: labels from {sources}; people from {owner[0] if owner else 'no column'}.")
    rows: dict[str, RecordLabels] = {}
    for row, labels in enumerate(label_sets):
        own = person_key(owner[1][row]) if owner else ""
        for name in filter(None, (cells[row] for _, cells in records)):
            earlier = rows.get(name, RecordLabels(()))
            if own and earlier.person not in ("", own):
                raise InputError(
                    f"line {table.lines[row]} gives {name!r} to a second person; name each record "
                    "with its folder, and put quotes around labels that hold a comma"
                )
            rows[name] = RecordLabels(
                _distinct(earlier.labels + labels), own or earlier.person, bool(labelled)
            )
    return rows


def _is_header(titles: list[str]) -> bool:
    is_name = (re.fullmatch(f"{RECORD}|{PERSON}", plain_title(each)) for each in titles)
    return sum(map(bool, titles)) > 1 and any(is_name)


def _titled(columns: Columns, pattern: str) -> Columns:
    return [each for each in columns if re.fullmatch(pattern, plain_title(each[0]))]


def _ticked(columns: Columns) -> Columns:
    """Turn columns of yes and no, such as CODE-15's, into columns of their titles."""
    return [
        (title, [title if cell.casefold() in _YES else "" for cell in cells])
        for title, cells in columns
        if _is_yes_or_no(cells) and not re.fullmatch(f"{RECORD}|{PERSON}", plain_title(title))
        if title and (codes_of(title) or not _NEITHER.search(plain_title(title)))
    ]


def _is_yes_or_no(cells: list[str]) -> bool:
    return set(map(str.casefold, cells)) <= _YES | _NO


def _person_column(columns: Columns, person: str | None) -> tuple[str, list[str]] | None:
    if person is None:
        # Of several, the one that joins the most records is the safe one.
        found = [each for each in _titled(columns, PERSON) if any(map(person_key, each[1]))]
        return min(found, key=lambda c: len(set(c[1])) + c[1].count(""), default=None)
    for column in columns:
        if plain_title(column[0]) == plain_title(person):
            return column
    if person not in NO_COLUMN:
        titles = ", ".join(repr(title) for title, _ in columns)
        raise InputError(f"it has no column {person!r}; give --person one of {titles}, or none")
    return None


def _repeats(title: str, cells: list[str], records: list[str]) -> bool:
    """Tell whether several records share a value that could be an identifier or a label."""
    if _NEITHER.search(plain_title(title)) and not re.search(r"\bid\b", plain_title(title)):
        return False
    if _is_yes_or_no(cells) or any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells):
        return False
    values = [
        value
        for record, cell in set(zip(records, cells, strict=True))
        if record
        if (value := person_key(cell))
    ]
    return len(set(values)) < len(values)


def _refuse_labels_as_people(
    column: tuple[str, list[str]], label_sets: list[tuple[str, ...]], lines: list[int]
) -> None:
    """Catch the line `r1,AFIB,RBBB`, whose second label has slipped into the next column."""
    labels = {each.casefold() for own in label_sets for each in own if re.search(r"\D.", each)}
    for cell, line in zip(column[1], lines, strict=True):
        # A short number may be both a person and a code.
        if cell.casefold() in labels or (
            codes_of(cell) and (len(cell) > 8 or not cell.isdecimal())
        ):
            raise InputError(
                f"line {line} has the label {cell!r} in the column {column[0]!r}; join labels with "
                f"semicolons or, if that is a person, {_ASK}"
            )


def _label_sets(columns: list[list[str]]) -> list[tuple[str, ...]]:
    """Split each row's cells into labels, each with the first of its spellings in the alphabet.

    Only the set of the names decides, and not who has them: a private fit takes that set as public.
    """
    items = {cell: _items(cell) for cells in columns for cell in set(cells)}
    distinct = {item.casefold() for own in items.values() for item in own}
    parts = Counter(part for item in distinct for part in _distinct(item.split(",")))
    split = {
        cell: [label for item in own for label in _parts(item, parts)]
        for cell, own in items.items()
    }
    names = sorted({label for own in split.values() for label in own}, reverse=True)
    spellings = {name.casefold(): name for name in names}
    return [
        _distinct(spellings[e.casefold()] for cell in row for e in split[cell])
        for row in zip(*columns, strict=True)
    ]


def _items(cell: str) -> tuple[str, ...]:
    if re.fullmatch(r"\[.*\]|\{.*\}", cell):  # Python's list, or PTB-XL's dictionary
        return _distinct(re.findall(r"""['"]([^'"]+)['"]""", cell) or cell[1:-1].split(","))
    return _distinct(re.split("[;|]", cell))


def _parts(item: str, counts: Counter[str]) -> tuple[str, ...]:
    """Split "AFIB, RBBB", but not "infarct, old", unless a part is a label elsewhere too."""
    parts = _distinct(item.split(","))
    if any(codes_of(p) or p.isupper() or p.isdecimal() or counts[p.casefold()] > 1 for p in parts):
        return tuple(word for part in parts for word in _words(part))
    return _words(item)


def _words(label: str) -> tuple[str, ...]:
    words = _distinct(re.split("[ +/&]", label))
    return words if not codes_of(label) and all(map(codes_of, words)) else (label,)


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(cell.replace("\0", "").split()))
    # A column of codes with one empty cell comes out of pandas as floats.
    return re.sub(r"^(\d+)\.0$", r"\1", unescaped(text))


def _distinct(labels: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(e for e in map(_tidy, labels) if e.casefold() not in _NOTHING))
