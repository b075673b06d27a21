"""Artefacts in a recording: a lead that is off, movement, and hum from the mains."""

import numpy as np

from physiosynth.dsp.windows import cut, longest_stretch, spread, window_starts


def find_artefacts(x: np.ndarray, block: int, limit: float) -> np.ndarray:
    """Flag the samples of blocks that are flat, or have over `limit` times the median range."""
    starts = np.arange(0, max(len(x) - block, 0) + 1, block)  # the last block takes the remainder
    spans = np.fmax.reduceat(x, starts) - np.fmin.reduceat(x, starts)
    median = np.median(spans[spans > 0]) if (spans > 0).any() else 0
    bad = (spans == 0) | (spans > limit * median)
    return np.repeat(bad, np.diff(starts, append=len(x))) & np.isfinite(x)


def mains_hum(
    x: np.ndarray, rate: float, candidates: tuple[int, ...] = (50, 60), min_db: float = 10
) -> tuple[int, float] | None:
    """Look for hum from the mains, in up to 200 windows of 2 s.

    Return the clearest of `candidates` in Hz, and by how many dB the power there exceeds that 2 to
    6 Hz away, or None below `min_db`. Hum above half the rate is looked for where it aliases to.
    """
    from scipy.signal import periodogram  # slow to import, and most stages need none of it

    length = round(2 * rate)
    if rate < 80 or longest_stretch(x) < length:
        return None
    starts = window_starts(x, length, length // 2)
    frequencies, power = periodogram(cut(x, starts[spread(len(starts), 200)], length), rate, "hann")
    power, heights = power.mean(axis=0), {}
    for mains in candidates:
        distance = np.abs(frequencies - abs(mains - rate * round(mains / rate)))
        # The highest neighbour, so that the harmonics of a steady heartbeat do not pass for hum.
        around = power[(distance >= 2) & (distance <= 6)].max()
        heights[mains] = power[distance <= 0.6].max() / max(around, 1e-12 * power.max(), 1e-300)
    mains = max(heights, key=heights.__getitem__)
    is_found = heights[mains] >= 10 ** (min_db / 10)
    return (mains, float(10 * np.log10(heights[mains]))) if is_found else None
