"""The scorecard and its figures, for any model that generates segments."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from physiosynth.datasets.tasks import SegmentTask
from physiosynth.io import Segments
from physiosynth.io.dataframes import write_csv
from physiosynth.metrics.distances import paired_distances
from physiosynth.metrics.scorecard import score
from physiosynth.metrics.vectors import subsample
from physiosynth.models.segment_model import SegmentModel
from physiosynth.report.figures.segments import classes_figure, lengths_figure, pairs_figure
from physiosynth.report.scorecard import plot_spectra
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators._files import prefix_of, save_figures

SYNTHETIC = "synthetic"
_MIN_SEGMENTS = 12
_MAX_PAIRS = 500


def _by_length(
    task: SegmentTask, model: SegmentModel, lengths: list[int], controls: bool, seed: int
) -> pd.DataFrame:
    """Compute the papers' distances at each length, which the model generates anew if it can."""
    real = subsample(task.train.x, _MAX_PAIRS, np.random.default_rng(seed))
    rows = []
    for length in lengths:
        synthetic = model.at_length(length).generate(count=len(real), seed=seed, restore=False)
        sources = {SYNTHETIC: synthetic.x}
        if controls:
            sources |= {"other real": real, "flat line": np.zeros_like(real)}
        rows += [
            {"source": name, "control": name != SYNTHETIC, "length": length}
            | paired_distances(task.test.x[:, :length], x[:, :length], seed)
            for name, x in sources.items()
        ]
    return pd.DataFrame(rows).sort_values(["control", "source"], kind="stable")


def has_classes(segments: Segments | None) -> bool:
    """Tell whether segments have two labels or more, and so can train or test a classifier."""
    return segments is not None and segments.label is not None and len(set(segments.label)) > 1


def judge(
    task: SegmentTask, synthetic: Segments, out: Path, prefix: str, controls: bool, seed: int
) -> dict[str, float]:
    """Score `synthetic` against the test set, and save the sets, tables and figures.

    A classifier that is trained on it is tested on the unseen people, or else on the test set.
    """
    train, test, unseen = task.train, task.test, task.unseen
    saved = {"train": train, "test": test, "unseen": unseen, "scarce": task.scarce}
    for name, part in (saved | {SYNTHETIC: synthetic}).items():
        if part is not None:
            part.save(out / f"{prefix}{name}.npz")
    examined = unseen if has_classes(unseen) else None
    card = score(test, synthetic, train, test=examined, controls=controls, seed=seed)
    write_csv(card.table(SYNTHETIC).reset_index(), out / f"{prefix}scorecard.csv")
    if card.utility is not None:
        write_csv(card.utility, out / f"{prefix}utility.csv")
    figures = {
        "segments": classes_figure(test, synthetic, task.units, task.title),
        "pairs": pairs_figure(test, synthetic, task.units),
        "spectra": plot_spectra(test, synthetic),
    }
    save_figures(figures, out, prefix)
    return {prefix + name: value for name, value in card.metrics.items()}


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    most: PositiveInt,
    controls: bool,
    lengths: list[PositiveInt],
    seed: int,
) -> dict[str, float]:
    """Generate as many segments as were trained on, up to `most`, and `judge` them.

    With several tasks, each one's files and metrics start with its name.
    """
    metrics: dict[str, float] = {}
    for each in trained:
        task, model = SegmentTask.require(each.task), SegmentModel.require(each.model)
        prefix, count = prefix_of(task, trained), max(min(len(task.train), most), _MIN_SEGMENTS)
        synthetic = model.generate(count=count, seed=seed, restore=False)
        metrics |= judge(task, synthetic, out, prefix, controls, seed)
        if fitting := [length for length in lengths if length <= task.test.length]:
            table = _by_length(task, model, fitting, controls, seed)
            write_csv(table, out / f"{prefix}lengths.csv")
            save_figures({"lengths": lengths_figure(table)}, out, prefix)
    return metrics
