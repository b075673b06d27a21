"""Show the published results in MLflow, each with what it has kept and no more.

A single run gets a child for each model, as when it was made. A comparison gets a child for each
row of its table, and one for each run whose own files it has.
"""

import hashlib
import json
import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from physiosynth import project
from physiosynth.datasets.access import umask_after
from physiosynth.datasets.tasks import Task
from physiosynth.errors import one_line
from physiosynth.report.figures.training import history_figure, read_snapshots, snapshot_figure
from physiosynth.report.published import derived_id, kept_members, mlflow_id
from physiosynth.report.results import DATA, FIGURES, MEMBERS, OWN_FILES, SOURCES, Result
from physiosynth.report.run_names import row_names, run_names
from physiosynth.stages.workspace import private
from physiosynth.tracking import imported
from physiosynth.tracking.imported import Copies, Copy
from physiosynth.tracking.run import Dataset, Run

_log = logging.getLogger(__name__)
_LAYOUT = 1  # raise it when the copies change, and every store renews them
# A comparison's table, and its first column that is no setting.
_TABLES = {"metrics": "runs", "accuracy": "accuracy"}


def _key(folder: Path) -> str:
    return "/".join(folder.parts[-4:])


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("[!.]*") if path.is_file())


def _digest(result: Result, members: Mapping[str, Result]) -> str:
    digest = hashlib.sha256(repr([_LAYOUT, *members]).encode())
    for path in _files(result.folder):
        digest.update(path.relative_to(result.folder).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def _finite(row: Mapping[Any, Any]) -> dict[str, float]:
    return {key: float(value) for key, value in row.items() if np.isfinite(value)}


def _by_epoch(table: pd.DataFrame) -> dict[int, dict[str, float]]:
    return {int(row.pop("epoch")): row for row in map(_finite, table.to_dict("records"))}


def _curves(folder: Path) -> dict[int, dict[str, float]]:
    path = folder / "losses.csv"
    return _by_epoch(pd.read_csv(path)) if path.exists() else {}


def _data(result: Result) -> dict[str, Any]:
    path = result.folder / DATA
    return json.loads(path.read_bytes()) if path.exists() else {"tasks": [], "hashes": None}


def _title(task: dict[str, Any]) -> str:
    return Task(name=task["name"], signal=task["signal"], origin=task["origin"]).title


def _dataset(result: Result) -> Dataset:
    name = " + ".join(dict.fromkeys(run["data"] for run in result.runs))
    return Dataset.of(name, _data(result)["hashes"])


def _tags(result: Result) -> dict[str, str]:
    """Give what all of a result's runs have in common, under the names that a user's run has."""
    names = {"commit": "mlflow.source.git.commit", "hardware": "hardware"}
    values = {tag: {run.get(key) for run in result.runs} for key, tag in names.items()}
    tags = {tag: str(*found) for tag, found in values.items() if len(found) == 1 and all(found)}
    origins = sorted({origin for run in result.runs for origin in run["origins"]})
    return tags | {"origin": ", ".join(origins), "mlflow.source.name": "physiosynth"}


def _run(result: Result, name: str, note: str) -> Copy:
    metrics, curves = _finite(result.metrics), _curves(result.folder)
    note += "" if curves else " It has kept no loss curves."
    described = _dataset(result), result.config, metrics, curves, _tags(result), note
    return Copy(mlflow_id(result), name, *described)


def _models(result: Result, note: str) -> list[Copy]:
    copies = []
    for task in _data(result)["tasks"]:
        folder = result.folder / "training" / task["name"]
        params = {"subject": task["name"], "signal": task["signal"], "origin": task["origin"]}
        metrics = {"train_seconds": json.loads((folder / "seconds.json").read_bytes())["wall"]}
        described = _dataset(result), params, metrics, _curves(folder), _tags(result), note
        copies.append(Copy(derived_id(mlflow_id(result), task["name"]), _title(task), *described))
    return copies


def _rows(result: Result, note: str) -> list[Copy]:
    name = next(name for name in _TABLES if (result.folder / f"{name}.csv").exists())
    text = pd.read_csv(result.folder / f"{name}.csv", dtype=str, keep_default_na=False)
    settings = text.iloc[:, : list(text).index(_TABLES[name])]
    metrics = result.table(name).drop(columns=list(settings)).to_dict("records")
    curves = {}
    if (result.folder / "curves.csv").exists():
        by_model = result.table("curves").set_index("source").groupby("source", sort=False)
        curves = {str(source): _by_epoch(table) for source, table in by_model}
    copies = []
    for number, title in enumerate(row_names(settings)):
        params, values = settings.iloc[number].to_dict(), _finite(metrics[number])
        # A table leaves out a name that tells no rows apart.
        model = params.get("name") or (next(iter(curves), "") if len(settings) == 1 else "")
        count = int(values["runs"])
        own_note = note + f" These are means over {count} runs." * (count > 1)
        described = _dataset(result), params, values, curves.get(model, {}), _tags(result), own_note
        copies.append(Copy(derived_id(mlflow_id(result), number), title, *described))
    return copies


def _comparison(result: Result, name: str, note: str, members: Mapping[str, Result]) -> list[Copy]:
    rows, runs = _rows(result, note), pd.DataFrame(result.runs)
    shared = {
        key: runs[key][0] for key in ("experiment", "profile", "recipe") if runs[key].nunique() == 1
    }
    if len(rows) == 1:
        parent = replace(rows.pop(), id=mlflow_id(result), name=name)
    else:
        listed = f"{note} It compares {len(runs)} runs, and has a child for each row of its table."
        parent = Copy(
            mlflow_id(result), name, _dataset(result), shared, tags=_tags(result), note=listed
        )
    if not members:
        return [parent, *rows]
    names = run_names([each.config for each in members.values()])
    kept = [
        _run(each, title or name, note) for each, title in zip(members.values(), names, strict=True)
    ]
    return [parent, *rows, *kept]


def _main_figures(result: Result) -> dict[str, str]:
    """Name each model's epoch history, be it kept or drawn here, and the error matrix."""
    names = {path.name for path in result.folder.glob(f"figures/{FIGURES['history']}")}
    for folder in result.folder.glob("training/*"):
        names |= {f"history-{folder.name}.png"} if len(read_snapshots(folder)) > 1 else set()
    titles = {
        name: f"Epoch history of {name[len('history-') : -len('.png')]}" for name in sorted(names)
    }
    if matrix := result.figure("error_matrix"):
        titles[matrix.name] = "Error matrix"
    return {title: f"figures/{name}" for name, title in titles.items()}


def _log_snapshots(result: Result, task: dict[str, Any], parent: Run, child: Run) -> None:
    folder, title = result.folder / "training" / task["name"], _title(task)
    snapshots, scale = read_snapshots(folder), (task["rate"], task["units"])
    child.log_files(folder, "training")
    with TemporaryDirectory() as scratch:
        picture = Path(scratch) / f"history-{task['name']}.png"
        for epoch, traces in snapshots.items():
            snapshot_figure(traces, *scale, f"{title}, epoch {epoch}").savefig(picture)
            child.log_image("generated", epoch, picture)
        if len(snapshots) > 1 and not (result.folder / "figures" / picture.name).exists():
            history_figure(snapshots, *scale, title).savefig(picture)
            parent.log_files(picture, "figures")


def _import(store: Copies, result: Result, members: Mapping[str, Result], digest: str) -> None:
    key, name = _key(result.folder), f"{result.folder.name} · published"
    note = f"Imported from `{key}`, which does not record when it ran."
    if result.is_comparison:
        members = {run_id: each for run_id, each in members.items() if not store.has(run_id)}
        copies = _comparison(result, name, note, members)
    else:
        parent = replace(_run(result, name, note), figures=_main_figures(result))
        copies = [parent, *_models(result, note)]
    with store.adding(key, digest, _experiment(result), copies) as runs:
        run = runs[mlflow_id(result)]
        for path in result.folder.glob("[!.]*"):
            if path.name not in ("training", MEMBERS):  # the children hold these
                run.log_files(path, path.name if path.is_dir() else None)
        for task in _data(result)["tasks"]:
            _log_snapshots(result, task, run, runs[derived_id(run.id, task["name"])])


def _experiment(result: Result) -> str:
    return result.run["experiment"].split("/")[0]


@contextmanager
def _left_out_if_damaged(folder: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # a damaged file can raise any class of error
        _log.warning("%s is left out (%s)", folder, one_line(error)[:200])


def _readable_results() -> list[Result]:
    results = []
    for path in sorted(project.pipelines().glob(f"*/results/[!.]*/{SOURCES}")):
        with _left_out_if_damaged(path.parent):
            result = Result.read(path.parent)
            if not all(re.fullmatch("[0-9a-f]{32}", run["mlflow_run"]) for run in result.runs):
                raise ValueError("it has no ID of an MLflow run")
            _experiment(result), _dataset(result)
            results.append(result)
    return sorted(results, key=lambda result: result.is_comparison)


def import_results() -> None:
    """Bring the store's copies of the published results up to date."""
    results = _readable_results()
    members = kept_members(results)
    digests = {_key(each.folder): _digest(each, members[each.folder]) for each in results}
    own = [each.folder for each in results if OWN_FILES in _dataset(each).name]
    with private(umask_after(*own)), imported.opened() as store:
        if store is None:
            return
        present = store.remove_outdated(digests)
        new = [each for each in results if _key(each.folder) not in present]
        new = list({mlflow_id(each): each for each in new}.values())  # a run may be exported twice
        # The store that made a result has its original.
        new = [r for r in new if not (store.has(mlflow_id(r)) or store.is_deleted(_experiment(r)))]
        if new:
            _log.info("Importing %d published result%s, once", len(new), "s" * (len(new) > 1))
        for result in new:
            with _left_out_if_damaged(result.folder):
                _import(store, result, members[result.folder], digests[_key(result.folder)])
        store.remove_outdated(digests)  # what a damaged result has left
