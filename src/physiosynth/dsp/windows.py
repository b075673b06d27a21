"""Cut windows and beats out of a signal, in which missing samples are NaN."""

import numpy as np

from physiosynth.dsp.intervals import runs


def stretches(x: np.ndarray) -> np.ndarray:
    """Return the start and stop of each stretch without missing samples, as count × 2."""
    return runs(np.isfinite(x))


def longest_stretch(x: np.ndarray) -> int:
    """Count the samples of the longest stretch that has no missing ones."""
    return int(np.diff(stretches(x)).max(initial=0))


def window_starts(x: np.ndarray, length: int, step: int) -> np.ndarray:
    """Place windows `step` samples apart, so that none holds a missing sample."""
    starts = [np.arange(start, stop - length + 1, step) for start, stop in stretches(x)]
    return np.concatenate([np.empty(0, int), *starts])


def cut(x: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Copy windows out of one channel, as count × length."""
    return np.lib.stride_tricks.sliding_window_view(x, length)[starts]


def cut_beats(x: np.ndarray, times: np.ndarray, offsets: np.ndarray, rate: float = 1) -> np.ndarray:
    """Read (..., samples) at `offsets` from each of `times`, and return (..., beats, offsets).

    Both are in seconds, or in samples if no `rate` is given. Values between samples are
    interpolated linearly, and beyond the signal's ends its first or last sample is held.
    """
    places = ((times[:, None] + offsets) * rate).clip(0, x.shape[-1] - 1)
    first = places.astype(int)
    before, after = x.take(first, axis=-1), x.take(first + 1, axis=-1, mode="clip")
    with np.errstate(invalid="ignore"):  # an infinite sample gives a gap
        return (before + (places - first) * (after - before)).astype(x.dtype, copy=False)


def bridge_gaps(x: np.ndarray) -> np.ndarray:
    """Interpolate linearly over the gaps of channels × samples, which all channels share."""
    known = np.flatnonzero(np.isfinite(x[0]))
    if len(known) == x.shape[1]:
        return x.astype(float)
    return np.array([np.interp(np.arange(len(row)), known, row[known]) for row in x])


def spread(total: int, count: int | None) -> np.ndarray:
    """Choose at most `count` evenly spaced indices below `total`, or all of them with None."""
    return np.linspace(0, total - 1, total if count is None else min(count, total), dtype=int)
