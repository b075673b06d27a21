"""How the QT interval follows the heart rate: partly at once, and mostly with a lag."""

import numpy as np

EXPONENT = 0.4  # QT grows as RR to this power: between Fridericia's 1/3 and Bazett's 1/2
MAX_SHARE = 0.82  # of the interval; after a sudden tachycardia, QT is held to this at once
_IMMEDIATE = 0.3  # the weight of the last interval
_LAG_SECONDS = 40
_INTERVAL_SECONDS = (0.2, 2.0)  # a longer pause counts as this
_SQUEEZED_SECONDS = (
    0.17  # that this leaves to the ST segment and T wave, unless the next beat comes sooner
)
_MIN_STRETCH = 0.1


def effective_intervals(beats: np.ndarray, first: float) -> np.ndarray:
    """Return the interval that each beat's QT is adapted to, after a long time at `first`."""
    intervals = np.diff(beats, prepend=beats[:1] - first).clip(*_INTERVAL_SECONDS)
    mean, slow = first, []
    for interval in intervals.tolist():
        slow.append(mean := mean + (interval - mean) * interval / _LAG_SECONDS)
    return intervals**_IMMEDIATE * np.array(slow) ** (1 - _IMMEDIATE)


def stretches(
    qrs: float, qt: float, ratios: np.ndarray, before: np.ndarray, room: np.ndarray
) -> np.ndarray:
    """Return the factor on each beat's ST segment and T wave.

    `ratios` are the effective intervals over that at which the complex has its `qt`. `before` is
    the last interval, and `room` the time from each QRS onset to the next.
    """
    longest = np.maximum(MAX_SHARE * np.maximum(before, room), qrs + _SQUEEZED_SECONDS)
    wanted = np.minimum(qt * ratios**EXPONENT, longest)
    return ((np.minimum(wanted, room - 0.004) - qrs) / (qt - qrs)).clip(_MIN_STRETCH)
