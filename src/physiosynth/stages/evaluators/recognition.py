"""How well an autoencoder's codes tell distortions apart, beside the same read-outs without it."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from physiosynth.datasets.task import Sets, Task
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.tables import write_csv
from physiosynth.metrics.readout import by_clusters, by_neighbours, interval
from physiosynth.models.dense_autoencoder import DenseAutoencoder
from physiosynth.report.figures import recognition as draw
from physiosynth.report.figures.segments import classes_figure
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators._files import save_figures

_FEWEST_FOR_INTERVAL = 5  # test records


def _classes(segments: Segments) -> np.ndarray:
    return np.array([label.partition(":")[0] for label in np.asarray(segments.label)])


def _answers(
    sets: Sets, model: DenseAutoencoder, neighbours: int, seed: int
) -> dict[str, np.ndarray]:
    """The class that each read-out gives each test segment, by the name of its metric."""
    train, test, raw_train, raw_test = sets.train, sets.test, sets.raw_train, sets.raw_test
    assert raw_train and raw_test
    known = _classes(raw_train)
    features = {
        "": (model.encode(train.x), model.encode(test.x)),
        "input_": (train.x, test.x),
        "raw_": (raw_train.x, raw_test.x),
    }
    answers, clusters = {}, len(np.unique(np.asarray(raw_train.label)))
    for prefix, (old, new) in features.items():
        answers[f"{prefix}accuracy"] = by_neighbours(old, known, new, neighbours)
        answers[f"{prefix}cluster_accuracy"] = by_clusters(old, known, new, clusters, seed)
    answers["majority_accuracy"] = np.full(len(test), pd.Series(known).mode()[0])
    return answers


def _draw(
    task: Task, model: DenseAutoencoder, confusion: pd.DataFrame, out: Path, seed: int
) -> None:
    test, examples, excerpt = task.sets.test, task.sets.examples, task.sets.excerpt
    assert examples and excerpt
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
    """`accuracy` is by nearest neighbours and `cluster_accuracy` by one cluster for each label.

    Both are shares of the test set. `raw_` is the same on the raw samples, and `input_` on what
    the model was given. Only the read-outs see labels, and only the training set's.
    """
    task, model = trained[0].task, DenseAutoencoder.require(trained[0].model)
    if task.sets.raw_train is None:
        raise InputError("evaluate=recognition needs distorted segments; use segment=distorted")
    train, test = task.sets.train, task.sets.test
    known, truth = _classes(task.sets.raw_train), _classes(test)
    labels, subjects = np.asarray(test.label), np.asarray(test.subject)
    answers = _answers(task.sets, model, neighbours, seed)
    correct = pd.DataFrame({name: answer == truth for name, answer in answers.items()})
    metrics = correct.mean().to_dict()
    if len(set(subjects)) >= _FEWEST_FOR_INTERVAL:
        low, high = interval(correct["accuracy"].to_numpy(), subjects, seed)
        metrics |= {"accuracy_low": low, "accuracy_high": high}
    metrics |= {"train_segments": len(train), "test_segments": len(test)}
    metrics |= {"train_records": len(set(np.asarray(train.subject)))}
    metrics |= {"test_records": len(set(subjects))}

    confusion = pd.crosstab(labels, answers["accuracy"], rownames=["truth"], colnames=["answer"])
    confusion = confusion.reindex(columns=np.unique(known), fill_value=0)
    write_csv(pd.DataFrame([{"origin": task.origin} | metrics]), out / "accuracy.csv")
    write_csv(correct.groupby(subjects).mean().rename_axis("record"), out / "records.csv", True)
    write_csv(confusion, out / "confusion.csv", index=True)
    if figures:
        _draw(task, model, confusion, out, seed)
    return metrics
