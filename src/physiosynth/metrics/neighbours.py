"""Nearest neighbours, and the measures of variety that are built on them."""

import numpy as np
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import NearestNeighbors

from physiosynth.errors import InputError

_NEIGHBOURS = 5


def subsample(x: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """At most `count` rows of `x`, in random order."""
    return x[rng.permutation(len(x))[:count]]


def nearest(x: np.ndarray, among: np.ndarray, count: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Euclidean distances and rows (both len(x) × count) of each row's nearest in `among`."""
    # The search expands |a − b|², which loses its digits on a large offset or in float32.
    centre = among.mean(axis=0, dtype=float)
    search = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(among - centre)
    return search.kneighbors(x - centre)


def precision_and_coverage(
    real: np.ndarray, synthetic: np.ndarray, limit: int = 2000, seed: int = 0
) -> tuple[float, float]:
    """Compare two sets of segments (count × length), using at most `limit` of each.

    Each real segment has a ball that reaches its fifth real neighbour. Precision is the share of
    synthetic segments inside some ball; coverage is the share of balls with one inside. The sets
    are cut to equal size, because coverage rises with the number of synthetic segments.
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
    """Squared Euclidean distances between all rows, len(a) × len(b)."""
    centre = a.mean(axis=0, dtype=float)
    return euclidean_distances(a - centre, b - centre, squared=True)
