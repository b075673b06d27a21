"""Judge a generator of new people against the people who were held out."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveInt

from physiosynth.applications.cohort import cohort_scorecard
from physiosynth.datasets.tasks import CohortTask
from physiosynth.io import Recording, Segments
from physiosynth.io.dataframes import write_csv
from physiosynth.metrics.cohort_summaries import MAX_WINDOWS
from physiosynth.metrics.shadow_attack import success
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.report.figures.cohort import people_figure
from physiosynth.stages.evaluate import Trained
from physiosynth.synthesis.cohort.descriptions import count_people, describe_cohort

_SHOWN_PEOPLE = 6
# Rhythm, rate, conduction and ectopic beats, as SNOMED codes and as PTB-XL's statements.
_SHOWN_LABELS = (
    *("426783006", "164889003", "426177001", "59118001", "164909002", "17338001"),
    *("NORM", "AFIB", "SBRAD", "IRBBB", "LVH", "PVC"),
)


def file_attack(model: CohortSynthesiser, train: Segments, test: Segments) -> dict[str, float]:
    """Attack the model file: it fits the people it was trained on better than it fits others."""
    sides = []
    for people in train.take(slice(MAX_WINDOWS)), test:
        sides.append(pd.Series(model.misfit(people)).groupby(people.subject).mean())
    return success(np.repeat([True, False], list(map(len, sides))), -np.concatenate(sides))


def shown_people(model: CohortSynthesiser, seed: int) -> list[Recording]:
    """Generate six people, with a label each if the model knows such ones."""
    known, seconds = model.about.labels, model.about.length / model.about.rate
    asked = [*(label for label in _SHOWN_LABELS if label in known), *[None] * _SHOWN_PEOPLE]
    return [
        model.generate(seconds=seconds, label=label, only_labels=bool(label), seed=seed + k)
        for k, label in enumerate(asked[:_SHOWN_PEOPLE])
    ]


def evaluate(
    trained: list[Trained], out: Path, *, count: PositiveInt, seed: NonNegativeInt
) -> dict[str, float]:
    """Score new people, with a row for each label in labels.csv and a figure of six of them.

    Return the scorecard's metrics of `count` people, and with the prefix `real_` those of the
    training people. `file_membership_auc` is how well someone who has the model file can tell who
    was in it. A private fit holds nobody out, so it gets only the figure.
    """
    task = CohortTask.require(trained[0].task, "this evaluation")
    model = CohortSynthesiser.require(trained[0].model)
    people_figure(shown_people(model, seed)).savefig(out / "figures" / "people.png")
    if task.epsilon is not None:
        return {"train_people": task.people, "labels": len(model.about.labels)}
    card = cohort_scorecard(model, task, count, seed)
    if card.labels is not None:
        write_csv(card.labels, out / "labels.csv")
    metrics = {f"real_{k}": v for control in card.controls.values() for k, v in control.items()}
    described = describe_cohort(model.fitted.schema, task, ["train", "validation", "test"])
    for split in "train", "validation", "test":
        metrics[f"{split}_people"] = count_people(described[split])
    attack = file_attack(model, described["train"], described["test"])["auc"]
    return card.metrics | metrics | {"file_membership_auc": attack}
