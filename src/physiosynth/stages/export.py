"""A finished run's small files, fit to commit: no recordings, segments or models."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.report.page import small_png
from physiosynth.report.results import SOURCES, describe_run

_MOST_BYTES = 20_000
_CURVES = {"losses.csv", "lengths.csv"}


def write_sources(runs: Sequence[Path], out: Path) -> None:
    """Record which runs a published result came from, one a line."""
    lines = ",\n".join(json.dumps(describe_run(run), ensure_ascii=False) for run in runs)
    (out / SOURCES).write_text(f"[\n{lines}\n]\n", "utf-8")


def export(run: Path, out: Path, figures: Sequence[str] = ()) -> None:
    """Copy the settings, metrics and small tables into the folder `out`, and the named figures."""
    if not all((run / name).is_file() for name in ("metrics.json", "manifest.json", "config.yaml")):
        raise InputError(f"{run} is no finished run; give a run's out folder")
    write_sources([run], out)
    tables = [path for path in run.glob("*.csv") if path.stat().st_size <= _MOST_BYTES]
    for path in run / "config.yaml", run / "metrics.json", *tables:
        if path.name not in _CURVES:
            shutil.copyfile(path, out / path.name)
    for pattern in figures:
        found = sorted(path for path in (run / "figures").iterdir() if path.match(f"{pattern}.png"))
        if not found:
            raise InputError(f"{run / 'figures'} has no {pattern}.png; name one of its figures")
        (out / "figures").mkdir(exist_ok=True)
        (out / "figures" / found[0].name).write_bytes(small_png(found[0]))
