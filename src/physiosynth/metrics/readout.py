"""Classifiers for features that were learnt without labels."""

import numpy as np
from sklearn.cluster import KMeans
from sklearn.neighbors import KNeighborsClassifier


def by_neighbours(
    known: np.ndarray, classes: np.ndarray, new: np.ndarray, count: int
) -> np.ndarray:
    """Classify by a majority vote of the nearest labelled neighbours.

    Parameters
    ----------
    known : ndarray, shape (labelled, features)
        Features of the labelled examples.
    classes : ndarray, shape (labelled,)
        Their classes.
    new : ndarray, shape (queries, features)
        Features of the examples to classify.
    count : int
        Number of neighbours that vote.

    Returns
    -------
    ndarray, shape (queries,)
        The predicted classes.
    """
    voter = KNeighborsClassifier(min(count, len(known)), algorithm="brute")
    return voter.fit(known, classes).predict(new)


def by_clusters(
    known: np.ndarray, classes: np.ndarray, new: np.ndarray, count: int, seed: int
) -> np.ndarray:
    """Classify by k-means clusters, each named after its most common class.

    Parameters
    ----------
    known : ndarray, shape (labelled, features)
        Features of the labelled examples, in which the clusters are found.
    classes : ndarray, shape (labelled,)
        Their classes.
    new : ndarray, shape (queries, features)
        Features of the examples to classify.
    count : int
        Number of clusters.
    seed : int
        Seed for every random choice.

    Returns
    -------
    ndarray, shape (queries,)
        The predicted classes.
    """
    clusters = KMeans(min(count, len(np.unique(known, axis=0))), n_init=4, random_state=seed)
    names, codes = np.unique(classes, return_inverse=True)
    votes = np.zeros((count, len(names)))
    np.add.at(votes, (clusters.fit_predict(known), codes), 1)
    return names[votes.argmax(axis=1)][clusters.predict(new)]


def interval(correct: np.ndarray, subjects: np.ndarray, seed: int) -> tuple[float, float]:
    """Compute a 95 % confidence interval for accuracy, by a bootstrap over subjects.

    Parameters
    ----------
    correct : ndarray of bool, shape (count,)
        Whether each prediction was right.
    subjects : ndarray, shape (count,)
        The subject of each prediction.
    seed : int
        Seed for every random choice.

    Returns
    -------
    low, high : float
        The bounds of the interval.
    """
    _, codes = np.unique(subjects, return_inverse=True)
    hits, sizes = np.bincount(codes, correct), np.bincount(codes)
    draws = np.random.default_rng(seed).integers(len(sizes), size=(2000, len(sizes)))
    low, high = np.quantile(hits[draws].sum(axis=1) / sizes[draws].sum(axis=1), [0.025, 0.975])
    return float(low), float(high)
