"""Whether generated segments give away which patients a model was trained on."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveInt

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.tables import write_csv
from physiosynth.metrics.copying import patient_membership_auc
from physiosynth.metrics.distances import mutual_correlation
from physiosynth.metrics.neighbours import subsample
from physiosynth.models.segment_model import SegmentModel
from physiosynth.stages.evaluate import Trained

_MAX_CORRELATED = 2000


def evaluate(
    trained: list[Trained], out: Path, *, count: PositiveInt, seed: NonNegativeInt
) -> dict[str, float]:
    """Tell the training patients from unseen ones, given only generated segments.

    The training patients are represented by their test segments, which the model has not seen.

    Parameters
    ----------
    trained : list of Trained
        The task with its trained model.
    out : Path
        The folder to write to.
    count : int
        Number of segments to generate.
    seed : int
        Seed of the random draws.

    Returns
    -------
    dict
        `patient_membership_auc`, and `mutual_correlation` with the test segments, because a model
        that has learnt nothing gives nothing away. With `real_` they are for publishing the
        training segments themselves, and with `mean_` for publishing only their mean.
    """
    sets, model = trained[0].task.sets, SegmentModel.require(trained[0].model)
    if sets.unseen is None:
        raise InputError("evaluate=privacy needs people held out; list some in segment.unseen")
    everyone, members = Segments.join([sets.test, sets.unseen]), np.unique(sets.train.subject)  # type: ignore[arg-type]
    patients, rng = np.asarray(everyone.subject), np.random.default_rng(seed)
    sources = {
        "": model.generate(count=count, seed=seed, restore=False).x,
        "real_": subsample(sets.train.x, count, rng),
        "mean_": sets.train.x.mean(axis=0, keepdims=True),
    }
    metrics = {"members": float(len(members)), "others": float(len(set(patients) - set(members)))}
    test = subsample(sets.test.x, _MAX_CORRELATED, rng)
    for prefix, x in sources.items():
        auc = patient_membership_auc(everyone.x, patients, members, x)
        metrics[f"{prefix}patient_membership_auc"] = auc
        metrics[f"{prefix}mutual_correlation"] = mutual_correlation(test, x[:_MAX_CORRELATED])
    write_csv(pd.DataFrame([metrics]), out / "privacy.csv")
    return metrics
