"""The cluster bootstrap: 95 % percentile intervals from resampling whole subjects."""

import numpy as np
import pandas as pd
from scipy.stats import bootstrap

from physiosynth.io import Segments

_ACCURACY_RESAMPLES = 2000
_F1_RESAMPLES = 1000
_AUC_RESAMPLES = 400


def accuracy_interval(correct: np.ndarray, subjects: np.ndarray, seed: int) -> tuple[float, float]:
    """Bound the share of `correct` predictions, which come from two or more subjects."""
    codes = np.unique(subjects, return_inverse=True)[1]
    low, high = bootstrap(
        (np.bincount(codes, correct), np.bincount(codes)),
        lambda hits, sizes, axis: hits.sum(axis) / sizes.sum(axis),
        paired=True,
        n_resamples=_ACCURACY_RESAMPLES,
        method="percentile",
        rng=seed,
    ).confidence_interval
    return float(low), float(high)


def auc_interval(
    labels: np.ndarray, scores: np.ndarray, groups: np.ndarray, rng: np.random.Generator
) -> tuple[float, float, float]:
    """Return the AUC of `scores` for `labels` of 0 and 1, and bounds from resampling `groups`."""
    order = np.argsort(scores)
    labels, scores, groups = labels[order], scores[order], groups[order]
    weights = []  # how often each resample takes each row of a class
    for label in 0, 1:
        codes = np.unique(groups[labels == label], return_inverse=True)[1]
        count = codes.max() + 1
        taken = rng.multinomial(count, np.full(count, 1 / count), 1 + _AUC_RESAMPLES)
        taken[0] = 1  # the point estimate
        own = taken[:, codes]
        weights.append(own / own.sum(axis=1, keepdims=True))
    below = np.pad(weights[0].cumsum(axis=1), [(0, 0), (1, 0)])
    negatives, positives = scores[labels == 0], scores[labels == 1]
    first, last = negatives.searchsorted(positives), negatives.searchsorted(positives, "right")
    aucs = (
        (weights[1] * (below[:, first] + below[:, last]) / 2).sum(axis=1).clip(0, 1)
    )  # ties halve
    low, high = np.quantile(aucs[1:], [0.025, 0.975])
    return float(aucs[0]), float(low), float(high)


def f1_table(
    predictions: dict[str, np.ndarray],
    test: Segments,
    baselines: dict[str, str],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Tabulate F1 for each classifier in `predictions` and each class of `test`.

    `baselines` maps the name of a column to the classifier whose F1 is subtracted in it. All
    classifiers share the resamples, so the intervals of these differences are paired. The bounds,
    in columns that end in `_low` and `_high`, are NaN unless two or more subjects have the class.

    A resample that lacks a rare class is left out of that class's interval, where
    `scipy.stats.bootstrap` would give NaN. Its other random draws would also move published bounds.
    """
    labels, support = np.unique(np.asarray(test.label, dtype=str), return_counts=True)
    actual = np.asarray(test.label, dtype=str)[:, None] == labels
    subjects = np.zeros(len(test)) if test.subject is None else test.subject
    names, codes = np.unique(subjects, return_inverse=True)
    # How often each resample takes each subject. Row 0 takes everyone once: the point estimate.
    weights = rng.multinomial(len(names), np.full(len(names), 1 / len(names)), 1 + _F1_RESAMPLES)
    weights[0] = 1

    def by_subject(flags: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(codes, column) for column in flags.T])

    positives = weights @ by_subject(actual)
    positives[positives == 0] = np.nan
    counts = np.count_nonzero(by_subject(actual), axis=0)
    f1, tables = {}, []
    for name, prediction in predictions.items():
        predicted = prediction[:, None] == labels
        true_positives = weights @ by_subject(predicted & actual)
        f1[name] = 2 * true_positives / (positives + weights @ by_subject(predicted))
    for name in f1:
        table = {"trained_on": name, "label": labels, "support": support, "subjects": counts}
        differences = {column: f1[name] - f1[baseline] for column, baseline in baselines.items()}
        for column, values in ({"f1": f1[name]} | differences).items():
            bounds = np.nanquantile(values[1:], [0.025, 0.975], axis=0)
            low, high = np.where(counts > 1, bounds, np.nan)
            table |= {column: values[0], f"{column}_low": low, f"{column}_high": high}
        tables.append(pd.DataFrame(table))
    return pd.concat(tables, ignore_index=True)
