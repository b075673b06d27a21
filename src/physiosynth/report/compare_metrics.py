"""Join runs of any kind by their metrics alone, as a search over settings needs."""

import json
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from physiosynth.errors import InputError
from physiosynth.io.dataframes import write_csv
from physiosynth.report._settings import distinguishing, flattened
from physiosynth.report.pseudonyms import Pseudonyms
from physiosynth.settings import read_yaml


def _read(
    folder: Path, pseudonyms: Pseudonyms
) -> tuple[dict[str, str], dict[str, str], dict[str, float]]:
    try:
        metrics = json.loads((folder / "metrics.json").read_bytes())
        config = read_yaml(folder / "config.yaml")
        shown = flattened(pseudonyms.settings(config))
        return flattened(config), shown, pseudonyms.metrics(metrics)
    except Exception as error:  # a damaged file can raise any class of error
        raise InputError(
            f"{folder} is damaged or is not a finished run; repeat that run"
        ) from error


def compare(runs: Sequence[Path], out: Path, pseudonyms: Pseudonyms) -> pd.DataFrame:
    """Write `metrics.csv`, with a row for the runs that differ only in their seed."""
    described, shown, metrics = zip(*(_read(run, pseudonyms) for run in runs), strict=True)
    settings = distinguishing(list(described), list(shown))
    groups = pd.DataFrame(metrics).join(settings).groupby(list(settings), sort=False)
    spread = groups.std().dropna(axis=1, how="all").add_suffix("_std")
    table = pd.concat([groups.size().rename("runs"), groups.mean(), spread], axis=1)
    write_csv(table.round(4), out / "metrics.csv", index=True)
    return table
