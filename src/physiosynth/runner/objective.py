"""`objective=METRIC`: the number that a job returns to a Hydra sweeper, such as Optuna's."""

from difflib import get_close_matches
from pathlib import Path
from typing import Any

import pandas as pd

from physiosynth.errors import InputError
from physiosynth.settings import read_yaml

RESULTS = "optimization_results.yaml"  # which the Optuna sweeper leaves in the sweep's folder


class BadObjective(InputError):
    """Every job would have this mistake, so it ends the sweep."""


def objective_of(config: Any, hydra: Any) -> str | None:
    """Read the setting, before any training."""
    name = config.get("objective")
    if name is None and "direction" not in hydra.sweeper:
        return None
    if not isinstance(name, str):
        raise BadObjective("name the one metric to optimise, as in objective=best_val_coverage")
    return name


def value_of(name: str, metrics: dict[str, float]) -> float:
    if name not in metrics:
        close = get_close_matches(name, metrics) or list(metrics)
        raise BadObjective(f"objective is {name}, which the run lacks; try {', '.join(close)}")
    return metrics[name]


def best_job(out: Path, table: pd.DataFrame, name: Any) -> pd.Series | None:
    """Find the row of a sweep's table that the sweeper reports as its best."""
    best = read_yaml(out / RESULTS).get("best_value") if (out / RESULTS).is_file() else None
    rows = table[table[name] == best]
    return rows.iloc[0] if len(rows) else None
