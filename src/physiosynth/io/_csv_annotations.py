"""The table of annotations that stands beside a recording in CSV."""

import re
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io._text.cells import decimal_mark, is_number, number
from physiosynth.io._text.lines import numbered_lines, split
from physiosynth.io.recording import Annotation
from physiosynth.io.tables import write_csv

_TITLES = ["time (s)", "label", "note", "duration (s)", "subtype", "chan", "num"]


def annotation_table(recording: Path) -> Path:
    return recording.with_suffix(".annotations.csv")


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(200).rstrip() == ",".join(_TITLES).encode()


def check_replaceable(path: Path, replacing: bool) -> None:
    if replacing and path.exists() and not _is_ours(path):
        raise InputError(f"{path} exists and was not written here; choose another output name")


def write_annotations(annotations: list[Annotation], path: Path) -> None:
    """Write the table or, if it would be empty, remove that of an earlier recording."""
    from pandas import DataFrame

    if annotations:
        rows = [[*each[:4], *each.codes] for each in annotations]
        write_csv(DataFrame(rows, columns=_TITLES), path)
    elif path.exists() and _is_ours(path):
        path.unlink()


def read_annotations(path: Path) -> list[Annotation]:
    """Read the table, also after a spreadsheet has saved it in its own way."""
    (_, header), *lines = list(numbered_lines(path)) or [(1, "")]
    delimiter = next((each for each in ",;\t" if split(header, each) == _TITLES), None)
    if delimiter is None:
        raise InputError(f"{path.name} lacks the header {','.join(_TITLES)}; add it")
    rows = {n: split(line, delimiter) for n, line in lines if line.strip(f"{delimiter} \n")}
    decimal = decimal_mark([row[0] for row in rows.values() if is_number(row[0])])
    annotations = []
    for line, row in rows.items():
        time, label, note, *others = row + [""] * (len(_TITLES) - len(row))
        try:
            if not is_number(time, decimal):
                raise ValueError(time)
            duration, *codes = (number(cell or "0", decimal) for cell in others[:4])
            # `write_csv` puts an apostrophe before text that a spreadsheet would run.
            label, note = (re.sub(r"^'(?=\s*[=+\-@])", "", text) for text in (label, note))
            each = Annotation(number(time, decimal), label, note, duration, tuple(map(int, codes)))
        except (ValueError, OverflowError):
            raise InputError(
                f"line {line} of {path.name} has text for a number; correct it"
            ) from None
        annotations.append(each)
    return annotations
