"""k-nearest-neighbour and k-means classifiers, for features that were learnt without labels."""

import numpy as np
from sklearn.cluster import KMeans
from sklearn.neighbors import KNeighborsClassifier


def by_neighbours(
    known: np.ndarray, classes: np.ndarray, new: np.ndarray, count: int
) -> np.ndarray:
    """Classify the `new` rows by a majority vote of their `count` nearest `known` rows."""
    voter = KNeighborsClassifier(min(count, len(known)), algorithm="brute")
    return voter.fit(known, classes).predict(new)


def by_clusters(
    known: np.ndarray, classes: np.ndarray, new: np.ndarray, count: int, seed: int
) -> np.ndarray:
    """Classify the `new` rows by the commonest class in each of `count` clusters of `known`."""
    clusters = KMeans(min(count, len(np.unique(known, axis=0))), n_init=4, random_state=seed)
    names, codes = np.unique(classes, return_inverse=True)
    votes = np.zeros((count, len(names)))
    np.add.at(votes, (clusters.fit_predict(known), codes), 1)
    return names[votes.argmax(axis=1)][clusters.predict(new)]
