"""The distances of Zhu 2019 and Hazra 2020. Each compares its arguments along the last axis."""

import numpy as np

from physiosynth.dsp.compiled import jit
from physiosynth.dsp.shapes import min_max, pearson, unit_shape
from physiosynth.metrics.neighbours import nearest, subsample

_PAIRS = 2000
_POOL = 10_000
_FRECHET_CELLS = 3 * 10**7  # it costs the square of the length, so long segments get fewer pairs


def paired_distances(real: np.ndarray, synthetic: np.ndarray, seed: int = 0) -> dict[str, float]:
    """Mean distances from synthetic segments (count × length) to real ones, all scaled to [0, 1].

    Names end in `_random` or `_nearest`, for the real partner. The nearest is the one with the
    least RMSE, but for `pearson_nearest` the one with the highest correlation.
    """
    rng = np.random.default_rng(seed)
    real = min_max(subsample(real, _POOL, rng).astype(float))
    synthetic = min_max(subsample(synthetic, _PAIRS, rng).astype(float))
    few = max(20, _FRECHET_CELLS // real.shape[1] ** 2)
    random = real[rng.integers(len(real), size=len(synthetic))]
    closest = real[nearest(synthetic, real)[1][:, 0]]
    varying = real[np.ptp(real, axis=1) > 0] if np.ptp(real) else real
    likest = varying[nearest(unit_shape(synthetic), unit_shape(varying))[1][:, 0]]
    values = {}
    for pairing, partner, alike in ("random", random, random), ("nearest", closest, likest):
        values[f"prd_{pairing}"] = prd(partner, synthetic)
        values[f"rmse_{pairing}"] = rmse(partner, synthetic)
        values[f"mae_{pairing}"] = mae(partner, synthetic)
        values[f"frechet_{pairing}"] = frechet(partner[:few], synthetic[:few])
        values[f"pearson_{pairing}"] = pearson(alike, synthetic)
    return {name: float(each.mean()) for name, each in values.items()}


def rmse(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    # Hazra's equation 14 prints N for 1/N.
    return np.sqrt(np.mean((real - synthetic) ** 2, axis=-1))


def mae(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    return np.mean(np.abs(real - synthetic), axis=-1)


def prd(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    """Percent root mean square difference; NaN where `real` is all zero."""
    # Hazra's equation 15 has the 100 under the root, which gives a tenth of this.
    size = rmse(real, np.zeros(1))
    return 100 * rmse(real, synthetic) / np.where(size > 0, size, np.nan)


def frechet(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    """Discrete Fréchet distance between the rows of two arrays, whose lengths may differ.

    A point is a sample's value, with no time coordinate.
    """
    pairs = zip(np.asarray(real, dtype=float), np.asarray(synthetic, dtype=float), strict=True)
    return np.array([_frechet(a.copy(), b[::-1].copy()) for a, b in pairs])


@jit
def _frechet(a: np.ndarray, reversed_b: np.ndarray) -> float:
    """Eiter and Mannila's recurrence, by anti-diagonals: their cells are independent, so the inner
    loop is vectorised, and only three diagonals are kept. Place i + 1 holds the cell of a[i]."""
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
