"""The shape of a segment, whatever its gain and offset. Each works along the last axis."""

import numpy as np


def min_max(x: np.ndarray) -> np.ndarray:
    """Scale each segment to [0, 1], as Zhu et al. do. A flat one becomes 0.5."""
    span = np.ptp(x, axis=-1, keepdims=True)
    above = x - x.min(axis=-1, keepdims=True)
    return np.divide(above, span, out=np.full(x.shape, 0.5), where=span > 0)


def unit_shape(x: np.ndarray) -> np.ndarray:
    """Normalise each segment to mean 0 and norm 1, so that a dot product is a correlation.

    A flat one becomes 0.
    """
    x = min_max(np.asarray(x, dtype=float))
    x -= x.mean(axis=-1, keepdims=True)
    norm = np.linalg.norm(x, axis=-1, keepdims=True)
    return x / np.where(norm > 0, norm, 1)


def pearson(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    """Compute Pearson's correlation between paired segments, or 0 where either is flat."""
    return np.clip(np.sum(unit_shape(real) * unit_shape(synthetic), axis=-1), -1, 1)
