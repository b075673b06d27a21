"""Describe a window of one person by a fixed set of numbers, which `drawing` turns into signal."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physiosynth.io import Recording
from physiosynth.models._cohort import noise, pace, waves
from physiosynth.models._cohort.plan import BREATH, ECG, LEVEL_STEPS, PULSE, Person, Plan
from physiosynth.models._whole.events import Events, breaths_of, unbroken
from physiosynth.models._whole.shapes import Layout, Shape, local_means, through
from physiosynth.models._whole.voice import Script, Voice

_MIN_CYCLES = 3
_BASELINE_WIDTH = 0.6  # intervals
_QRS_SECONDS = 0.065  # on each side of a beat
_MIN_SHARE = 0.4  # of a window, that has to lie between its first and last cycle


def with_gains(mean: np.ndarray) -> Shape:
    """Make a shape whose coefficients each change the amplitude of one channel."""
    return Shape(mean, np.eye(len(mean))[..., None] * mean)


def script_of(events: Events, gains: np.ndarray) -> Script:
    return Script(events, gains, *np.zeros((3, len(gains), 0)))


def _cycles(
    x: np.ndarray, events: Events, layout: Layout, counts: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """Return each kind's mean over the events that count, how the gains vary, and the residual.

    A mean is stacked on a sample of its own noise: the same sum with alternating signs.
    """
    samples = np.arange(x.shape[1])
    baseline = local_means(x, events, _BASELINE_WIDTH * layout.interval)
    cuts, weights = layout.cut(x - through(events.times, baseline, samples), events)
    means, gains = [], np.zeros(cuts.shape[:2])
    width = 1 + len(layout.grid) / 150
    for kind in range(events.kinds.max() + 1):
        rows = events.kinds == kind
        own = weights[rows] * counts[rows, None, None] + 1e-6
        mean = (own * cuts[rows]).sum(axis=0) / own.sum(axis=0)
        signs = (-1) ** np.arange(len(own))[:, None, None]
        means.append(np.array([mean, (signs * own * (cuts[rows] - mean)).sum(0) / own.sum(0)]))
        # Slopes, which the baseline does not disturb.
        slopes, usual = (gaussian_filter1d(a, width, order=1) for a in (cuts[rows], mean))
        gains[rows] = (own * (slopes - usual) * usual).sum(2) / ((own * usual**2).sum(2) + 1e-3)
    gains = gains.clip(-0.9, 2)
    voice = Voice(np.arange(len(x)), layout, [with_gains(mean) for mean, _ in means])
    residual = x - voice.waveforms(script_of(events, gains), samples)[0]
    usual = gains[(events.kinds == 0) & counts]
    typical = usual.std(axis=0) + 1e-3
    scores = np.linalg.svd(usual / typical, full_matrices=False)[0][:, 0]
    shared = scores @ usual / len(usual) ** 0.5
    apart = np.sqrt((np.mean(usual**2, axis=0) - shared**2).clip(0))
    shared *= np.sign(np.sum(shared / typical)) or 1
    return means, np.column_stack([shared, apart]), residual


def _heart(plan: Plan, x: np.ndarray, window: Recording) -> tuple[Person, np.ndarray] | None:
    """Describe the beats and take them out of `x`. Also return their times."""
    times, symbols = pace.beats(plan, x, window)
    counts = symbols != "Q"
    if np.isin(symbols, ["N", "A"]).sum() < _MIN_CYCLES:
        return None
    rows, person = plan.rows(ECG, PULSE), {"heart": pace.describe(times, symbols, plan.rate)}
    is_ecg, events = plan.roles[rows] == ECG, unbroken(times, 1 * (symbols == "V"))
    interval = np.exp(person["heart"][0, pace.INTERVAL]) * plan.rate
    delays = Layout.of_beats(x[rows], events, plan.rate, is_ecg).delays
    layout = Layout.of_heart(interval, interval, plan.rate, is_ecg, delays)
    means, person["gains"], x[rows] = _cycles(x[rows], events, layout, counts)
    for prefix, (mean, error) in zip(["", "v_"] * bool(is_ecg.any()), means, strict=False):
        found = waves.describe_beat(
            mean[is_ecg], error[is_ecg], layout, int(is_ecg.argmax()), plan.rate
        )
        person[f"{prefix}beat"], person[f"{prefix}beat_scales"] = found
    if pulses := np.flatnonzero(~is_ecg).tolist():
        cycles = [waves.describe_cycle(means[0][0, c], layout, c) for c in pulses]
        shapes, sizes = zip(*cycles, strict=True)
        person["pulse"] = np.array(shapes)
        person["pulse_scales"] = np.column_stack([sizes, delays[pulses] / plan.rate])
    return person, times


def _breathing(plan: Plan, x: np.ndarray) -> tuple[Person, np.ndarray] | None:
    """Describe the breaths and take them out of `x`. Also return their times."""
    rows = plan.rows(BREATH)
    if not (events := breaths_of(x[rows], plan.rate)):
        return None
    intervals = np.diff(events.times)
    layout = Layout.of_breaths(len(rows), intervals.mean())
    (mean,), gains, x[rows] = _cycles(x[rows], events, layout, np.ones(len(events.times), bool))
    shapes, sizes = zip(*(waves.describe_cycle(row, layout, 0) for row in mean[0]), strict=True)
    timing = np.log([[intervals.mean() / plan.rate, intervals.std() / intervals.mean() + 1e-3]])
    person = {"breathing": timing, "breath": np.array(shapes), "gains": gains}
    return person | {"breath_scales": np.array(sizes)[:, None]}, events.times


def describe(plan: Plan, window: Recording) -> Person | None:
    """Describe a window without gaps, or return None if its beats or breaths cannot be found."""
    x = plan.converter.encode(np.atleast_2d(window.x)).astype(float)
    person: Person = {"level": x.mean(axis=1, keepdims=True) / LEVEL_STEPS}
    x, person["lines"] = noise.without_lines(plan, x)
    quiet, start, stop, gains, absorbed = np.ones(x.shape[1]), 0, x.shape[1], [], 0.0
    for name in [each for each in ("heart", "breathing") if each in plan.shapes]:
        if not (found := _heart(plan, x, window) if name == "heart" else _breathing(plan, x)):
            return None
        person, times = person | found[0], found[1]
        gains.append(person["gains"])
        # A cycle that the window's edge cuts off is not found, so it is still in `x`.
        start, stop = max(start, int(times[0])), min(stop, int(times[-1]))
        if "beat" in found[0]:
            distances = np.abs(np.arange(len(quiet))[:, None] - times).min(axis=1) / plan.rate
            quiet = np.sin(np.pi / 2 * (3 * distances / _QRS_SECONDS - 2.5).clip(0, 1)) ** 2
            absorbed = 1 / len(times)
    if stop - start < _MIN_SHARE * x.shape[1] or quiet[start:stop].mean() < 0.05:
        return None
    person |= noise.describe(plan, x[:, start:stop], quiet[start:stop], absorbed)
    return person | ({"gains": np.vstack(gains)} if gains else {})
