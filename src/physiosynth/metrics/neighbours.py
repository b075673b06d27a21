"""Nearest neighbours, and the measures of variety that are built on them."""

import numpy as np
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import NearestNeighbors

from physiosynth.errors import InputError

_NEIGHBOURS = 5


def subsample(x: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw rows at random, without replacement.

    Parameters
    ----------
    x : ndarray, shape (rows, ...)
        The array to draw from.
    count : int
        Maximum number of rows.
    rng : numpy.random.Generator
        Source of the random numbers.

    Returns
    -------
    ndarray
        The rows drawn, in random order.
    """
    return x[rng.permutation(len(x))[:count]]


def nearest(x: np.ndarray, among: np.ndarray, count: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Find each row's nearest neighbours in another set.

    Parameters
    ----------
    x : ndarray, shape (queries, length)
        The rows whose neighbours are sought.
    among : ndarray, shape (candidates, length)
        The rows to search.
    count : int
        Number of neighbours.

    Returns
    -------
    distances : ndarray, shape (queries, count)
        Euclidean distances, nearest first.
    indices : ndarray of int, shape (queries, count)
        The neighbours' rows in `among`.
    """
    # The search expands |a − b|², which loses its digits on a large offset or in float32.
    centre = among.mean(axis=0, dtype=float)
    search = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(among - centre)
    return search.kneighbors(x - centre)


def precision_and_coverage(
    real: np.ndarray, synthetic: np.ndarray, limit: int = 2000, seed: int = 0
) -> tuple[float, float]:
    """Measure how realistic and how varied synthetic segments are, by nearest neighbours.

    Each real segment has a ball that reaches its fifth real neighbour. The sets are cut to equal
    size, because coverage rises with the number of synthetic segments.

    Parameters
    ----------
    real, synthetic : ndarray, shape (count, length)
        Two sets of segments, whose counts may differ.
    limit : int
        Maximum number of segments used from each set.
    seed : int
        Seed for every random choice.

    Returns
    -------
    precision : float
        The fraction of synthetic segments inside some ball.
    coverage : float
        The fraction of balls with a synthetic segment inside.
    """
    count = min(len(real), len(synthetic), limit)
    if count <= _NEIGHBOURS:
        raise InputError(f"Coverage got {count} segments; give more than {_NEIGHBOURS} a side.")
    rng = np.random.default_rng(seed)
    real, synthetic = subsample(real, count, rng), subsample(synthetic, count, rng)
    radii = nearest(real, real, _NEIGHBOURS + 1)[0][:, -1]
    # The margin keeps an exact repeat inside a ball of radius zero, in spite of rounding.
    margin = 1e-6 * np.sqrt(real.var(axis=0, dtype=float).sum())
    inside = np.sqrt(squared_distances(real, synthetic)) <= radii[:, None] + margin
    return float(inside.any(axis=0).mean()), float(inside.any(axis=1).mean())


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Compute the squared Euclidean distance between every pair of rows.

    Parameters
    ----------
    a, b : ndarray, shape (count, length)
        Two sets of rows, whose counts may differ.

    Returns
    -------
    ndarray, shape (len(a), len(b))
        The squared distances.
    """
    centre = a.mean(axis=0, dtype=float)
    return euclidean_distances(a - centre, b - centre, squared=True)
