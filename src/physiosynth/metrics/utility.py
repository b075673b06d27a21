"""Train on synthetic, test on real: is synthetic data of any use to a classifier?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesClassifier

from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.metrics.mixture import principal_axes
from physiosynth.metrics.neighbours import subsample

_AXES = 24
_LIMIT = 100_000
_RESAMPLES = 1000


def utility(
    train: Segments,
    synthetic: Segments,
    test: Segments,
    others: Mapping[str, Segments] | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """F1 on `test` for each of its classes, by what the classifier was `trained_on`.

    That is "real" (`train`), "synthetic", "real + synthetic", or a name in `others`. `gain` is the
    F1 less that of "real". Columns ending `_low` and `_high` bound 95 % intervals from
    resampling the subjects of `test`, and are NaN unless two or more of them have the class.
    """
    if train.label is None or synthetic.label is None or test.label is None:
        raise InputError("Training on synthetic data needs a `label` array in every set; add one.")
    both = Segments(
        np.concatenate([train.x, synthetic.x]),
        label=np.concatenate([train.label.astype(str), synthetic.label.astype(str)]),
    )
    sources = {"real": train, "synthetic": synthetic, "real + synthetic": both, **(others or {})}
    labels, support = np.unique(test.label.astype(str), return_counts=True)
    truth = test.label.astype(str)[:, None] == labels
    subject = np.zeros(len(test)) if test.subject is None else test.subject
    people, person = np.unique(subject, return_inverse=True)

    def by_person(flags: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(person, column) for column in flags.T])

    # Row 0 counts everyone once. All sources share the draws, so that gains are paired.
    rng = np.random.default_rng(seed)
    draws = rng.multinomial(len(people), np.full(len(people), 1 / len(people)), 1 + _RESAMPLES)
    draws[0] = 1
    present = draws @ by_person(truth)
    present[present == 0] = np.nan
    spread = np.count_nonzero(by_person(truth), axis=0) > 1
    scores, tables = {}, []
    for name, source in sources.items():
        called = classify(source, test.x, seed)[:, None] == labels
        f1 = 2 * (draws @ by_person(called & truth)) / (present + draws @ by_person(called))
        scores[name] = f1
        table = {"trained_on": name, "label": labels, "support": support}
        for column, values in ("f1", f1), ("gain", f1 - scores["real"]):
            low, high = np.where(spread, np.nanquantile(values[1:], [0.025, 0.975], axis=0), np.nan)
            table |= {column: values[0], f"{column}_low": low, f"{column}_high": high}
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)


def classify(train: Segments, x: np.ndarray, seed: int) -> np.ndarray:
    """Labels for `x` from randomised trees on the principal components of `train` alone."""
    train = train.take(subsample(np.arange(len(train)), _LIMIT, np.random.default_rng(seed)))
    centre, axes = principal_axes(train.x[:4000].astype(float), _AXES)
    scores = (train.x - centre) @ axes.T
    scale = scores.std() or 1.0  # the trees take values closer than 1e-7 to be equal
    trees = ExtraTreesClassifier(50, min_samples_leaf=2, random_state=seed)
    trees.fit(scores / scale, np.asarray(train.label, dtype=str))
    return trees.predict(np.clip((x - centre) @ axes.T / scale, -1e30, 1e30))
