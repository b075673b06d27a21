"""How well an autoencoder's codes tell distortions apart, beside the same read-outs without it."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from physiosynth.datasets.tasks import DistortedTask
from physiosynth.io import Segments
from physiosynth.io.dataframes import write_csv
from physiosynth.metrics.bootstrap import accuracy_interval
from physiosynth.metrics.readout import by_clusters, by_neighbours
from physiosynth.models.dense_autoencoder import DenseAutoencoder
from physiosynth.report.figures import recognition as draw
from physiosynth.report.figures.segments import classes_figure
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators._files import save_figures

_MIN_RECORDS_FOR_INTERVAL = 5  # in the test set


def _classes(segments: Segments) -> np.ndarray:
    return np.array([label.partition(":")[0] for label in np.asarray(segments.label)])


def _predictions(
    task: DistortedTask, model: DenseAutoencoder, neighbours: int, seed: int
) -> dict[str, np.ndarray]:
    """Predict each test segment's class with each read-out, keyed by the name of its metric."""
    train, test, raw_train, raw_test = task.train, task.test, task.raw_train, task.raw_test
    known = _classes(raw_train)
    features = {
        "": (model.encode(train.x), model.encode(test.x)),
        "input_": (train.x, test.x),
        "raw_": (raw_train.x, raw_test.x),
    }
    predicted: dict[str, np.ndarray] = {}
    clusters = len(np.unique(np.asarray(raw_train.label)))
    for prefix, (old, new) in features.items():
        if prefix == "raw_" and np.array_equal(old, train.x):  # the model was given the raw samples
            for name in "accuracy", "cluster_accuracy":
                predicted[prefix + name] = predicted[f"input_{name}"]
            continue
        predicted[f"{prefix}accuracy"] = by_neighbours(old, known, new, neighbours)
        predicted[f"{prefix}cluster_accuracy"] = by_clusters(old, known, new, clusters, seed)
    predicted["majority_accuracy"] = np.full(len(test), pd.Series(known).mode()[0])
    return predicted


def _draw(
    task: DistortedTask, model: DenseAutoencoder, confusion: pd.DataFrame, out: Path, seed: int
) -> None:
    test, examples, excerpt = task.test, task.examples, task.excerpt
    labels, subjects = np.asarray(test.label), np.asarray(test.subject)
    figures = {
        "peaks": draw.peaks_figure(Segments(excerpt.x[None], excerpt.rate), excerpt.mark_times),
        "classes": draw.examples_figure(examples),
        "noises": draw.noises_figure(examples.x[-1]),
        "latent": draw.latent_figure(model.encode(test.x), labels, subjects, task.title),
        "confusion": draw.confusion_figure(confusion, task.title),
        "prior": classes_figure(test, model.generate(count=12, seed=seed), "", task.title),
    }
    save_figures(figures, out)


def evaluate(
    trained: list[Trained], out: Path, *, neighbours: PositiveInt, figures: bool, seed: int
) -> dict[str, float]:
    """Classify the test segments from the autoencoder's codes, and without them.

    Only the read-outs see labels, and only the training set's. `accuracy` is by nearest neighbours,
    and `cluster_accuracy` by one cluster for each label. `raw_` is the same on the raw samples, and
    `input_` on what the model was given. `val_accuracy` is for choosing settings.
    """
    task = DistortedTask.require(trained[0].task, "evaluate=recognition")
    model = DenseAutoencoder.require(trained[0].model)
    train, test = task.train, task.test
    known, truth = _classes(task.raw_train), _classes(test)
    labels, subjects = np.asarray(test.label), np.asarray(test.subject)
    predicted = _predictions(task, model, neighbours, seed)
    correct = pd.DataFrame({name: answer == truth for name, answer in predicted.items()})
    metrics = correct.mean().to_dict()
    if len(set(subjects)) >= _MIN_RECORDS_FOR_INTERVAL:
        low, high = accuracy_interval(correct["accuracy"].to_numpy(), subjects, seed)
        metrics |= {"accuracy_low": low, "accuracy_high": high}
    validation = task.validation
    codes = model.encode(train.x), known, model.encode(validation.x)
    metrics["val_accuracy"] = np.mean(by_neighbours(*codes, neighbours) == _classes(validation))
    metrics |= {"train_segments": len(train), "test_segments": len(test)}
    metrics |= {"train_records": len(set(np.asarray(train.subject)))}
    metrics |= {"test_records": len(set(subjects))}

    confusion = pd.crosstab(labels, predicted["accuracy"], rownames=["truth"], colnames=["answer"])
    confusion = confusion.reindex(columns=np.unique(known), fill_value=0)
    write_csv(pd.DataFrame([{"origin": task.origin} | metrics]), out / "accuracy.csv")
    write_csv(correct.groupby(subjects).mean().rename_axis("record"), out / "records.csv", True)
    write_csv(confusion, out / "confusion.csv", index=True)
    if figures:
        _draw(task, model, confusion, out, seed)
    return metrics
