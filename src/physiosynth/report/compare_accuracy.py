"""Join finished runs of `evaluate=recognition` into one table and figure."""

import json
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from physiosynth.errors import InputError
from physiosynth.io.dataframes import write_csv
from physiosynth.report._settings import distinguishing, flattened
from physiosynth.report.figures.recognition import bars_figure, rate_figure
from physiosynth.report.figures.style import save_figure
from physiosynth.report.pseudonyms import Pseudonyms
from physiosynth.settings import read_yaml

_TRAINING_METRICS = ("updates", "late_improvement")


def _read(
    folder: Path, pseudonyms: Pseudonyms
) -> tuple[dict[str, str], dict[str, str], pd.DataFrame]:
    try:
        config = read_yaml(folder / "config.yaml")
        rate = config["model"]["latent_size"] / config["segment"]["length"]
        result = pd.read_csv(folder / "accuracy.csv").astype({"accuracy": float})
        path = folder / "metrics.json"
        metrics = json.loads(path.read_bytes()) if path.exists() else {}
        training = {key: metrics[key] for key in _TRAINING_METRICS if key in metrics}
        neighbours = {"evaluate.neighbours": config["evaluate"]["neighbours"]}
        own, shown = (
            flattened(each) | neighbours for each in (config, pseudonyms.settings(config))
        )
        return own, shown, result.assign(rate=rate, **training)
    except Exception as error:  # a damaged file can raise any class of error
        raise InputError(
            f"{folder} is damaged or another kind of run; give only finished chen2018 runs"
        ) from error


def compare(runs: Sequence[Path], out: Path, pseudonyms: Pseudonyms) -> pd.DataFrame:
    """Write `accuracy.csv` and `accuracy.png` for several recognition runs."""
    described, shown, results = zip(*(_read(run, pseudonyms) for run in runs), strict=True)
    settings = distinguishing(list(described), list(shown))
    keys = list(settings)
    groups = pd.concat(results, ignore_index=True).join(settings)
    groups = groups.groupby([*keys, "origin"], sort=False)
    table = groups.mean().assign(accuracy_std=groups["accuracy"].std(), runs=groups.size())
    write_csv(table.round(4), out / "accuracy.csv", index=True)

    rows = table.reset_index()
    rows["model"] = rows.get("name", "codes")
    rows["run"] = [
        ", ".join(
            [f"{key.split('.')[-1]}: {row[key][:45]}" for key in keys[1:]]
            + [row["origin"]] * (row["origin"] != "real")
        )
        for _, row in rows.iterrows()
    ]
    by_rate = set(keys) - {"experiment", "name"} == {"model.latent_size"}
    figure = (rate_figure if by_rate else bars_figure)(dict(list(rows.groupby("experiment"))))
    save_figure(figure, out / "accuracy.png")
    return table
