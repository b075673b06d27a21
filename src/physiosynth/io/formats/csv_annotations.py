"""The table of annotations that stands beside a recording in CSV."""

from functools import partial
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.checks import error_context
from physiosynth.io.dataframes import unescaped, write_csv
from physiosynth.io.person import Person
from physiosynth.io.recording import MEASUREMENTS, Annotation
from physiosynth.io.table import read_table
from physiosynth.io.table.header import best_named
from physiosynth.io.table.typed import Table
from physiosynth.io.text import fold, split_units

_TITLES = ["time (s)", "label", "note", "duration (s)", "subtype", "chan", "num"]
_PERSON = ["diagnoses", "age", "sex"]
_NAMES = [split_units(title)[0] for title in _TITLES]


def annotation_table(recording: Path) -> Path:
    """Name the table. It keeps the suffix's case, as c.CSV and c.csv may be two recordings."""
    suffix = recording.suffix if recording.suffix.lower() == ".csv" else ".csv"
    return recording.with_suffix(f".annotations{suffix}")


def find_annotation_table(recording: Path) -> Path | None:
    """Find the table. A lower-case one is c.CSV's too, unless c.csv is another recording."""
    namesake = recording.with_suffix(".csv")
    names = [recording]
    if not namesake.exists() or namesake.samefile(recording):
        names.append(namesake)
    return next(filter(Path.is_file, map(annotation_table, names)), None)


def write_annotations(annotations: list[Annotation], person: Person, path: Path) -> None:
    """Write the table. What is known of the person goes in more columns of its first row."""
    from pandas import DataFrame

    rows = [[*each[:4], *each.codes] for each in annotations]
    table = DataFrame(rows, columns=_TITLES)
    if person != Person.parse():
        cells = ";".join(person.diagnoses), person.age, person.sex, *person.measurements.values()
        table = table.join(
            DataFrame([cells], columns=[*_PERSON, *person.measurements]), how="outer"
        )
    if len(table):
        write_csv(table, path)


def read_annotations(path: Path) -> tuple[list[Annotation], Person]:
    """Read the table, also after a spreadsheet has saved it in its own way."""
    with error_context(path.name):
        table = read_table(path, partial(best_named, lambda names: set(_NAMES) <= set(names)))
        if len(columns := table.find(*_NAMES)) != len(_NAMES) or fold(columns[0].units) != "s":
            raise InputError(f"it lacks the header {','.join(_TITLES)}; add it")
        diagnoses, age, sex = (_first_text(table, name) for name in _PERSON)
        measured = ((name, _first_number(table, fold(name))) for name in MEASUREMENTS)
        person = Person.parse(diagnoses.split(";"), age.replace(",", "."), sex, measured)
        if len(table) == 1 and not any(column.filled()[0] for column in columns):
            return [], person
        time, label, note, *others = columns
        numbers = table.numbers(time, *(column.or_else("0") for column in others)).T.tolist()
    rows = zip(label.texts().tolist(), note.texts().tolist(), numbers, strict=True)
    return [
        Annotation(onset, unescaped(text), unescaped(aux), duration, tuple(map(int, codes)))
        for text, aux, (onset, duration, *codes) in rows
    ], person


def _first_text(table: Table, name: str) -> str:
    texts = (text for column in table.find(name) for text in column.distinct()[0])
    return unescaped(next(filter(str.strip, texts), ""))


def _first_number(table: Table, name: str) -> float | None:
    for column in table.find(name):
        if len(filled := table.keep(column.filled())):
            return filled.numbers(*filled.find(name)[:1])[0, 0]
    return None
