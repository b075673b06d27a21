"""From features learnt without labels to classes, in two ways."""

import numpy as np
from sklearn.cluster import KMeans
from sklearn.neighbors import KNeighborsClassifier


def by_neighbours(
    known: np.ndarray, classes: np.ndarray, new: np.ndarray, count: int
) -> np.ndarray:
    """For each row of `new`, the commonest class among its `count` nearest rows of `known`."""
    voter = KNeighborsClassifier(min(count, len(known)), algorithm="brute")
    return voter.fit(known, classes).predict(new)


def by_clusters(
    known: np.ndarray, classes: np.ndarray, new: np.ndarray, count: int, seed: int
) -> np.ndarray:
    """Find `count` k-means clusters in `known`, and name each after its commonest class."""
    clusters = KMeans(min(count, len(np.unique(known, axis=0))), n_init=4, random_state=seed)
    names, numbers = np.unique(classes, return_inverse=True)
    votes = np.zeros((count, len(names)))
    np.add.at(votes, (clusters.fit_predict(known), numbers), 1)
    return names[votes.argmax(axis=1)][clusters.predict(new)]


def interval(correct: np.ndarray, subjects: np.ndarray, seed: int) -> tuple[float, float]:
    """A 95 % interval for the mean of `correct`, from resampling whole subjects."""
    _, numbers = np.unique(subjects, return_inverse=True)
    hits, sizes = np.bincount(numbers, correct), np.bincount(numbers)
    draws = np.random.default_rng(seed).integers(len(sizes), size=(2000, len(sizes)))
    low, high = np.quantile(hits[draws].sum(axis=1) / sizes[draws].sum(axis=1), [0.025, 0.975])
    return float(low), float(high)
