"""Join finished runs of segment generators into common tables and figures."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.atomic import atomic
from physiosynth.io.tables import write_csv
from physiosynth.report.segments import lengths_figure, models_figure
from physiosynth.report.training import loss_figure
from physiosynth.stages.config import read_yaml

_NEEDED = ("config.yaml", "scorecard.csv", "losses.csv", "synthetic.npz", "test.npz")
_SOURCE_COLUMNS = {"scorecard": "source", "utility": "trained_on", "lengths": "source"}


def _runs_in(folder: Path) -> list[Path]:
    """`folder` itself, or the jobs of the sweep in it."""
    jobs = [path.parent for path in folder.glob("*/config.yaml")]
    jobs.sort(key=lambda job: (len(job.name), job.name))
    runs = jobs if jobs and not (folder / "config.yaml").exists() else [folder]
    for run in runs:
        if missing := [name for name in _NEEDED if not (run / name).is_file()]:
            raise InputError(
                f"{run} has no {missing[0]}; give the out folder of a finished run that generates "
                "segments of one signal"
            )
    return runs


def _named(runs: list[Path]) -> dict[str, Path]:
    """Each run by its `name`, with its folder where that is not enough."""
    configs = [read_yaml(run / "config.yaml") for run in runs]
    names = [str(config["name"] or config["experiment"]) for config in configs]
    counts = Counter(names)
    return {
        name if counts[name] == 1 else f"{name} ({run})": run
        for name, run in zip(names, runs, strict=True)
    }


def _segments(path: Path) -> Segments:
    try:
        return Segments.load(path)
    except (BadZipFile, EOFError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged; repeat that run") from error


def _common_test_set(runs: list[Path]) -> Segments:
    test = _segments(runs[0] / "test.npz")
    for run in runs[1:]:
        if not np.array_equal(_segments(run / "test.npz").x, test.x):
            raise InputError(
                f"{runs[0]} and {run} were scored on different segments; compare runs with the "
                "same data, denoise and segment settings"
            )
    return test


def _join(runs: dict[str, Path], table: str, column: str) -> pd.DataFrame | None:
    """Every run's own rows under its name, then each control from the first run that has it."""
    own, controls = [], {}
    for name, run in runs.items():
        if not (path := run / f"{table}.csv").exists():
            continue
        rows = pd.read_csv(path, dtype={"label": str}, keep_default_na=False, na_values=[""])
        for source, group in rows.groupby(column, sort=False):
            if source.endswith("synthetic"):
                own.append(group.assign(**{column: source.removesuffix("synthetic") + name}))
            elif source not in controls:
                controls[source] = group
    return pd.concat([*own, *controls.values()], ignore_index=True) if own else None


def compare(folders: Sequence[Path], out: Path) -> pd.DataFrame:
    """Write the tables and figures into `out`, and return the scorecard with a row a model."""
    found = {run.resolve(): run for folder in folders for run in _runs_in(folder)}
    if (out / "config.yaml").exists() or out.is_file():
        raise InputError(f"{out} is a file or holds a run; choose another --out folder")
    runs = _named(list(found.values()))
    test = _common_test_set(list(runs.values()))
    joined = {name: _join(runs, name, column) for name, column in _SOURCE_COLUMNS.items()}
    tables = {name: table for name, table in joined.items() if table is not None}
    losses = {
        name: pd.read_csv(run / "losses.csv", index_col="epoch") for name, run in runs.items()
    }
    made = {name: _segments(run / "synthetic.npz") for name, run in runs.items()}
    figures = {"losses": loss_figure(losses), "segments": models_figure(test, made)}
    if "lengths" in tables:
        figures["lengths"] = lengths_figure(tables["lengths"])
    for name, table in tables.items():
        write_csv(table.round(4), out / f"{name}.csv")
    for name, figure in figures.items():
        with atomic(out / f"{name}.png") as scratch:
            figure.savefig(scratch)
    return tables["scorecard"].set_index("source")
