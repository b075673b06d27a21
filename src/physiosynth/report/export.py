"""A finished run's small files, fit to commit: no recordings, segments or models.

A user's own recordings are numbered instead of named, and are not pictured.
"""

import json
import logging
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from physiosynth.errors import InputError
from physiosynth.report.page import small_png
from physiosynth.report.results import SOURCES, describe_run, pseudonyms_of, written_files
from physiosynth.settings import read_yaml, write_yaml

_log = logging.getLogger(__name__)
_LONG_TABLES = {"losses.csv", "lengths.csv", "queries.csv"}


def _without_folders(node: Any) -> Any:
    """Absolute paths are cut to their last part, as they tell of the user's machine."""
    if isinstance(node, dict):
        return {key: _without_folders(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_without_folders(value) for value in node]
    is_path = isinstance(node, str) and Path(node).is_absolute() and Path(node).parent.name
    return Path(node).name if is_path else node


def write_sources(runs: Sequence[Path], out: Path) -> None:
    """Record in `runs.json` which runs a published result came from, one a line."""
    write_descriptions([describe_run(run) for run in runs], out)


def write_descriptions(runs: Sequence[dict[str, Any]], out: Path) -> None:
    """Write `runs.json` for runs that are already described."""
    lines = ",\n".join(json.dumps(run, ensure_ascii=False) for run in runs)
    (out / SOURCES).write_text(f"[\n{lines}\n]\n", "utf-8")


def export(run: Path, out: Path, figures: Sequence[str] = (), identifiable: bool = False) -> None:
    """Copy a run's settings, metrics and small tables, and the named figures."""
    if not all((run / name).is_file() for name in ("metrics.json", "manifest.json", "config.yaml")):
        raise InputError(f"{run} is not a finished run; give a run's out folder")
    write_sources([run], out)
    config, written = read_yaml(run / "config.yaml"), written_files(run)
    # A table that the user has put beside the results may hold anything.
    tables = [path for path in run.glob("*.csv") if path in written or not written]
    tables = [path for path in tables if path.name not in _LONG_TABLES]
    if not identifiable and (pseudonyms := pseudonyms_of(run)):
        labels = {label for path in tables for label in pseudonyms.copy_table(path, out)}
        metrics = pseudonyms.metrics(json.loads((run / "metrics.json").read_bytes()), labels)
        (out / "metrics.json").write_text(json.dumps(metrics, indent=1) + "\n")
        write_yaml(_without_folders(pseudonyms.settings(config)), out / "config.yaml")
        if figures:
            _log.warning("No figure is copied, as they show your patients; --identifiable does.")
        return
    write_yaml(_without_folders(config), out / "config.yaml")
    for path in run / "metrics.json", *tables:
        shutil.copyfile(path, out / path.name)
    for pattern in figures:
        found = sorted(path for path in (run / "figures").iterdir() if path.match(f"{pattern}.png"))
        if not found:
            raise InputError(f"{run / 'figures'} has no {pattern}.png; name one of its figures")
        (out / "figures").mkdir(exist_ok=True)
        (out / "figures" / found[0].name).write_bytes(small_png(found[0]))
