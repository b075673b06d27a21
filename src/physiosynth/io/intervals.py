"""Lists of intervals in seconds, as a table or as WFDB annotations."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import fold, split_units
from physiosynth.io._reading import error_context
from physiosynth.io._text.cells import decimal_mark, is_number, number, tidy
from physiosynth.io._text.lines import is_comment, numbered_lines, split
from physiosynth.io._wfdb_annotations import annotated
from physiosynth.io.atomic import atomic
from physiosynth.io.recording import Recording
from physiosynth.io.tables import write_csv

if TYPE_CHECKING:
    import pandas as pd

_COLUMN_TITLES = {"start": "start (s)", "stop": "stop (s)"}
_HEADER = b"start (s),stop (s),reason,score"
_NOTE = b"physiosynth scan"
_TEXT = (".csv", ".tsv", ".txt")
_NOT_ANNOTATIONS = (
    *(*_TEXT, ".hea", ".dat", ".mat", ".edf", ".bdf", ".npz", ".npy", ".safetensors"),
    *(".json", ".xml", ".xls", ".xlsx", ".ods", ".parquet", ".html", ".pdf", ".png", ".svg"),
)


def check_output_path(path: Path) -> None:
    """Refuse a name that `write_intervals` cannot use, or a file that it did not write.

    This keeps a scan from replacing a record's own annotations, such as its `.atr`.

    Parameters
    ----------
    path : Path
        The name to be passed to `write_intervals`.
    """
    suffix = path.suffix.lower()
    annotations = re.fullmatch(r"\.[a-z]+", suffix) and suffix not in _NOT_ANNOTATIONS
    if path.is_dir() or not (suffix == ".csv" or annotations):
        raise InputError(
            f"{path} cannot hold intervals; end the name with .csv, or .scan for WFDB annotations"
        )
    if path.exists() and path.stat().st_size:
        with path.open("rb") as file:
            start = file.read(128)
        if _HEADER not in start and _NOTE not in start:
            raise InputError(f"{path} exists and is not from a scan; choose another output name")


def write_intervals(table: "pd.DataFrame", rate: float, path: Path) -> None:
    """Write intervals as CSV, or as WFDB annotations with `(` at each start and `)` at each stop.

    Parameters
    ----------
    table : DataFrame
        The columns start and stop, in seconds, and reason and score.
    rate : float
        The recording's sampling rate in Hz, as annotations count samples.
    path : Path
        A `.csv` file, or an annotation file such as `100.scan`.
    """
    check_output_path(path)
    if path.suffix.lower() == ".csv":
        rounded = table.round({"start": 7, "stop": 7, "score": 3})
        write_csv(rounded.rename(columns=_COLUMN_TITLES), path)
        return
    import wfdb

    edges = np.rint(table[["start", "stop"]].to_numpy(float).ravel() * rate).astype(np.int64)
    with atomic(path) as scratch:
        wfdb.wrann(
            "record",
            "scan",
            np.append(0, edges),
            # The comment tells whose file this is, and lets a list be empty.
            ['"', *"()" * len(table)],
            aux_note=[_NOTE.decode(), *table["reason"].repeat(2)],
            fs=rate,
            write_dir=str(scratch.parent),
        )
        scratch.with_name("record.scan").replace(scratch)


def read_intervals(path: Path) -> np.ndarray:
    """Read intervals that `write_intervals` or a person wrote.

    Parameters
    ----------
    path : Path
        A text table with the columns start and stop (or end), or a WFDB annotation file.

    Returns
    -------
    ndarray, shape (count, 2)
        The start and stop of each interval, in seconds.
    """
    with error_context(path):
        if path.suffix.lower() not in _TEXT and path.read_bytes().endswith(b"\0\0"):
            return _read_annotations(path)
        rows = _read_cells(path)
        decimal = decimal_mark([cell for row in rows.values() for cell in row if is_number(cell)])
        for line, row in rows.items():
            if wrong := [cell for cell in row if not is_number(cell, decimal)]:
                raise InputError(f"line {line} has {wrong[0][:40]!r} for a time; give seconds")
        times = [[number(cell, decimal) for cell in row] for row in rows.values()]
        return np.array(times).reshape(-1, 2)


def _read_annotations(path: Path) -> np.ndarray:
    notes = annotated(Recording(np.empty(0), 1), path)
    times, symbols = notes.mark_times, notes.mark_labels
    edges = np.isin(symbols, ["(", ")"])
    if "".join(symbols).replace('"', "") != "()" * (edges.sum() // 2):
        raise InputError("its annotations are not pairs of ( and ); pass a file from scan")
    return times[edges].reshape(-1, 2)


def _find_columns(line: str) -> tuple[str, list[int]] | None:
    """Return the delimiter and the columns of start and stop, if `line` is the header."""
    for delimiter in "\t;|, ":
        titles = [split_units(tidy(cell)) for cell in split(line.lstrip("#"), delimiter)]
        names = [re.sub(r"^end$", "stop", fold(name)) for name, _ in titles]
        if "start" in names and "stop" in names:
            columns = [names.index("start"), names.index("stop")]
            units = {fold(titles[column][1]) for column in columns}
            spaced_units = delimiter == " " and re.search(r"\s[(\[]", line)
            if units - {"", "s", "sec", "seconds"} or spaced_units:
                raise InputError("its times are not plain seconds; name the columns start and stop")
            if names.count("start") > 1 or names.count("stop") > 1:
                raise InputError("it has several columns named start or stop; keep one of each")
            return delimiter, columns
    return None


def _read_cells(path: Path) -> dict[int, list[str]]:
    """Read the start and stop cells of each line below the header."""
    lines = numbered_lines(path)
    header = next(filter(None, (_find_columns(line) for _, line in lines)), None)
    if header is None:
        raise InputError("it has no columns named start and stop; add that header, with seconds")
    delimiter, columns = header
    rows = {n: split(line, delimiter) for n, line in lines if not is_comment(line)}
    return {
        n: [row[column].strip() if column < len(row) else "" for column in columns]
        for n, row in rows.items()
        if "".join(row).strip()
    }
