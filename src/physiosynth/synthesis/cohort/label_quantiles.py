"""Quantile mapping, which gives a clinical feature the distribution of the label that defines it.

A label only shifts a regression's mean, so some people with sinus bradycardia would get a rate of
over 60. Here each feature of each person has one deciding label: of theirs, the one that this
feature tells best, by AUROC. A fast heart only goes with ST depression, and defines tachycardia.

`has` is people × labels, and `features` is people × features. The tables have one more row than
there are labels, for people with no deciding label: without a block, the QRS complex is narrow.
"""

import numpy as np
import scipy  # whose modules load on first use, as generating must start quickly
from scipy.special import ndtri

from physiosynth.synthesis.cohort.labels import MIN_PEOPLE, one_row_each
from physiosynth.synthesis.cohort.quantile_transform import QuantileTransform

SCORES = np.linspace(-2.4, 2.4, 25)  # the normal scores at which the quantiles are kept
_MIN_AUROC = 0.68  # with which a feature tells a label, for it to be a part of that label's meaning
_DEFINING_AUROC = 0.85  # from which lacking the label means something too


def fit_label_quantiles(
    features: np.ndarray, has: np.ndarray, persons: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the quantiles (labels + 1, `SCORES`, features), and each one's strength, or 0."""
    quantiles = np.zeros((has.shape[1] + 1, len(SCORES), features.shape[1]))
    strengths, ranks = np.zeros(quantiles[:, 0].shape), scipy.stats.rankdata(features, axis=0)
    for label, own in enumerate(has.T > 0) if features.size else []:
        # A label may also mean the middle of a range, as sinus rhythm does of the heart rates.
        both = np.stack(
            [ranks, scipy.stats.rankdata(np.abs(ranks - np.median(ranks[own], axis=0)), axis=0)]
        )
        aurocs = (both[:, own].mean(axis=1) - (own.sum() + 1) / 2) / max((~own).sum(), 1)
        best = 0.5 + np.abs(aurocs - 0.5).max(axis=0)
        strengths[label] = best * (best > _MIN_AUROC) * ~own.all()
    strengths[-1] = strengths.max(axis=0) > _DEFINING_AUROC
    deciding = deciding_labels(has, strengths)
    for label, k in np.argwhere(strengths):
        own = deciding[:, k] == label
        if len(set(persons[own])) < MIN_PEOPLE:
            own = has[:, label] > 0 if label < has.shape[1] else np.ones(len(has), bool)
        table = QuantileTransform.fit(features[own][one_row_each(persons[own]), k : k + 1])
        quantiles[label, :, k] = np.interp(SCORES, table.scores, table.values[:, 0])
    return quantiles, strengths


def deciding_labels(has: np.ndarray, strengths: np.ndarray) -> np.ndarray:
    """Return the label that sets each feature of each person, or one past the last."""
    odds = has[..., None] * strengths[:-1]
    return np.pad(odds, [(0, 0), (0, 1), (0, 0)], constant_values=0.1).argmax(axis=1)


def scores_among(values: np.ndarray, peers: np.ndarray, ties: np.ndarray) -> np.ndarray:
    """Return the normal score of each value's rank among sorted `peers`. `ties` are uniform."""
    below, above = (peers.searchsorted(values, side) for side in ("left", "right"))
    return ndtri((below + ties * (above + 1 - below)) / (len(peers) + 1))
