"""Lists of intervals in seconds, as a table or as WFDB annotations."""

import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic
from physiosynth.io.checks import error_context
from physiosynth.io.dataframes import write_csv
from physiosynth.io.formats.wfdb.annotations import annotated, is_annotation_file
from physiosynth.io.recording import Recording
from physiosynth.io.table import read_table
from physiosynth.io.table.header import best_named
from physiosynth.io.text import fold

if TYPE_CHECKING:
    import pandas as pd

_COLUMN_TITLES = {"start": "start (s)", "stop": "stop (s)"}
_NOTE = "physiosynth scan"
_NOT_ANNOTATIONS = (
    *(".csv", ".tsv", ".txt", ".hea", ".dat", ".mat", ".edf", ".bdf", ".npz", ".npy"),
    *(".json", ".xml", ".xls", ".xlsx", ".ods", ".parquet", ".safetensors"),
    *(".html", ".pdf", ".png", ".svg"),
)


def check_output_path(path: Path) -> None:
    """Refuse a name that `write_intervals` cannot use."""
    suffix = path.suffix.lower()
    annotations = re.fullmatch(r"\.[a-z]+", suffix) and suffix not in _NOT_ANNOTATIONS
    if path.is_dir() or not (suffix == ".csv" or annotations):
        raise InputError(
            f"{path} cannot hold intervals; end the name with .csv, or .scan for WFDB annotations"
        )


def write_intervals(table: "pd.DataFrame", rate: float, path: Path) -> None:
    """Write intervals as CSV, or as WFDB annotations with `(` at each start and `)` at each stop.

    The columns are start and stop, in seconds, and reason and score.
    """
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
            aux_note=[_NOTE, *table["reason"].repeat(2)],
            fs=rate,
            write_dir=str(scratch.parent),
        )
        scratch.with_name("record.scan").replace(scratch)


def read_intervals(path: Path) -> np.ndarray:
    """Read a table or WFDB annotations as (count, 2) starts and stops, in seconds."""
    with error_context(path):
        if is_annotation_file(path):
            return _read_annotations(path)
        table = read_table(path, partial(best_named, _is_header))
        starts, stops = table.find("start"), table.find("stop", "end")
        if not (starts and stops):
            raise InputError(
                "it has no columns named start and stop; add that header, with seconds"
            )
        if len(starts + stops) > 2:
            raise InputError("it has several columns named start or stop; keep one of each")
        if {fold(column.units) for column in starts + stops} - {"", "s", "sec", "seconds"}:
            raise InputError("its times are not plain seconds; name the columns start and stop")
        return table.numbers(*starts, *stops).T


def _is_header(names: list[str]) -> bool:
    return "start" in names and ("stop" in names or "end" in names)


def _read_annotations(path: Path) -> np.ndarray:
    notes = annotated(Recording(np.empty(0), 1), path)
    times, symbols = notes.mark_times, notes.mark_labels
    edges = np.isin(symbols, ["(", ")"])
    if "".join(symbols).replace('"', "") != "()" * (edges.sum() // 2):
        raise InputError("its annotations are not pairs of ( and ); pass a file from scan")
    return times[edges].reshape(-1, 2)
