"""Join earlier comparisons, whose runs may be gone or on other machines."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from physiosynth.errors import InputError
from physiosynth.io.dataframes import write_csv
from physiosynth.report.export import write_descriptions
from physiosynth.report.figures.style import save_figure
from physiosynth.report.figures.training import loss_figure
from physiosynth.report.results import SOURCES, Result


@dataclass(frozen=True)
class _Comparison:
    folder: Path
    runs: list[dict[str, Any]]
    test_hash: str
    metrics: pd.DataFrame
    curves: dict[str, pd.DataFrame]


def is_comparison(folder: Path) -> bool:
    """Tell whether `physiosynth compare` wrote a folder."""
    return (folder / SOURCES).is_file() and not (folder / "config.yaml").exists()


def _read(folder: Path, identifiable: bool) -> _Comparison:
    if not (is_comparison(folder) and (folder / "curves.csv").is_file()):
        raise InputError(
            f"{folder} is not a comparison of segment generators; give only such comparisons, or "
            "only runs and sweeps"
        )
    try:
        result = Result.read(folder)
        metrics, curves = result.table("metrics"), result.table("curves")
        # A comparison of one model has no need of a column for its name.
        name = metrics.pop("name") if "name" in metrics else curves["source"][0]
        metrics.insert(1, "name", name)
        by_model = curves.set_index("epoch").groupby("source", sort=False)
        losses = {str(model): rows.drop(columns="source") for model, rows in by_model}
        found = _Comparison(folder, result.runs, result.run["test_sha256"], metrics, losses)
        is_own = any("files" in run.get("data", "") for run in result.runs)
    except (LookupError, OSError, TypeError, ValueError) as error:
        raise InputError(f"a file in {folder} is damaged; repeat that comparison") from error
    # Only a comparison that kept the names has this figure, and its runs may be gone.
    if is_own and not identifiable and (folder / "segments.png").exists():
        raise InputError(
            f"{folder} may name your recordings; repeat that comparison, or pass --identifiable"
        )
    return found


def compare(folders: Sequence[Path], out: Path, identifiable: bool = False) -> pd.DataFrame:
    """Write the metrics, curves and sources of several comparisons together, and draw them."""
    parts = [_read(folder, identifiable) for folder in folders]
    curves: dict[str, pd.DataFrame] = {}
    for part in parts:
        if part.test_hash != parts[0].test_hash:
            raise InputError(
                f"{parts[0].folder} and {part.folder} were scored on different segments; compare "
                "runs with the same data, denoise and segment settings"
            )
        if repeated := sorted(curves.keys() & part.curves.keys()):
            raise InputError(
                f"{repeated[0]} is in {part.folder} and in another comparison; put all runs of a "
                "model into one comparison"
            )
        curves |= part.curves
    metrics = pd.concat([part.metrics for part in parts], ignore_index=True)
    write_csv(metrics, out / "metrics.csv")
    write_csv(pd.concat(curves, names=["source"]).reset_index(), out / "curves.csv")
    write_descriptions([run for part in parts for run in part.runs], out)
    save_figure(loss_figure(curves), out / "losses.png")
    return metrics.set_index("name")
