"""The benchmark's tables: where their rows are kept, and how they are ranked and shown."""

import logging
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from physiosynth import project
from physiosynth.io.dataframes import unescaped

VERSION = 1  # of the splits and the protocol; rows of another version are never ranked with these
TITLES = {"beats": "Single beats of MIT-BIH", "ecg12": "12-lead records of Chapman-Shaoxing"}
_REALISM = {"auc": "AUC", "network_auc": "Network", "c2st_auc": "Trees", "coverage": "Coverage"}
# The metrics that each task's table shows, with their titles.
COLUMNS = {
    "beats": _REALISM | {"utility_f1": "Mean F1", "v_f1": "F1 of V", "copy_rate": "Copy rate"},
    "ecg12": _REALISM
    | {"sinus_auc": "AUC in sinus rhythm", "utility_auroc": "AUROC", "copy_rate": "Copy rate"},
}
_FIRST = ["rank", "name", "yours", "copy"]
_LAST = ["train_cpu_seconds", "note", "benchmark", "sha256", "commit", "dirty", "hardware"]
_TEXTS = ["name", "note", "sha256", "commit", "hardware"]

_log = logging.getLogger(__name__)

Row = dict[str, Any]


def version_of(task: str) -> str:
    return f"{task}-{VERSION}"


def published_path(task: str, pipelines: Path | None = None) -> Path:
    return (pipelines or project.PIPELINES) / "benchmark" / "results" / f"{task}.csv"


def _own_folder(task: str) -> Path:
    return project.root() / "outputs" / "benchmark" / task


def own_path(task: str, name: str) -> Path:
    """Name the table that holds one of the user's rows among the published ones."""
    stem = re.sub(r"[^\w.=-]+", "_", name).strip("._")[:50] or "samples"
    return _own_folder(task) / f"{stem}.csv"


def _read(path: Path, task: str) -> list[Row]:
    table = pd.read_csv(
        path, dtype=dict.fromkeys(_TEXTS, str), keep_default_na=False, na_values=[""]
    )
    table = table.astype(dict.fromkeys(table.columns.intersection([*COLUMNS[task]]), float))
    if any(table[key].dtype != bool for key in ("yours", "copy")):
        raise ValueError("a flag is neither True nor False")
    if table[["name", "auc", "coverage"]].isna().any(axis=None):
        raise ValueError("a row lacks what it is ranked by")
    table["name"] = table["name"].map(unescaped)
    rows = table[table["benchmark"] == version_of(task)].to_dict("records")
    return [{str(key): each for key, each in row.items() if pd.notna(each)} for row in rows]


def published_rows(task: str, pipelines: Path | None = None) -> list[Row]:
    path = published_path(task, pipelines)
    return _read(path, task) if path.is_file() else []


def own_rows(task: str, folders: Sequence[Path]) -> list[Row]:
    """Read the rows that `physiosynth benchmark` has kept, if they are under one of `folders`."""
    rows = []
    for path in sorted(_own_folder(task).glob("*.csv")):
        if any(path.resolve().is_relative_to(folder.resolve()) for folder in folders):
            try:
                (row,) = [row for row in _read(path, task) if row["yours"]]
                rows.append(row)
            except (KeyError, OSError, ValueError):
                _log.warning("%s is edited or out of date, and is left out; score it again", path)
    return rows


def ranked(rows: Iterable[Row]) -> list[Row]:
    """Order by the stronger judge's AUC, then by coverage. Copies come last, and have no rank.

    Every row gets every key, with None for what it lacks.
    """
    rows = sorted(rows, key=lambda row: (row["copy"], row["auc"], -row["coverage"]))
    metrics = [key for row in rows for key in row if key not in _FIRST + _LAST]
    empty = dict.fromkeys([*_FIRST, *metrics, *_LAST])
    return [empty | row | {"rank": None if row["copy"] else k} for k, row in enumerate(rows, 1)]


def as_frame(rows: list[Row]) -> pd.DataFrame:
    return pd.DataFrame(rows).astype({"rank": "Int64", "train_cpu_seconds": "Int64"})


def cells(row: Row, task: str) -> list[str]:
    """Write a ranked row as text: its rank, its name and each of `COLUMNS`."""
    numbers = ("" if row.get(key) is None else f"{row[key]:.3f}" for key in COLUMNS[task])
    return [str(row["rank"] or "copy"), row["name"], *numbers]
