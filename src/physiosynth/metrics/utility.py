"""Train on synthetic, test on real: the value of synthetic data to a classifier."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesClassifier

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.metrics._bootstrap import f1_table
from physiosynth.metrics.mixture import principal_axes

_PRINCIPAL_COMPONENTS = 24
_MAX_SEGMENTS = 100_000


def utility(
    train: Segments,
    synthetic: Segments,
    test: Segments,
    others: Mapping[str, Segments] | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Train a classifier on real and on synthetic segments, and test each on real ones.

    Parameters
    ----------
    train : Segments
        Labelled real segments to train on.
    synthetic : Segments
        Labelled synthetic segments to train on.
    test : Segments
        Labelled real segments to test on.
    others : mapping of str to Segments, optional
        More labelled training sets to compare, by name.
    seed : int
        Seed for every random choice.

    Returns
    -------
    DataFrame
        A row for each `label` of `test` and each `trained_on`: "real" (`train`), "synthetic", "real
        + synthetic" or a name in `others`. `support` counts the class's test segments, and `gain`
        is `f1` minus that of "real". Columns ending in `_low` and `_high` bound 95 % intervals from
        a bootstrap over subjects, and are NaN unless two or more subjects have the class.
    """
    if train.label is None or synthetic.label is None or test.label is None:
        raise InputError("Training on synthetic data needs a `label` array in every set; add one.")
    both = Segments.join([train, synthetic])
    sources = {"real": train, "synthetic": synthetic, "real + synthetic": both, **(others or {})}
    predictions = {name: classify(source, test.x, seed) for name, source in sources.items()}
    table = f1_table(predictions, test, {"gain": "real"}, np.random.default_rng(seed))
    return table.drop(columns="subjects")


def classify(train: Segments, x: np.ndarray, seed: int) -> np.ndarray:
    """Classify segments with extremely randomised trees on principal components.

    Parameters
    ----------
    train : Segments
        Labelled segments. The principal components and the trees are fitted to these alone.
    x : ndarray, shape (count, length)
        The segments to classify.
    seed : int
        Seed for every random choice.

    Returns
    -------
    ndarray of str, shape (count,)
        The predicted labels.
    """
    train = train.take(np.random.default_rng(seed).permutation(len(train))[:_MAX_SEGMENTS])
    centre, axes = principal_axes(train.x[:4000].astype(float), _PRINCIPAL_COMPONENTS)
    scores = (train.x - centre) @ axes.T
    scale = scores.std() or 1.0  # the trees take values closer than 1e-7 to be equal
    trees = ExtraTreesClassifier(50, min_samples_leaf=2, random_state=seed)
    trees.fit(scores / scale, np.asarray(train.label, dtype=str))
    return trees.predict(np.clip((x - centre) @ axes.T / scale, -1e30, 1e30))
