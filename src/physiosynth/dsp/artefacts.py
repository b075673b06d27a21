"""Find stretches that no generator should learn: a lead that is off, or a jolt."""

import numpy as np


def find_artefacts(x: np.ndarray, block: int, limit: float) -> np.ndarray:
    """Mark each `block` of samples that is flat, or spans over `limit` times the median block."""
    starts = np.arange(0, max(len(x) - block, 0) + 1, block)  # the last block takes the remainder
    spans = np.fmax.reduceat(x, starts) - np.fmin.reduceat(x, starts)
    usual = np.median(spans[spans > 0]) if (spans > 0).any() else 0
    bad = (spans == 0) | (spans > limit * usual)
    return np.repeat(bad, np.diff(starts, append=len(x))) & np.isfinite(x)
