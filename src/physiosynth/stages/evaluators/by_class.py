"""The scorecard on as many segments of each class as were trained on, and a table by class."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import PositiveInt
from scipy.signal import periodogram

from physiosynth.datasets.tasks import SegmentTask
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.dataframes import write_csv
from physiosynth.metrics.utility import classify
from physiosynth.models.segment_model import SegmentModel
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators import segments
from physiosynth.stages.evaluators._files import prefix_of

_ALPHA_BAND_HZ = 8.0, 13.0


def _counts(data: Segments | None) -> Counter[str]:
    return Counter([] if data is None else np.asarray(data.label).tolist())


def _generate_like(train: Segments, model: SegmentModel, limit: int | None, seed: int) -> Segments:
    """Generate as many segments of each class as `train` has, up to `limit`, in random order."""
    rng, parts = np.random.default_rng(seed), []
    for label, count in _counts(train).items():
        count, class_seed = min(count, limit or count), int(rng.integers(2**32))
        parts.append(model.generate(count=count, label=label, restore=False, seed=class_seed))
    synthetic = Segments.join(parts)
    return synthetic.take(rng.permutation(len(synthetic)))


def _alpha_fraction(data: Segments) -> np.ndarray:
    hertz, power = periodogram(data.x, data.rate, "hann")
    alpha = power[:, (hertz >= _ALPHA_BAND_HZ[0]) & (hertz <= _ALPHA_BAND_HZ[1])].sum(axis=1)
    return alpha / np.maximum(power.sum(axis=1), np.finfo(power.dtype).tiny)


def _class_table(task: SegmentTask, synthetic: Segments, seed: int) -> pd.DataFrame:
    """Tabulate each class's counts, and its recall by a classifier trained on real segments.

    `accepted_mean` is that for the class's mean training segment, a generator with no skill.
    """
    train = task.train
    sets = {"original": train, "generated": synthetic, "held_out": task.test}
    counts = {name: _counts(each) for name, each in sets.items()}
    table = pd.DataFrame(counts | {"left_out": _counts(task.scarce)}).fillna(0)
    table = table.astype(int).sort_values("original", ascending=False, kind="stable")
    labels = list(counts["original"])
    means = np.array([train.x[train.label == label].mean(axis=0) for label in labels])
    judged = {"generated": synthetic, "held_out": sets["held_out"]}
    everything = judged | {"mean": Segments(means, label=np.array(labels))}
    predicted = classify(train, np.vstack([each.x for each in everything.values()]), seed)
    for name, each in everything.items():
        own, predicted = np.split(predicted, [len(each)])
        table[f"accepted_{name}"] = pd.Series(own == each.label).groupby(each.label).mean()
    if task.signal == "eeg":
        for name, each in judged.items():
            table[f"alpha_{name}"] = pd.Series(_alpha_fraction(each)).groupby(each.label).mean()
    return table.rename_axis("label")


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    most_per_class: PositiveInt | None,
    controls: bool,
    seed: int,
) -> dict[str, float]:
    """Write the scorecard and `classes.csv` (Tables 5–7).

    The `accepted_*` metrics are means over the classes, and `weighted_accepted_*` weighs each class
    by its number of held-out segments.
    """
    metrics: dict[str, float] = {}
    for each in trained:
        task = SegmentTask.require(each.task)
        if (train := task.train).label is None:
            raise InputError("this model generates no classes; choose another evaluate group")
        synthetic = _generate_like(train, SegmentModel.require(each.model), most_per_class, seed)
        prefix, table = prefix_of(task, trained), _class_table(task, synthetic, seed)
        metrics |= segments.judge(task, synthetic, out, prefix, controls, seed)
        write_csv(table.round(4).reset_index(), out / f"{prefix}classes.csv")
        if len(_counts(train)) > 1:  # with one class, everything is accepted
            accepted = table.filter(like="accepted").dropna()
            weights = table["held_out"][accepted.index]
            weighted = (accepted.T @ weights / weights.sum()).add_prefix("weighted_")
            for means in accepted.mean(), weighted:
                metrics |= means.dropna().add_prefix(prefix).to_dict()
    return metrics
