"""The scorecard and its figures, for any model that generates segments."""

from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from physiosynth.datasets.task import Sets
from physiosynth.io import Segments
from physiosynth.io.tables import write_csv
from physiosynth.metrics.distances import paired_distances
from physiosynth.metrics.neighbours import subsample
from physiosynth.metrics.scorecard import score
from physiosynth.models.segment_model import SegmentModel
from physiosynth.report.figures.segments import classes_figure, lengths_figure, pairs_figure
from physiosynth.report.scorecard import plot_spectra
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators._files import prefix_of, save_figures

SYNTHETIC = "synthetic"
_MIN_SEGMENTS = 12
_MAX_PAIRS = 500


def _by_length(
    sets: Sets, model: SegmentModel, lengths: list[int], controls: bool, seed: int
) -> pd.DataFrame:
    """Compute the papers' distances at each length, which the model generates anew if it can."""
    real = subsample(sets.train.x, _MAX_PAIRS, np.random.default_rng(seed))
    rows = []
    for length in lengths:
        synthetic = model.at_length(length).generate(count=len(real), seed=seed, restore=False)
        sources = {SYNTHETIC: synthetic.x}
        if controls:
            sources |= {"other real": real, "flat line": np.zeros_like(real)}
        rows += [
            {"source": name, "control": name != SYNTHETIC, "length": length}
            | paired_distances(sets.test.x[:, :length], x[:, :length], seed)
            for name, x in sources.items()
        ]
    return pd.DataFrame(rows).sort_values(["control", "source"], kind="stable")


def has_classes(segments: Segments) -> bool:
    """Tell whether segments can train or test a classifier.

    Parameters
    ----------
    segments : Segments
        The segments, with or without labels.

    Returns
    -------
    bool
        True if they have at least two different labels.
    """
    return segments.label is not None and len(set(segments.label)) > 1


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    most: PositiveInt,
    controls: bool,
    lengths: list[PositiveInt],
    seed: int,
) -> dict[str, float]:
    """Score generated segments against the test set.

    A classifier trained on them is tested on the set "unseen" if there is one, and otherwise on the
    test set. With several tasks, each one's files and metrics start with its name.

    Parameters
    ----------
    trained : list of Trained
        Each task with its trained model.
    out : Path
        The folder to write to.
    most : int
        Maximum number of segments to generate for the scorecard. At least 12 are generated.
    controls : bool
        Whether to score the controls too, such as other real data.
    lengths : list of int
        Lengths in samples at which to compute the papers' distances, for `lengths.csv`.
    seed : int
        Seed of the random draws.

    Returns
    -------
    dict
        The metrics, by name.
    """
    metrics: dict[str, float] = {}
    for each in trained:
        task, model = each.task, SegmentModel.require(each.model)
        prefix, sets = prefix_of(task, trained), task.sets
        train, test, unseen = sets.train, sets.test, sets.unseen
        count = max(min(len(train), most), _MIN_SEGMENTS)
        # Another evaluator may have generated them already, to choose how many of each class.
        synthetic = sets.synthetic or model.generate(count=count, seed=seed, restore=False)
        for name, part in (dict(sets) | {SYNTHETIC: synthetic}).items():
            if name != "validation":
                part.save(out / f"{prefix}{name}.npz")
        examined = unseen if unseen is not None and has_classes(unseen) else None
        card = score(test, synthetic, train, test=examined, controls=controls, seed=seed)
        metrics |= {prefix + name: value for name, value in card.metrics.items()}
        write_csv(card.table(SYNTHETIC).reset_index(), out / f"{prefix}scorecard.csv")
        figures = {
            "segments": classes_figure(test, synthetic, task.units, task.title),
            "pairs": pairs_figure(test, synthetic, task.units),
            "spectra": plot_spectra(test, synthetic),
        }
        if card.utility is not None:
            write_csv(card.utility, out / f"{prefix}utility.csv")
        if fitting := [length for length in lengths if length <= test.length]:
            table = _by_length(sets, model, fitting, controls, seed)
            write_csv(table, out / f"{prefix}lengths.csv")
            figures["lengths"] = lengths_figure(table)
        save_figures(figures, out, prefix)
    return metrics
