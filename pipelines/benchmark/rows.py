"""Score the rows of rows.yaml into results/: `python pipelines/benchmark/rows.py [ROW...]`.

Without names it scores the rows that the tables lack, or whose weights have changed. A row whose
weights or samples are not there is passed over. No model is trained.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from physiosynth import provenance
from physiosynth.benchmark.rows import entry_row, row_of, short_digest
from physiosynth.benchmark.samples import SEED, Entry, checked
from physiosynth.benchmark.splits import split_of
from physiosynth.io import Segments
from physiosynth.io.dataframes import write_csv
from physiosynth.report.leaderboard import Row, as_frame, published_path, published_rows, ranked
from physiosynth.settings import Settings, read_yaml

HERE = Path(__file__).resolve().parent
ROWS = read_yaml(HERE / "rows.yaml")["rows"]


def class_means(train: Segments) -> np.ndarray:
    names, classes = np.unique(train.label, return_inverse=True)
    return np.array([train.x[train.label == name].mean(axis=0) for name in names])[classes]


def noise(train: Segments) -> np.ndarray:
    return np.random.default_rng(SEED).normal(train.x.mean(), train.x.std(), train.x.shape)


BASELINES = {"training data": lambda train: train.x, "class means": class_means, "noise": noise}


def scored(listed: Settings, old: Row | None) -> Row | None:
    """Score a row, unless its source is missing, or is that of the `old` row."""
    task, name, source = listed["task"], listed["name"], HERE / listed["from"]
    if "baseline" in listed:
        if old:
            return None
        split = split_of(task)
        arrays = {"x": BASELINES[listed["baseline"]](split.train), "label": split.train.label}
        return row_of(name, checked(arrays, split), split)
    if not (source.is_file() or any(source.glob("models/*.safetensors"))):
        print(f"{name}: {listed['from']} has no weights or samples yet")
        return None
    entry = replace(Entry.of(source, task), name=name)
    return None if old and old["sha256"] == short_digest(entry.path) else entry_row(entry, task)


def main(keys: list[str]) -> None:
    if set(keys) - set(ROWS):
        sys.exit(f"error: choose from the rows {', '.join(ROWS)}")
    if provenance.describe().get("dirty"):
        sys.exit("error: src/ or conf/ has uncommitted changes, so nobody could repeat these rows")
    for key in keys or ROWS:
        task, name, started = ROWS[key]["task"], ROWS[key]["name"], time.process_time()
        names = {each["name"] for each in ROWS.values() if each["task"] == task}
        rows = {
            row["name"]: row for row in published_rows(task, HERE.parent) if row["name"] in names
        }
        if row := scored(ROWS[key], None if keys else rows.get(name)):
            rows[name] = row | {"note": ROWS[key].get("note")}
            write_csv(as_frame(ranked(rows.values())), published_path(task, HERE.parent))
            print(f"{key}: AUC {row['auc']}, in {time.process_time() - started:.0f} s", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
