"""Landmark registration: mean beats on a common grid, where different people's waves line up.

Averaging unaligned beats would blur them. Here the timing and the amplitude of each wave are
numbers apart, so that a beat can also have no P wave, or a wide QRS complex.
"""

from statistics import median

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physiosynth.dsp.leads import landmarks
from physiosynth.dsp.splines import cubic
from physiosynth.synthesis.cohort.schema import BEAT_POINTS, CYCLE_POINTS
from physiosynth.synthesis.time_warp import TimeWarp

WAVES = ("p", "qrs", "t")
P_SCALES = (0, 4)  # among those of `register_beat`
# The grid's points at: the start, before P, P, QRS onset, middle and offset, T, after T, the end.
KNOTS = np.append(0, np.cumsum(BEAT_POINTS)) * (1 - 1 / sum(BEAT_POINTS))
_POINTS = np.arange(sum(BEAT_POINTS))
# The constants of monotone cubic interpolation from the knots to the points (Fritsch and Butland).
_GAPS = np.diff(KNOTS)
_LEFT, _RIGHT = 2 * _GAPS[1:] + _GAPS[:-1], _GAPS[1:] + 2 * _GAPS[:-1]
_END_SHARES = _GAPS[[0, -1]] / (_GAPS[[0, -1]] + _GAPS[[1, -2]])
_PIECES = KNOTS[1:-1].searchsorted(_POINTS)
_U = (_POINTS - KNOTS[_PIECES]) / _GAPS[_PIECES]
_HERMITE = np.array(
    [
        (1 + 2 * _U) * (1 - _U) ** 2,
        _U * (1 - _U) ** 2 * _GAPS[_PIECES],
        _U**2 * (3 - 2 * _U),
        _U**2 * (_U - 1) * _GAPS[_PIECES],
    ]
)
_P_HALF_SECONDS = 0.06
_T_HALF_SECONDS = 0.13
_MIN_STEP_SECONDS = 0.008  # between two knots
ONSET, OFFSET = round(KNOTS[3]), round(KNOTS[5])
# The P wave, the QRS complex and the T wave each have a gain, which fades into the next one's.
_SPANS = slice(0, ONSET - 5), slice(ONSET, OFFSET), slice(OFFSET + 6, None)
_FADES = np.array(
    [
        np.interp(_POINTS, [ONSET - 6, ONSET + 1, OFFSET, OFFSET + 8], weights)
        for weights in ([1, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1])
    ]
)
# Cut by these, the three waves overlap smoothly. Cut twice and added, they are the beat again.
_WINDOWS = np.sin(np.pi / 2 * _FADES)
_MIN_P_POWER = 0.05  # of what is measured, after the noise's share is taken off
ISOELECTRIC = slice(ONSET - 6, ONSET - 2)
BREATH_REACH = 0.6  # intervals


def _span(warp: TimeWarp, channel: int) -> tuple[float, float]:
    """Return the first and the last time at which a cycle of the usual length counts."""
    if warp.is_breath:
        return -BREATH_REACH * warp.interval, BREATH_REACH * warp.interval
    takeover = min(warp.takeover, warp.takeover_fraction * warp.interval)
    fade = 0.6 * min(warp.fades[channel], 0.7 * takeover)
    return -takeover - fade, warp.interval - takeover + fade


def _times(durations: np.ndarray, middle: float, span: tuple[float, ...]) -> np.ndarray:
    """Return the time of each point, in seconds. The waves move inwards if the span is short."""
    (pr, rise, fall, st), (start, stop) = durations, span
    onset, offset = max(middle - rise, 0.6 * start), min(middle + fall, 0.5 * stop)
    p = onset - min(pr, 0.85 * (onset - start))
    t = offset + min(st, 0.88 * (stop - offset))
    before, after = min(_P_HALF_SECONDS, 0.7 * (p - start)), min(_T_HALF_SECONDS, 0.7 * (stop - t))
    knots = np.array([start, p - before, p, onset, middle, offset, t, t + after, stop])
    knots = np.maximum.accumulate(knots) + 1e-5 * np.arange(len(knots))
    # SciPy's PchipInterpolator gives the same, but takes a tenth of a new person's time.
    slopes = np.diff(knots) / _GAPS
    inner = (_LEFT + _RIGHT) / (_LEFT / slopes[:-1] + _RIGHT / slopes[1:])
    ends = slopes[[0, -1]] + (slopes[[0, -1]] - slopes[[1, -2]]) * _END_SHARES
    slopes = np.concatenate([ends[:1], inner, ends[1:]]).clip(0)
    known = [knots[_PIECES], slopes[_PIECES], knots[_PIECES + 1], slopes[_PIECES + 1]]
    return np.sum(_HERMITE * known, axis=0)


def _sampled(wave: np.ndarray, grid: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Read `wave` at `times`, and smooth it where those lie further apart than `grid`."""
    places = (times - grid[0]) / (grid[1] - grid[0])
    octaves, result = np.log2(np.gradient(places).clip(1, 16)), np.zeros((len(wave), len(times)))
    for octave in range(int(np.ceil(octaves.max())) + 1):
        smooth = gaussian_filter1d(wave, 0.4 * 2**octave, mode="nearest") if octave else wave
        result += cubic(smooth, places) * (1 - np.abs(octaves - octave)).clip(0)
    return result


def _slope(levels: np.ndarray) -> np.ndarray:
    """Return what the P wave stands on: a line from the level at which the beat before ended."""
    return np.outer(levels.mean(axis=1), np.interp(_POINTS, [1, ONSET - 4], [1, 0]))


def _sizes(shape: np.ndarray) -> np.ndarray:
    """Measure the three waves. The P wave is so small that one noisy lead would decide its mean."""
    p, qrs, t = (np.mean(shape[:, span] ** 2, axis=1) for span in _SPANS)
    return np.sqrt([median(p.tolist()), qrs.mean(), t.mean()]) + 1e-6


def without_gains(beat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the shape, in which each of the three waves has a size of 1, and their gains."""
    gains = _sizes(beat)
    return beat / (gains @ _FADES), gains


def register_beat(
    mean: np.ndarray, error: np.ndarray, warp: TimeWarp, channel: int, rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the shape of the leads' mean beat and its scales. `error` is like the noise in it.

    The scales are the logarithms of: the time from the P wave to the QRS complex, that complex's
    duration, the ratio of its two halves, the time from it to the T wave, and the three gains.
    """
    span, seconds = tuple(np.divide(_span(warp, channel), rate)), warp.grid / rate
    inside = (seconds >= span[0]) & (seconds <= span[1])
    marks = landmarks(mean[:, inside], seconds[inside])
    pr, rise, fall, st = durations = np.diff(marks).clip(_MIN_STEP_SECONDS)
    both = _sampled(np.vstack([mean, error]), seconds, _times(durations, marks.middle, span))
    both -= both[:, ISOELECTRIC].mean(axis=1, keepdims=True)
    shape, error = np.split(both - _slope(both[:, :3]), 2)
    shape, gains = without_gains(shape)
    # Fibrillation waves that did not average out would otherwise pass for a P wave.
    gains[0] *= np.sqrt(max(1 - (_sizes(error)[0] / gains[0]) ** 2, _MIN_P_POWER))
    return shape, np.log([[pr, rise + fall, rise / fall, st, *gains]])


def restore_beat(
    shape: np.ndarray, scales: np.ndarray, interval: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the time of each point in seconds, and the leads there, relative to the PR segment.

    This undoes `register_beat`, except that the P wave does not stand on the beat before.
    """
    (pr, qrs, ratio, st), gains = np.split(np.exp(scales[0]), [4])
    durations = np.array([pr, qrs * ratio / (1 + ratio), qrs / (1 + ratio), st])
    times = _times(durations, 0, beat_span(interval, is_ecg=True))
    return times, shape * (gains / _sizes(shape) @ _FADES)


def on_other_leads(
    shape: np.ndarray, scales: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Register a beat as it looks on leads that are weighted sums of its own."""
    other, sizes = without_gains(weights @ shape)
    return other, scales + np.append(np.zeros(4), np.log(sizes / _sizes(shape)))


def beat_span(interval: float, is_ecg: bool) -> tuple[float, float]:
    """Return the first and the last second of a registered beat or pulse, from its event."""
    return _span(TimeWarp.for_beats(interval, interval, 1, np.array([is_ecg]), np.zeros(1)), 0)


def register_cycle(mean: np.ndarray, warp: TimeWarp, channel: int) -> tuple[np.ndarray, float]:
    """Return the shape of one channel's mean pulse or breath, and its log amplitude."""
    shape = _sampled(mean[None], warp.grid, np.linspace(*_span(warp, channel), CYCLE_POINTS))[0]
    size = shape.std() + 1e-6
    return (shape - shape.mean()) / size, np.log(size)


def split_waves(shapes: np.ndarray) -> dict[str, np.ndarray]:
    """Cut beats into their three waves, each of which spreads over the leads in its own way."""
    return {n: (shapes * w)[..., w > 0] for n, w in zip(WAVES, _WINDOWS, strict=True)}


def join_waves(parts: dict[str, np.ndarray]) -> np.ndarray:
    """Undo `split_waves`."""
    shapes = np.zeros((*parts["qrs"].shape[:-1], len(_POINTS)))
    for name, window in zip(WAVES, _WINDOWS, strict=True):
        shapes[..., window > 0] += parts[name] * window[window > 0]
    return shapes
