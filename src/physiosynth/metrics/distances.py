"""The distances of Zhu 2019 and Hazra 2020. Each compares its arguments along the last axis."""

import numpy as np

from physiosynth.dsp.compiled import jit
from physiosynth.dsp.shapes import min_max, pearson, unit_shape
from physiosynth.metrics.vectors import nearest, subsample

_MAX_PAIRS = 2000
_MAX_REAL_SEGMENTS = 10_000
_FRECHET_CELLS = 3 * 10**7  # it costs the square of the length, so long segments get fewer pairs


def paired_distances(real: np.ndarray, synthetic: np.ndarray, seed: int = 0) -> dict[str, float]:
    """Average the papers' distances from synthetic segments to real ones, all scaled to [0, 1].

    Each name ends in `_random` or `_nearest`, for how the real partner is chosen. The nearest has
    the lowest RMSE, except that `pearson_nearest` takes the highest correlation.
    """
    rng = np.random.default_rng(seed)
    real = min_max(subsample(real, _MAX_REAL_SEGMENTS, rng).astype(float))
    synthetic = min_max(subsample(synthetic, _MAX_PAIRS, rng).astype(float))
    frechet_pairs = max(20, _FRECHET_CELLS // real.shape[1] ** 2)
    random = real[rng.integers(len(real), size=len(synthetic))]
    closest = real[nearest(synthetic, real)[1][:, 0]]
    varying = real[np.ptp(real, axis=1) > 0] if np.ptp(real) else real
    best_match = varying[nearest(unit_shape(synthetic), unit_shape(varying))[1][:, 0]]
    partners = {"random": (random, random), "nearest": (closest, best_match)}
    values = {}
    for pairing, (partner, correlated) in partners.items():
        values[f"prd_{pairing}"] = prd(partner, synthetic)
        values[f"rmse_{pairing}"] = rmse(partner, synthetic)
        values[f"mae_{pairing}"] = mae(partner, synthetic)
        values[f"frechet_{pairing}"] = frechet(partner[:frechet_pairs], synthetic[:frechet_pairs])
        values[f"pearson_{pairing}"] = pearson(correlated, synthetic)
    return {name: float(each.mean()) for name, each in values.items()}


def mutual_correlation(real: np.ndarray, synthetic: np.ndarray) -> float:
    """Average each segment's highest correlation with a segment of the other set.

    Both sets count alike, so a high value needs synthetic segments that are realistic and varied.
    """
    return _mean_best_match(unit_shape(real) @ unit_shape(synthetic).T)


def mutual_concordance(real: np.ndarray, synthetic: np.ndarray) -> float:
    """Average each segment's highest concordance (Lin 1989) with a segment of the other set.

    Concordance equals correlation where two segments have the same mean and amplitude, and falls
    as those differ. So a spike a hundred times too tall scores about 0, and so does a flat line.
    """
    x, y = np.asarray(real, dtype=float), np.asarray(synthetic, dtype=float)
    x_mean, y_mean = x.mean(axis=1, keepdims=True), y.mean(axis=1, keepdims=True)
    covariance = (x - x_mean) @ (y - y_mean).T / x.shape[1]
    total = x.var(axis=1)[:, None] + y.var(axis=1) + (x_mean - y_mean.T) ** 2
    return _mean_best_match(2 * covariance / np.where(total > 0, total, 1))


def _mean_best_match(similarities: np.ndarray) -> float:
    return float(similarities.max(axis=0).mean() + similarities.max(axis=1).mean()) / 2


def rmse(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    """Compute the root mean square error between paired segments."""
    # Hazra's equation 14 prints N for 1/N.
    return np.sqrt(np.mean((real - synthetic) ** 2, axis=-1))


def mae(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    """Compute the mean absolute error between paired segments."""
    return np.mean(np.abs(real - synthetic), axis=-1)


def prd(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    """Compute the percent root mean square difference, which is NaN where `real` is all zero."""
    # Hazra's equation 15 has the 100 under the root, which gives a tenth of this.
    size = rmse(real, np.zeros(1))
    return 100 * rmse(real, synthetic) / np.where(size > 0, size, np.nan)


def frechet(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    """Compute the discrete Fréchet distance between paired segments.

    A point is a sample's value, with no time coordinate.
    """
    pairs = zip(np.asarray(real, dtype=float), np.asarray(synthetic, dtype=float), strict=True)
    return np.array([_frechet(a.copy(), b[::-1].copy()) for a, b in pairs])


@jit
def _frechet(a: np.ndarray, reversed_b: np.ndarray) -> float:
    """Run Eiter and Mannila's recurrence by anti-diagonals, keeping only the last three.

    The cells of a diagonal are independent, so the inner loop is vectorised. Index i + 1 of a
    diagonal holds the cell of a[i].
    """
    n, m = len(a), len(reversed_b)
    older, old, new = np.full(n + 1, np.inf), np.full(n + 1, np.inf), np.full(n + 1, np.inf)
    old[1] = abs(a[0] - reversed_b[-1])
    for diagonal in range(1, n + m - 1):
        first, stop = max(0, diagonal - m + 1), min(n, diagonal + 1)
        p, q = a[first:stop], reversed_b[m - 1 - diagonal + first :]
        corner, above, beside, out = older[first:], old[first:], old[first + 1 :], new[first + 1 :]
        for i in range(stop - first):
            out[i] = max(abs(p[i] - q[i]), min(corner[i], above[i], beside[i]))
        older, old, new = old, new, older
    return old[n]
