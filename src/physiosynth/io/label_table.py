"""Read the table of a cohort's records: their labels, people, ages and sexes.

A private fit needs each row to be read by the table's titles and its own cells alone. Other rows
may get the table refused, and change nothing else.
"""

import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from physiosynth.errors import InputError
from physiosynth.io.checks import how_to_pass
from physiosynth.io.labels import (
    FILE,
    LABELS,
    NOTHING,
    PERSON,
    RECORD,
    RecordLabels,
    distinct,
    labels_of,
    person_key,
    plain_title,
    tidy,
)
from physiosynth.io.person import Person
from physiosynth.io.snomed import codes_of
from physiosynth.io.table import read_table
from physiosynth.io.table.delimited import read_text
from physiosynth.io.table.header import first_named
from physiosynth.io.table.lines import is_comment, split
from physiosynth.io.table.typed import Table

_log = logging.getLogger(__name__)
NO_COLUMN = ("none", "folder")  # what `person` may be, besides a column's title
_LISTS = ("labels", "label", "diagnoses", "diagnosis", "dx", "rhythm")
_SEX = "sex|gender|(is )?(fe)?male"
_AGE = r"age( at [a-z]+)?( (in )?(years?|yrs?|y|a))?"
_OWN = "((patient|subject|pat|pt)( s)? ?)?"  # as in PatientAge
# Columns whose values repeat, though they tell neither the person nor a diagnosis.
_NEITHER = re.compile(
    rf"\b({_SEX}|age|date|time|year|height|weight|bmi|rate|hr|fs|pr|qrs|qtc?|axis|duration|seconds"
    r"|start|stop|site|ward|device|fold|split|visit|session|notes?|comments?|remarks?)\b"
)
# Columns of numbers, whose 1 is no yes. The last is CODE-15's years of follow-up.
_COUNTS = re.compile(r"\b(no|nr|id|index|row|number|count)$|^unnamed|^timey$")
_YES = {"1", "true", "yes", "y", "x"}
_ANSWERS = _YES | {"0", "false", "no", "n"}
# What a word of Cyrillic, Greek or an East Asian script looks like when read as Windows-1252.
# chardet cannot tell those code pages from it reliably, so they are refused and not guessed.
_HIGH = "\xa1-\xbfŒœŠšŸŽžƒ\u02c6\u02dc\u2013-\u2122"
_FOREIGN = re.compile(f"[{_HIGH}\xc0-\xff]{{4}}")
# What one row in another encoding makes of the others, such as UTF-8's é read as Windows-1252.
_GARBLED = re.compile(f"\ufffd|[\xc2-\xdf][\xa0{_HIGH}]|[\xe0-\xf4][\xa0{_HIGH}]{{2}}")
_TITLE_ROWS = 20
_ASK = f"pass {how_to_pass('person', 'COLUMN')}"

_T = TypeVar("_T")
Columns = list[tuple[str, list[str]]]  # each title, with its cells


@dataclass(frozen=True)
class LabelTable:
    """A table's rows by the records' names, and what its titles say that it holds."""

    rows: dict[str, RecordLabels]
    has_people: bool


def read_labels(
    path: Path, person: str | None = None, is_record: Callable[[str], bool] = lambda _: False
) -> LabelTable:
    """Read a table of records with their labels or people or both. Repeated records are joined.

    `person` is the title of the column of people, or one of `NO_COLUMN`. A record is listed under
    each name that the table gives it. `is_record` tells the names of the cohort's records.
    """
    table = read_table(path, partial(first_named, _is_header, _LISTS), _known_titles)
    written = [(c.name, c.texts().tolist()) for c in table.columns]
    columns = [(title, list(map(tidy, cells))) for title, cells in written]
    records = _titled(columns, FILE) or _titled(columns, RECORD)[:1]
    records = records or _titled(columns, PERSON)[:1]  # files that are named after their people
    if not _is_header([title for title, _ in columns]):
        raise InputError("it has no columns named record and labels; save it as CSV with those")
    lines = table.lines.tolist()
    for line, *cells in zip(lines[:_TITLE_ROWS], *(c for _, c in columns), strict=False):
        if _known_titles(cells) > 1 and _is_header(cells):
            raise InputError(f"line {line} has titles again; delete it, or the lines above it")
    owner = _person_column(columns, person, records[0][1])
    others = [each for each in columns if each is not owner]
    labelled = _titled(others, LABELS)
    ticked = [(t, list(map(_answer, c))) for t, c in others if not labelled and _may_be_ticked(t)]
    has_labels = bool(labelled) or any(codes_of(title) for title, _ in ticked)
    # With its units, so that "age (months)" is not read as years.
    titled = [(c.title, cells) for c, (_, cells) in zip(table.columns, columns, strict=True)]
    ages, sexes = (_titled(titled, f"{_OWN}({each})") for each in (_AGE, _SEX))
    read = {title for title, _ in [*records, *labelled, *ticked, *filter(None, [owner])]}
    read |= {c.name for c in table.columns if c.title in dict(ages + sexes)}
    _refuse_garbled([cells for title, cells in written if title in read], lines, _GARBLED)
    text = read_text(path).split("\n") if table.delimiter else []
    for each in records if text else ():
        _refuse_hidden_lines(text, table, columns.index(each), is_record)
    ticked = [each for each in ticked if _is_yes_or_no(*each, lines)]
    labelled = labelled or [(t, [t * (c in _YES) for c in cells]) for t, cells in ticked]
    _refuse_garbled([cells for _, cells in labelled], lines, _FOREIGN)
    items = {cell: labels_of(cell) for _, cells in labelled for cell in set(cells)}
    label_sets = [
        tuple(item for _, cells in labelled for item in items[cells[row]])
        for row in range(len(table))
    ]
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
        _refuse_labels_as_people(owner, label_sets, lines)
    sources = ", ".join(title for title, _ in labelled) or "no column"
    _log.info(f"{path}: labels from {sources}; people from {owner[0] if owner else 'no column'}.")
    if unused := [t for t, _ in _titled(columns, _OWN + r"age\b.*") if not ages]:
        _log.warning(f"{path}: {unused[0]!r} is not used. Give a column age, in years.")
    rows: dict[str, RecordLabels] = {}
    places: dict[str, int] = {}  # the column of each name
    beside: dict[str, set[str]] = {}  # the records that each record's rows name
    about = _parsed(path, ages, lines, _age), _parsed(path, sexes, lines, _sex)
    for row, (labels, age, sex) in enumerate(zip(label_sets, *about, strict=True)):
        own = person_key(owner[1][row]) if owner else ""
        is_answered = any(cells[row] in _ANSWERS for _, cells in ticked)
        names = [cells[row] for _, cells in records]
        listed = set(filter(is_record, filter(None, names))) if len(names) > 1 else set()
        for name in filter(None, names):
            earlier = rows.get(name, RecordLabels(()))
            if places.setdefault(name, names.index(name)) != names.index(name) and is_record(name):
                raise InputError(
                    f"lines {earlier.line} and {lines[row]} have {name!r} in different columns; "
                    "keep only the column that names the files"
                )
            if name in listed and beside.setdefault(name, listed) != listed:
                raise InputError(
                    f"lines {earlier.line} and {lines[row]} have {name!r} with different records; "
                    "keep only the column that names the files"
                )
            if own and earlier.person not in ("", own):
                raise InputError(
                    f"line {table.lines[row]} gives {name!r} to a second person; name each record "
                    "with its folder, and put quotes around labels that hold a comma"
                )
            rows[name] = RecordLabels(
                distinct(earlier.labels + labels),
                own or earlier.person,
                age if earlier.age is None else earlier.age,
                earlier.sex or sex or "",
                has_labels or is_answered or earlier.is_labelled,
                earlier.line or lines[row],
            )
    return LabelTable(rows, bool(owner))


def _age(title: str, cell: str) -> float | None:
    return Person.parse(age=cell.replace(",", ".")).age


def _sex(title: str, cell: str) -> str | None:
    """Read a word, or a yes or no under `is_male`. Under `sex`, databases differ on what 1 is."""
    if (asked := re.search("(fe)?male", plain_title(title))) and _answer(cell) in _ANSWERS:
        return "female" if bool(asked[1]) == (_answer(cell) in _YES) else "male"
    return Person.parse(sex=cell).sex or None


def _parsed(
    path: Path, columns: Columns, lines: list[int], parse: Callable[[str, str], _T | None]
) -> list[_T | None]:
    """Read each row's value from the first column that has one for it."""
    values: list[_T | None] = [None] * len(lines)
    for title, cells in columns:
        meant = {cell: parse(title, cell) for cell in set(cells)}
        values = [meant[c] if v is None else v for v, c in zip(values, cells, strict=True)]
        if unread := [c for c in cells if meant[c] is None and c.casefold() not in NOTHING]:
            _log.warning(
                f"{path}: {len(unread):,} cells of {title.removesuffix(' ()')!r} are not used, "
                f"such as {unread[0][:40]!r} in line {lines[cells.index(unread[0])]}. Give an age "
                "in years, and a sex as F or M."
            )
    return values


def _is_header(titles: list[str]) -> bool:
    is_name = (re.fullmatch(f"{RECORD}|{PERSON}", plain_title(each)) for each in titles)
    return sum(map(bool, titles)) > 1 and any(is_name)


def _titled(columns: Columns, pattern: str) -> Columns:
    return [each for each in columns if re.fullmatch(pattern, plain_title(each[0]))]


def _known_titles(titles: list[str]) -> int:
    """Count the kinds of column that a line names: records, people and labels."""
    plain = list(map(plain_title, titles))
    return sum(any(re.fullmatch(kind, each) for each in plain) for kind in (RECORD, PERSON, LABELS))


def _may_be_ticked(title: str) -> bool:
    """Tell whether a yes in this column makes its title a label, as in CODE-15's table."""
    plain = plain_title(title)
    if not plain or re.fullmatch(f"{RECORD}|{PERSON}", plain):
        return False
    return bool(codes_of(title)) or not (_NEITHER.search(plain) or _COUNTS.search(plain))


def _answer(cell: str) -> str:
    """Spell a cell for comparison with yes and no, so that 1.00 and 1.0E+00 are 1."""
    return re.sub(r"^([01])([.,]0+)?(e[-+]?0+)?$", r"\1", cell.casefold())


def _is_yes_or_no(title: str, cells: list[str], lines: list[int]) -> bool:
    """Tell whether a column answers for anyone. Beside other values, a 1 may be no yes."""
    if _ANSWERS.isdisjoint(cells):
        return False
    for cell, line in zip(cells, lines, strict=True):
        if cell not in _ANSWERS and cell not in NOTHING:
            raise InputError(
                f"its column {title!r} holds yes or no, such as 1 or 0, but line {line} has "
                f"{cell[:40]!r}; correct that. If the column tells whose record it is, {_ASK}; if "
                "it holds labels, title it labels; and otherwise delete it"
            )
    return True


def _refuse_garbled(columns: list[list[str]], lines: list[int], signs: re.Pattern[str]) -> None:
    for cells in columns:
        if garbled := next(filter(signs.search, cells), None):
            raise InputError(
                f"line {lines[cells.index(garbled)]} has the garbled label or name {garbled!r}; "
                "save every line as UTF-8"
            )


def _refuse_hidden_lines(
    text: list[str], table: Table, place: int, is_record: Callable[[str], bool]
) -> None:
    """Check the lines that are no rows: the titles, and those that a quotation mark has joined."""
    names = dict(zip(table.lines.tolist(), table.columns[place].texts().tolist(), strict=True))
    above = None  # the name in the last row
    for number, line in enumerate(text, 1):
        if number in names:
            above = tidy(names[number])
            if above and len(split(line, table.delimiter or "")) <= place:
                raise InputError(
                    f"line {number} opens a quotation mark, and names its record on a later line; "
                    "close that mark, or put the column of records first"
                )
            continue
        if above is None:
            _refuse_garbled([[line]], [number], _GARBLED)
        if not is_comment(line):
            name = tidy("".join(split(line, table.delimiter or "")[place : place + 1]))
            if name and is_record(name):
                raise InputError(
                    f"line {number}, of {name!r}, is inside a quotation mark that an earlier line "
                    "opens; close or delete that mark"
                )


def _person_column(
    columns: Columns, person: str | None, records: list[str]
) -> tuple[str, list[str]] | None:
    if person is None:
        if not (found := _titled(columns, PERSON)):
            return None
        first, *others = found
        for title, cells in others:
            owners: dict[str, str] = {}
            for record, own, other in zip(records, first[1], map(person_key, cells), strict=True):
                own = person_key(own) or record
                if other and owners.setdefault(other, own) != own:
                    raise InputError(
                        f"its columns {first[0]!r} and {title!r} disagree on whose record "
                        f"{record!r} is; {_ASK} with one of them"
                    )
        return first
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
    if set(map(_answer, cells)) <= {*_ANSWERS, *NOTHING}:
        return False
    if any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells):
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
