"""The table of annotations that stands beside a recording in CSV."""

from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.checks import error_context
from physiosynth.io.dataframes import unescaped, write_csv
from physiosynth.io.recording import Annotation
from physiosynth.io.table import read_table
from physiosynth.io.table.header import ByNames
from physiosynth.io.text import split_units

_TITLES = ["time (s)", "label", "note", "duration (s)", "subtype", "chan", "num"]
_NAMES = [split_units(title)[0] for title in _TITLES]


def annotation_table(recording: Path) -> Path:
    """Name the table. It keeps the suffix's case, as c.CSV and c.csv may be two recordings."""
    suffix = recording.suffix if recording.suffix.lower() == ".csv" else ".csv"
    return recording.with_suffix(f".annotations{suffix}")


def write_annotations(annotations: list[Annotation], path: Path) -> None:
    from pandas import DataFrame

    if annotations:
        rows = [[*each[:4], *each.codes] for each in annotations]
        write_csv(DataFrame(rows, columns=_TITLES), path)


def read_annotations(path: Path) -> list[Annotation]:
    """Read the table, also after a spreadsheet has saved it in its own way."""
    with error_context(path.name):
        table = read_table(path, ByNames(lambda names: set(_NAMES) <= set(names)))
        if len(columns := table.find(*_NAMES)) != len(_NAMES) or columns[0].units != "s":
            raise InputError(f"it lacks the header {','.join(_TITLES)}; add it")
        time, label, note, *others = columns
        numbers = table.numbers(time, *(column.or_else("0") for column in others)).T.tolist()
    rows = zip(label.texts().tolist(), note.texts().tolist(), numbers, strict=True)
    return [
        Annotation(onset, unescaped(text), unescaped(aux), duration, tuple(map(int, codes)))
        for text, aux, (onset, duration, *codes) in rows
    ]
