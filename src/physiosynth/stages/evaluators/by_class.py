"""The scorecard on as many segments of each class as were trained on, and a table by class."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import PositiveInt
from scipy.signal import periodogram

from physiosynth.datasets.task import Task
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.tables import write_csv
from physiosynth.metrics.utility import classify
from physiosynth.models.segment_model import SegmentModel
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators import segments
from physiosynth.stages.evaluators._files import prefix_of

_ALPHA = 8.0, 13.0  # Hz


def _counts(data: Segments | None) -> Counter[str]:
    return Counter([] if data is None else np.asarray(data.label).tolist())


def _like(train: Segments, model: SegmentModel, most: int | None, seed: int) -> Segments:
    """As many generated segments of each class as `train` has, up to `most`, in random order."""
    rng, parts = np.random.default_rng(seed), []
    for label, count in _counts(train).items():
        count, class_seed = min(count, most or count), int(rng.integers(2**32))
        parts.append(model.generate(count=count, label=label, restore=False, seed=class_seed))
    made = Segments.join(parts)
    return made.take(rng.permutation(len(made)))


def _alpha_share(data: Segments) -> np.ndarray:
    hertz, power = periodogram(data.x, data.rate, "hann")
    alpha = power[:, (hertz >= _ALPHA[0]) & (hertz <= _ALPHA[1])].sum(axis=1)
    return alpha / np.maximum(power.sum(axis=1), np.finfo(power.dtype).tiny)


def _class_table(task: Task, made: Segments, seed: int) -> pd.DataFrame:
    """Counts, and the share of each class that a classifier of real segments labels rightly.

    `accepted_mean` is that for the class's mean training segment, a generator with no skill.
    """
    train = task.sets.train
    sets = {"original": train, "generated": made, "held_out": task.sets.test}
    counts = {name: _counts(each) for name, each in sets.items()}
    table = pd.DataFrame(counts | {"left_out": _counts(task.sets.scarce)}).fillna(0)
    table = table.astype(int).sort_values("original", ascending=False, kind="stable")
    labels = list(counts["original"])
    means = np.array([train.x[train.label == label].mean(axis=0) for label in labels])
    judged = {"generated": made, "held_out": sets["held_out"]}
    everything = judged | {"mean": Segments(means, label=np.array(labels))}
    called = classify(train, np.vstack([each.x for each in everything.values()]), seed)
    for name, each in everything.items():
        own, called = np.split(called, [len(each)])
        table[f"accepted_{name}"] = pd.Series(own == each.label).groupby(each.label).mean()
    if task.signal == "eeg":
        for name, each in judged.items():
            table[f"alpha_{name}"] = pd.Series(_alpha_share(each)).groupby(each.label).mean()
    return table.rename_axis("label")


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    most_per_class: PositiveInt | None,
    controls: bool,
    seed: int,
) -> dict[str, float]:
    """Adds `classes.csv` (Tables 5–7), and its `accepted_*` columns as means over the classes."""
    metrics: dict[str, float] = {}
    completed = []
    for each in trained:
        task, train = each.task, each.task.sets.train
        if train.label is None:
            raise InputError("this model generates no classes; choose another evaluate group")
        made = _like(train, SegmentModel.require(each.model), most_per_class, seed)
        task = replace(task, sets=replace(task.sets, synthetic=made))
        completed.append(replace(each, task=task))
        prefix, table = prefix_of(task, trained), _class_table(task, made, seed)
        write_csv(table.round(4).reset_index(), out / f"{prefix}classes.csv")
        if len(_counts(train)) > 1:  # with one class, everything is accepted
            accepted = table.filter(like="accepted").dropna().mean().dropna()
            metrics |= {prefix + name: value for name, value in accepted.items()}
    scorecard = segments.evaluate(completed, out, most=1, controls=controls, lengths=[], seed=seed)
    return scorecard | metrics
