"""Whether generated segments give away which patients a model was trained on."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveInt

from physiosynth.datasets.tasks import SegmentTask
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.dataframes import write_csv
from physiosynth.metrics.distances import mutual_correlation
from physiosynth.metrics.privacy import patient_membership_auc
from physiosynth.metrics.vectors import subsample
from physiosynth.models.segment_model import SegmentModel
from physiosynth.stages.evaluate import Trained

_MAX_CORRELATED = 2000


def evaluate(
    trained: list[Trained], out: Path, *, count: PositiveInt, seed: NonNegativeInt
) -> dict[str, float]:
    """Tell the training patients from unseen ones, given only generated segments.

    The training patients are represented by their test segments, which the model has not seen.
    `mutual_correlation` is reported too, because a model that has learnt nothing gives nothing
    away. The prefix `real_` is for publishing the training segments themselves, and `mean_` for
    publishing only their mean.
    """
    task, model = SegmentTask.require(trained[0].task), SegmentModel.require(trained[0].model)
    if task.unseen is None:
        raise InputError("evaluate=privacy needs people held out; list some in segment.unseen")
    everyone = Segments.join([task.test, task.unseen])
    members = np.unique(np.asarray(task.train.subject))
    patients, rng = np.asarray(everyone.subject), np.random.default_rng(seed)
    sources = {
        "": model.generate(count=count, seed=seed, restore=False).x,
        "real_": subsample(task.train.x, count, rng),
        "mean_": task.train.x.mean(axis=0, keepdims=True),
    }
    metrics = {"members": float(len(members)), "others": float(len(set(patients) - set(members)))}
    test = subsample(task.test.x, _MAX_CORRELATED, rng)
    for prefix, x in sources.items():
        auc = patient_membership_auc(everyone.x, patients, members, x)
        metrics[f"{prefix}patient_membership_auc"] = auc
        metrics[f"{prefix}mutual_correlation"] = mutual_correlation(test, x[:_MAX_CORRELATED])
    write_csv(pd.DataFrame([metrics]), out / "privacy.csv")
    return metrics
