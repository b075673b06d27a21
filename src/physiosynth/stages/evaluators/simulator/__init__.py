"""Judge the simulator: whether its labels are true, and what its output teaches about real ECGs."""

from pathlib import Path

import pandas as pd
from pydantic import NonNegativeInt, PositiveInt

from physiosynth.datasets.ludb import read_ludb
from physiosynth.io.dataframes import write_csv
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.report.figures.cohort import rhythms_figure
from physiosynth.settings import Settings, target
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators.simulator import delineation, labels, rhythms
from physiosynth.synthesis.cohort.diagnoses import RHYTHMS

_SHOWN_SECONDS = 7


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    data: Settings,
    ludb_training: list[PositiveInt],
    ludb_test: list[PositiveInt],
    people: PositiveInt,
    updates: PositiveInt,
    seed: NonNegativeInt,
) -> dict[str, float]:
    """Write labels.csv, delineation.csv and rhythms.csv. conf/evaluate/simulator.yaml has more."""
    model = CohortSynthesiser.require(trained[0].model)
    numbers = (range(first, last + 1) for first, last in (ludb_training, ludb_test))
    train, test = ({"all": read_ludb(each), "II": read_ludb(each, ["II"])} for each in numbers)
    holters = [record.read() for record in target({"data": data}, "data")(signal="ecg")]
    tables: dict[str, pd.DataFrame] = {
        "labels": labels.truth(model, people, seed),
        "delineation": delineation.dice(model, train, test, 4 * people, updates, seed),
        "rhythms": rhythms.aurocs(model, holters, 2 * people, updates, seed),
    }
    for name, table in tables.items():
        write_csv(table, out / f"{name}.csv", index=True)
    shown = {
        name: model.generate(rhythm=name, seconds=_SHOWN_SECONDS, only_labels=True, seed=seed + k)
        for k, name in enumerate(RHYTHMS)
    }
    rhythms_figure(shown).savefig(out / "figures" / "rhythms.png")
    dice, aurocs = tables["delineation"]["mean"], tables["rhythms"].mean()
    return {
        "least_true_share": tables["labels"]["true"].min(),
        "dice": dice["all", "simulated"],
        "dice_share": dice["all", "simulated"] / dice["all", "LUDB"],
        "dice_share_lead_ii": dice["II", "simulated"] / dice["II", "LUDB"],
        "rhythm_auroc": aurocs["network"],
        "rr_rhythm_auroc": aurocs["intervals"],
    }
