"""Report the validation curves alone, to choose settings without a look at the test set."""

from pathlib import Path

import pandas as pd

from physiosynth.errors import InputError
from physiosynth.io.dataframes import write_csv
from physiosynth.stages.evaluate import Trained


def evaluate(trained: list[Trained], out: Path, **unused: object) -> dict[str, float]:
    """Write the best value of each validation curve to `validation.csv`.

    `unused` takes the settings that an experiment adds for its usual evaluation.
    """
    curves = pd.read_csv(out / "losses.csv").filter(regex="^val_")
    if curves.empty:
        raise InputError("this model logs no validation curve; choose another evaluate group")
    best = curves.min().to_dict() | curves.filter(["val_coverage"]).max().to_dict()
    write_csv(pd.DataFrame([best]), out / "validation.csv")
    return {f"best_{name}": value for name, value in best.items()}
