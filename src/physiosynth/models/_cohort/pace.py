"""A person's heart rhythm as five numbers, and new beats or breaths from such numbers."""

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import lfilter

from physiosynth.dsp.beats import find_pulses
from physiosynth.dsp.leads import find_complexes
from physiosynth.io import Recording
from physiosynth.io.beats import BEAT_SYMBOLS
from physiosynth.models._cohort.plan import ECG, PULSE, Plan
from physiosynth.models._whole.events import MIN_EVENTS, aligned, unit_shapes

# The log of the normal interval in seconds, of its standard deviation relative to it, and of the
# ratio of RMSSD to that deviation. Then the fractions of ventricular and of early atrial beats.
HEART = INTERVAL, VARIATION, ROUGHNESS, VENTRICULAR, ATRIAL = range(5)
_COMPLEX_SECONDS = 0.08  # on each side of a beat
_EDGE_SECONDS = 0.06
_SAME_SHAPE = 0.85
_OTHER_SHAPE = 0.75
_EARLY = 0.85  # of the usual interval
_STEADY = 0.05  # the median change of the log interval, up to which an early beat stands out
_COUPLING = {"V": (0.55, 0.75), "A": (0.62, 0.8)}  # of the normal interval
_ATRIAL_PAUSE = 1.15
_MIN_INTERVAL_SECONDS = 0.25
_MARGIN_EVENTS = 6  # before the recording starts, and after it ends


def beats(plan: Plan, x: np.ndarray, window: Recording) -> tuple[np.ndarray, np.ndarray]:
    """Return the times of a window's beats and their symbols: N, V, A, or Q for a garbled one."""
    rate, leads = plan.rate, x[plan.rows(ECG)]
    is_beat = np.isin(window.mark_labels, BEAT_SYMBOLS)
    times, first = np.unique(window.mark_times[is_beat], return_index=True)
    is_annotated = len(leads) and len(times) > window.seconds / 3
    if not is_annotated and len(leads):
        times = find_complexes(leads, rate)
    elif not is_annotated:
        times = find_pulses(x[plan.rows(PULSE)[0]], rate) if rate > 16 else np.empty(0)
    inside = (times > _EDGE_SECONDS) & (times < window.seconds - _EDGE_SECONDS)
    times, leads = times[inside] * rate, leads if len(leads) else x[plan.rows(PULSE)[:1]]
    if len(times) < MIN_EVENTS:
        return np.empty(0), np.empty(0, str)
    half = max(3, round(_COMPLEX_SECONDS * rate))
    symbols = _classes(leads, times, half)
    if is_annotated:
        given = window.mark_labels[is_beat][first][inside]
        symbols = np.select([np.isin(given, [*"VrE"]), np.isin(given, [*"AaJS"])], ["V", "A"], "N")
    for own in np.isin(symbols, ["N", "A"]), symbols == "V":
        times[own] = aligned(leads, times[own], half) if own.sum() > 1 else times[own]
    return np.maximum.accumulate(times), symbols


def _classes(leads: np.ndarray, times: np.ndarray, half: int) -> np.ndarray:
    """Call a beat V if it is early and of another shape, and A if it is only early."""
    # The leads count alike, and the median over them ignores an artefact on a few.
    shapes = np.array([unit_shapes(lead[None], times, half) for lead in leads])
    likeness = np.median(shapes @ shapes.swapaxes(1, 2), axis=0)
    steps = np.diff(times)
    before, after = np.insert(steps, 0, np.median(steps)), np.append(steps, np.median(steps))
    # In bigeminy both shapes are as common, and the normal beat is the one that comes late.
    alike = likeness > _SAME_SHAPE
    lateness = alike @ np.log(before / after).clip(-0.3, 0.3)
    is_odd = likeness[np.argmax(alike.sum(axis=1) + lateness)] < _OTHER_SHAPE
    usual = median_filter((before + after) / 2, 9, mode="mirror")
    symbols = np.where(is_odd, np.where((before < usual) & (before < after), "V", "Q"), "N")
    is_early = (before < _EARLY * usual) & (after > 1.3 * before) & ~is_odd
    plain = steps[~(is_early | is_odd)[1:] & ~(is_early | is_odd)[:-1]]
    if len(plain) > 2 and np.median(np.abs(np.diff(np.log(plain)))) < _STEADY:
        symbols[is_early] = "A"
    return symbols


def describe(times: np.ndarray, symbols: np.ndarray, rate: float) -> np.ndarray:
    """Return the five numbers of `HEART`."""
    intervals, is_normal = np.diff(times) / rate, np.isin(symbols, ["N", "Q"])
    normal = intervals[is_normal[1:] & is_normal[:-1]]
    if len(normal) < 3:  # in bigeminy, an early beat and its pause take two normal intervals
        normal = (intervals[1:] + intervals[:-1]) / 2
    spread, steps = normal.std() + 1e-4, np.sqrt(np.mean(np.diff(normal) ** 2)) + 1e-4
    logs = np.log([normal.mean(), spread / normal.mean(), steps / spread])
    return np.append(logs, [np.mean(symbols == "V"), np.mean(symbols == "A")])[None]


def _varied(
    count: int, inside: slice, variation: float, memory: float, rng: np.random.Generator
) -> np.ndarray:
    """Draw factors from an autoregression. Those `inside` get a mean of 1 and just that spread."""
    z = lfilter([1], [1, -memory], rng.standard_normal(count + 20))[20:]
    z = (z - z[inside].mean()) / (z[inside].std() + 1e-9)
    factors = np.exp(np.sqrt(np.log1p(variation**2)) * z.clip(-3, 3))
    return factors / factors[inside].mean()


def _symbols(count: int, inside: slice, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Place ectopic beats at random, in the asked numbers, and each after a normal beat."""
    symbols, size = np.full(count, "N"), inside.stop - inside.start
    numbers = np.where(shares > 0, np.rint(shares * size).clip(1), 0).astype(int)
    ectopic = rng.permutation(np.repeat(["V", "A"], numbers))[: size // 2]
    places = np.sort(rng.choice(size - len(ectopic), len(ectopic), replace=False))
    symbols[inside.start + places + np.arange(len(ectopic))] = ectopic
    return symbols


def draw_beats(
    heart: np.ndarray, plan: Plan, count: int, keeps_rate: bool, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draw beats that reach past both ends of `count` samples, and return their symbols too."""
    interval, variation, roughness = np.exp(heart[:VENTRICULAR])
    interval *= plan.rate
    inside = slice(_MARGIN_EVENTS, _MARGIN_EVENTS + max(2, round(count / interval) - 1))
    measured = slice(inside.start, max(inside.stop, inside.start + round(plan.window / interval)))
    total = round(1.15 * measured.stop) + 2 * _MARGIN_EVENTS
    memory = np.clip(1 - roughness**2 / 2 + 1.5 * interval / plan.window, -0.7, 0.92)
    factors = _varied(total, measured, variation, memory, rng)
    symbols = _symbols(total, inside, heart[VENTRICULAR:].clip(0, 0.5), rng)
    for symbol, limits in _COUPLING.items():
        coupling, rows = rng.uniform(*limits), np.flatnonzero(symbols == symbol)
        factors[rows] = coupling * np.exp(0.02 * rng.standard_normal(len(rows)))
        pause = 2 - factors[rows] if symbol == "V" and variation < 2 * _STEADY else _ATRIAL_PAUSE
        factors[rows + 1] *= pause
    if keeps_rate:
        factors /= factors[inside].mean()
    intervals = (interval * factors).clip(min(_MIN_INTERVAL_SECONDS * plan.rate, 0.8 * interval))
    times = np.cumsum(intervals)
    return times - times[inside.start - 1] + rng.random() * intervals[inside.start - 1], symbols


def draw_breaths(
    breathing: np.ndarray, rate: float, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw the peaks of breaths that reach past both ends of `count` samples."""
    interval, variation = np.exp(breathing)
    total = round(1.1 * count / interval / rate) + 3 * _MARGIN_EVENTS
    times = np.cumsum(interval * rate * _varied(total, slice(None), min(variation, 0.5), 0.2, rng))
    return times - rng.uniform(*times[_MARGIN_EVENTS - 1 : _MARGIN_EVENTS + 1])
