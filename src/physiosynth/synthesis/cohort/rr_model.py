"""RR intervals as a log-normal AR(1) process with ectopic beats, from five numbers a person."""

import numpy as np
from scipy.signal import lfilter

from physiosynth.dsp.classification import STEADY
from physiosynth.synthesis.cohort.schema import CohortSchema

# The log of the normal interval in seconds, of its standard deviation relative to it, and of the
# ratio of RMSSD to that deviation. Then the fractions of ventricular and of early atrial beats.
FEATURES = INTERVAL, VARIATION, ROUGHNESS, VENTRICULAR, ATRIAL = range(5)
_COUPLING = {"V": (0.55, 0.75), "A": (0.62, 0.8)}  # of the normal interval
_ATRIAL_PAUSE = 1.15
_MIN_INTERVAL_SECONDS = 0.25
_MARGIN_EVENTS = 6  # before the recording starts, and after it ends


def rr_features(times: np.ndarray, symbols: np.ndarray, rate: float) -> np.ndarray:
    """Return the five numbers of `FEATURES`."""
    intervals, is_normal = np.diff(times) / rate, np.isin(symbols, ["N", "Q"])
    normal = intervals[is_normal[1:] & is_normal[:-1]]
    if len(normal) < 3:  # in bigeminy, an early beat and its pause take two normal intervals
        normal = (intervals[1:] + intervals[:-1]) / 2
    spread, steps = normal.std() + 1e-4, np.sqrt(np.mean(np.diff(normal) ** 2)) + 1e-4
    logs = np.log([normal.mean(), spread / normal.mean(), steps / spread])
    return np.append(logs, [np.mean(symbols == "V"), np.mean(symbols == "A")])[None]


def _ar1_factors(
    count: int, inside: slice, variation: float, memory: float, rng: np.random.Generator
) -> np.ndarray:
    """Draw factors from an autoregression. Those `inside` get a mean of 1 and just that spread."""
    z = lfilter([1], [1, -memory], rng.standard_normal(count + 20))[20:]
    z = (z - z[inside].mean()) / (z[inside].std() + 1e-9)
    factors = np.exp(np.sqrt(np.log1p(variation**2)) * z.clip(-3, 3))
    return factors / factors[inside].mean()


def _place_ectopic(
    count: int, inside: slice, shares: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Place ectopic beats at random, in the asked numbers, and each after a normal beat."""
    symbols, size = np.full(count, "N"), inside.stop - inside.start
    numbers = np.where(shares > 0, np.rint(shares * size).clip(1), 0).astype(int)
    ectopic = rng.permutation(np.repeat(["V", "A"], numbers))[: size // 2]
    places = np.sort(rng.choice(size - len(ectopic), len(ectopic), replace=False))
    symbols[inside.start + places + np.arange(len(ectopic))] = ectopic
    return symbols


def draw_beat_times(
    heart: np.ndarray, schema: CohortSchema, count: int, keeps_rate: bool, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draw beats that reach past both ends of `count` samples, and return their symbols too."""
    interval, variation, roughness = np.exp(heart[:VENTRICULAR])
    interval *= schema.rate
    inside = slice(_MARGIN_EVENTS, _MARGIN_EVENTS + max(2, round(count / interval) - 1))
    measured = slice(inside.start, max(inside.stop, inside.start + round(schema.window / interval)))
    total = round(1.15 * measured.stop) + 2 * _MARGIN_EVENTS
    # In an AR(1) process, (RMSSD / SDNN)² = 2 (1 − memory). A short window underestimates the
    # memory, which the last term makes up for.
    memory = np.clip(1 - roughness**2 / 2 + 1.5 * interval / schema.window, -0.7, 0.92)
    factors = _ar1_factors(total, measured, variation, memory, rng)
    symbols = _place_ectopic(total, inside, heart[VENTRICULAR:].clip(0, 0.5), rng)
    for symbol, limits in _COUPLING.items():
        coupling, rows = rng.uniform(*limits), np.flatnonzero(symbols == symbol)
        factors[rows] = coupling * np.exp(0.02 * rng.standard_normal(len(rows)))
        # Only a regular sinus rhythm gives a full compensatory pause.
        pause = 2 - factors[rows] if symbol == "V" and variation < 2 * STEADY else _ATRIAL_PAUSE
        factors[rows + 1] *= pause
    if keeps_rate:
        factors /= factors[inside].mean()
    intervals = (interval * factors).clip(min(_MIN_INTERVAL_SECONDS * schema.rate, 0.8 * interval))
    times = np.cumsum(intervals)
    return times - times[inside.start - 1] + rng.random() * intervals[inside.start - 1], symbols


def draw_breath_times(
    breathing: np.ndarray, rate: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw the peaks of breaths that reach past both ends of `count` samples."""
    interval, variation = np.exp(breathing)
    total = round(1.1 * count / interval / rate) + 3 * _MARGIN_EVENTS
    times = np.cumsum(
        interval * rate * _ar1_factors(total, slice(None), min(variation, 0.5), 0.2, rng)
    )
    return times - rng.uniform(*times[_MARGIN_EVENTS - 1 : _MARGIN_EVENTS + 1])
