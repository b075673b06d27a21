"""Windows that avoid missing samples."""

import numpy as np

from physiosynth.dsp.intervals import runs


def stretches(x: np.ndarray) -> np.ndarray:
    """Start and stop (count × 2) of each unbroken run of finite samples."""
    return runs(np.isfinite(x))


def longest_stretch(x: np.ndarray) -> int:
    return int(np.diff(stretches(x)).max(initial=0))


def window_starts(x: np.ndarray, length: int, step: int) -> np.ndarray:
    """Where whole windows start, `step` apart within each stretch."""
    starts = [np.arange(start, stop - length + 1, step) for start, stop in stretches(x)]
    return np.concatenate([np.empty(0, int), *starts])


def cut(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """The windows (count × length) of `x` that begin at `starts`."""
    return np.lib.stride_tricks.sliding_window_view(x, length)[starts]


def spread(total: int, count: int | None) -> np.ndarray:
    """At most `count` evenly spaced indices below `total`; all of them for None."""
    return np.linspace(0, total - 1, total if count is None else min(count, total), dtype=int)
