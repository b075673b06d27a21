"""A finished run's small files, fit to commit: no recordings or segments.

A run on public data keeps its curves, its snapshots' traces and compact copies of the chosen
models, under the paths that they have in a run folder. A user's own recordings are numbered instead
of named, and nothing that shows their signal is kept.
"""

import json
import logging
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from safetensors import SafetensorError, safe_open

from physiosynth.errors import InputError
from physiosynth.models.compact import write_compact
from physiosynth.report.page import small_png
from physiosynth.report.results import (
    DATA,
    MEMBERS,
    SOURCES,
    Result,
    describe_run,
    pseudonyms_of,
    written_files,
)
from physiosynth.settings import read_yaml, write_yaml

_log = logging.getLogger(__name__)
_LONG_TABLES = {"losses.csv", "lengths.csv", "queries.csv"}
_OF_EACH_MODEL = ("losses.csv", "seconds.json", "updates.json", "epoch*.npy")


def _without_folders(node: Any) -> Any:
    """Absolute paths are cut to their last part, as they tell of the user's machine."""
    if isinstance(node, dict):
        return {key: _without_folders(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_without_folders(value) for value in node]
    is_path = isinstance(node, str) and Path(node).is_absolute() and Path(node).parent.name
    return Path(node).name if is_path else node


def _copy(paths: Iterable[Path], run: Path, out: Path) -> None:
    for path in paths:
        (copy := out / path.relative_to(run)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)


def _copy_outline(run: Path, out: Path) -> None:
    """Copy the settings, the metrics and the mean curves."""
    _copy([run / "metrics.json", *run.glob("losses.csv")], run, out)
    write_yaml(_without_folders(read_yaml(run / "config.yaml")), out / "config.yaml")


def _write_data(run: Path, out: Path, tasks: list[dict[str, Any]]) -> None:
    hashes = json.loads((run / "manifest.json").read_bytes())["hashes"]
    (out / DATA).write_text(json.dumps({"tasks": tasks, "hashes": hashes}, indent=1) + "\n")


def write_sources(runs: Sequence[Path], out: Path) -> None:
    """Record which runs were joined, and keep what is each one's own if its data is public."""
    write_descriptions([Result.read(run).run for run in runs], out)
    for number, run in enumerate(runs):
        if (run / SOURCES).is_file():  # a published result shows its own files
            continue
        if (run / "metrics.json").is_file() and not pseudonyms_of(run):
            _copy_outline(run, out / MEMBERS / str(number))
            _write_data(run, out / MEMBERS / str(number), [])


def write_descriptions(runs: Sequence[dict[str, Any]], out: Path) -> None:
    """Write `runs.json`, with one run a line."""
    lines = ",\n".join(json.dumps(run, ensure_ascii=False) for run in runs)
    (out / SOURCES).write_text(f"[\n{lines}\n]\n", "utf-8")


def refuse_dirty(result: Path, out: Path) -> None:
    """Keep a result out of a repository's `pipelines/*/results/` unless a commit has its code.

    A demo is let in, as it tests no claim.
    """
    out, sources = out.resolve(), result / SOURCES
    if out.match("pipelines/*/results/*") and (out.parents[3] / ".git").exists():
        for run in json.loads(sources.read_bytes()) if sources.exists() else []:
            if run.get("dirty") and run["profile"] != "demo":
                raise InputError(
                    f"the run of {run['experiment']} had uncommitted changes in src/ or conf/, so "
                    "nobody could repeat it; commit them and run it again, or choose an --out "
                    "folder outside pipelines/"
                )


def _describe_task(run: Path, task: dict[str, Any]) -> dict[str, Any]:
    """Give what labels a task's snapshots, whose rate only the model file has."""
    path = run / "models" / f"{task['name']}.safetensors"
    try:
        with safe_open(path, "numpy") as file:
            about = json.loads(file.metadata()["physiosynth"])["about"]
    except (OSError, SafetensorError) as error:
        raise InputError(f"{path} is missing or damaged; repeat that run") from error
    units = about["units"] if isinstance(about["units"], str) else about["units"][0]
    described = {key: task[key] for key in ("name", "signal", "origin")}
    return described | {"rate": about["rate"], "units": units}


def _copy_training(run: Path, out: Path) -> None:
    tasks = json.loads((run / "manifest.json").read_bytes())["tasks"]
    _write_data(run, out, [_describe_task(run, task) for task in tasks])
    _copy((path for name in _OF_EACH_MODEL for path in run.glob(f"training/*/{name}")), run, out)


def _matches(folder: Path, pattern: str, suffix: str) -> list[Path]:
    found = sorted(path for path in folder.glob("*") if path.match(pattern + suffix))
    if not found:
        raise InputError(f"{folder} has no {pattern}{suffix}; name one of its {folder.name}")
    return found


def export(
    run: Path,
    out: Path,
    figures: Sequence[str] = (),
    identifiable: bool = False,
    models: Sequence[str] = (),
) -> None:
    """Copy a run's small files, each pattern's first figure, and all models that a pattern fits."""
    if not all((run / name).is_file() for name in ("metrics.json", "manifest.json", "config.yaml")):
        raise InputError(f"{run} is not a finished run; give a run's out folder")
    pseudonyms = pseudonyms_of(run)
    if pseudonyms and models:
        raise InputError(
            f"the models of {run} have learnt your own recordings, and can give them away; leave "
            "out --models"
        )
    write_descriptions([describe_run(run)], out)
    config, written = read_yaml(run / "config.yaml"), written_files(run)
    # A table that the user has put beside the results may hold anything.
    tables = [path for path in run.glob("*.csv") if path in written or not written]
    tables = [path for path in tables if path.name not in _LONG_TABLES]
    if pseudonyms and not identifiable:
        labels = {label for path in tables for label in pseudonyms.copy_table(path, out)}
        metrics = pseudonyms.metrics(json.loads((run / "metrics.json").read_bytes()), labels)
        (out / "metrics.json").write_text(json.dumps(metrics, indent=1) + "\n")
        write_yaml(_without_folders(pseudonyms.settings(config)), out / "config.yaml")
        if figures:
            _log.warning("No figure is copied, as they show your patients; --identifiable does.")
        return
    _copy_outline(run, out)
    _copy(tables, run, out)
    if not pseudonyms:
        _copy_training(run, out)
    for pattern in models:
        (out / "models").mkdir(exist_ok=True)
        for path in _matches(run / "models", pattern, ".safetensors"):
            write_compact(path, out / "models" / path.name)
    for pattern in figures:
        first = _matches(run / "figures", pattern, ".png")[0]
        (out / "figures").mkdir(exist_ok=True)
        (out / "figures" / first.name).write_bytes(small_png(first))
