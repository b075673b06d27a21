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
    x = np.array(x, dtype=float)
    x -= x.min(axis=-1, keepdims=True)
    span = x.max(axis=-1, keepdims=True)
    x[~(span[..., 0] > 0)] = 0  # one with a gap counts as flat
    x /= np.where(span > 0, span, 1)  # or the squares of tiny or huge units would be lost
    x -= x.mean(axis=-1, keepdims=True)
    norm = np.sqrt(np.vecdot(x, x))[..., None]
    x /= np.where(norm > 0, norm, 1)
    return x


def detrended(x: np.ndarray) -> np.ndarray:
    """Take the least-squares line off each segment of two samples or more."""
    ramp = np.arange(x.shape[-1]) - (x.shape[-1] - 1) / 2
    x = x - x.mean(axis=-1, keepdims=True)
    return x - (x @ ramp / (ramp @ ramp))[..., None] * ramp


def pearson(real: np.ndarray, synthetic: np.ndarray) -> np.ndarray:
    """Compute Pearson's correlation between paired segments, or 0 where either is flat."""
    return np.clip(np.sum(unit_shape(real) * unit_shape(synthetic), axis=-1), -1, 1)
