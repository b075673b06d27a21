"""The five numbers that describe a person's RR intervals."""

import numpy as np

# The log of the normal interval in seconds, of its standard deviation relative to it, and of the
# ratio of RMSSD to that deviation. Then the fractions of ventricular and of early atrial beats.
FEATURES = INTERVAL, VARIATION, ROUGHNESS, VENTRICULAR, ATRIAL = range(5)


def rr_features(times: np.ndarray, symbols: np.ndarray, rate: float) -> np.ndarray:
    """Return the five numbers of `FEATURES`."""
    intervals, is_normal = np.diff(times) / rate, np.isin(symbols, ["N", "Q"])
    normal = intervals[is_normal[1:] & is_normal[:-1]]
    if len(normal) < 3:  # in bigeminy, an early beat and its pause take two normal intervals
        normal = (intervals[1:] + intervals[:-1]) / 2
    spread, steps = normal.std() + 1e-4, np.sqrt(np.mean(np.diff(normal) ** 2)) + 1e-4
    logs = np.log([normal.mean(), spread / normal.mean(), steps / spread])
    return np.append(logs, [np.mean(symbols == "V"), np.mean(symbols == "A")])[None]
