"""Segments as vectors: random subsets, nearest neighbours and principal component analysis."""

import numpy as np
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.extmath import randomized_svd


def subsample(x: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw up to `count` rows without replacement, in random order."""
    return x[rng.permutation(len(x))[:count]]


def nearest(x: np.ndarray, among: np.ndarray, count: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Return the Euclidean distances and indices of each row's `count` nearest rows in `among`."""
    # The search expands |a − b|², which loses its digits on a large offset or in float32.
    centre = among.mean(axis=0, dtype=float)
    search = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(among - centre)
    return search.kneighbors(x - centre)


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the squared Euclidean distance of every pair of rows, as len(a) × len(b)."""
    centre = a.mean(axis=0, dtype=float)
    return euclidean_distances(a - centre, b - centre, squared=True)


def principal_axes(x: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean row, and up to `count` principal axes as orthonormal rows."""
    centre = x.mean(axis=0)
    return centre, randomized_svd(x - centre, min(count, *x.shape), n_iter=3, random_state=0)[2]
