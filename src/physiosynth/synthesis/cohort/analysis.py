"""Signal averaging: reduce a window of one person to mean cycles, a rhythm and a noise spectrum."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physiosynth.dsp.classification import classify_window
from physiosynth.dsp.detection import find_breaths
from physiosynth.dsp.events import Events
from physiosynth.io import Recording
from physiosynth.synthesis.baseline import local_means, spline
from physiosynth.synthesis.cohort import rr_model
from physiosynth.synthesis.cohort.registration import register_beat, register_cycle
from physiosynth.synthesis.cohort.residual import Residual, describe_noise, without_lines
from physiosynth.synthesis.cohort.schema import (
    BREATH,
    ECG,
    LEVEL_STEPS,
    PULSE,
    CohortSchema,
    Description,
    age_and_sex,
)
from physiosynth.synthesis.renderer import BeatParameters, TemplateRenderer
from physiosynth.synthesis.templates import CycleTemplate
from physiosynth.synthesis.time_warp import TimeWarp, pulse_delays

_MIN_CYCLES = 3
_BASELINE_WIDTH = 0.6  # intervals
_MIN_SHARE = 0.4  # of a window, that has to lie between its first and last cycle


def average_cycles(
    x: np.ndarray, events: Events, warp: TimeWarp, counts: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """Return each class's mean over the events that count, how the gains vary, and the residual.

    A mean is stacked on a sample of its own noise: the same sum with alternating signs, which
    is the plus-minus average.
    """
    samples = np.arange(x.shape[1])
    baseline = local_means(x, events.times, _BASELINE_WIDTH * warp.interval)
    cuts, weights = warp.cut(x - spline(events.times, baseline, samples), events)
    means, gains = [], np.zeros(cuts.shape[:2])
    width = 1 + len(warp.grid) / 150
    for index in range(events.classes.max() + 1):
        rows = events.classes == index
        own = weights[rows] * counts[rows, None, None] + 1e-6
        mean = (own * cuts[rows]).sum(axis=0) / own.sum(axis=0)
        signs = (-1) ** np.arange(len(own))[:, None, None]
        means.append(np.array([mean, (signs * own * (cuts[rows] - mean)).sum(0) / own.sum(0)]))
        # Slopes, which the baseline does not disturb.
        slopes, usual = (gaussian_filter1d(a, width, order=1) for a in (cuts[rows], mean))
        gains[rows] = (own * (slopes - usual) * usual).sum(2) / ((own * usual**2).sum(2) + 1e-3)
    gains = gains.clip(-0.9, 2)
    templates = [CycleTemplate.with_gains(mean) for mean, _ in means]
    renderer = TemplateRenderer(np.arange(len(x)), warp, templates)
    residual = x - renderer.overlap_add(BeatParameters(events, gains), samples)[0]
    # A one-factor model of the gains: what the channels share, such as breathing, and the rest.
    usual = gains[(events.classes == 0) & counts]
    typical = usual.std(axis=0) + 1e-3
    scores = np.linalg.svd(usual / typical, full_matrices=False)[0][:, 0]
    shared = scores @ usual / len(usual) ** 0.5
    apart = np.sqrt((np.mean(usual**2, axis=0) - shared**2).clip(0))
    shared *= np.sign(np.sum(shared / typical)) or 1
    return means, np.column_stack([shared, apart]), residual


def _heart(
    schema: CohortSchema, x: np.ndarray, window: Recording
) -> tuple[Description, np.ndarray] | None:
    """Describe the beats and take them out of `x`. Also return their times."""
    if len(leads := schema.rows(ECG)):
        times, symbols = classify_window(x[leads], window, "ecg")
    else:
        times, symbols = classify_window(x[schema.rows(PULSE)[:1]], window, "ppg")
    counts = symbols != "Q"
    if np.isin(symbols, ["N", "A"]).sum() < _MIN_CYCLES:
        return None
    rows = schema.rows(ECG, PULSE)
    person = {"heart": rr_model.rr_features(times, symbols, schema.rate)}
    is_ecg, events = schema.roles[rows] == ECG, Events.unbroken(times, 1 * (symbols == "V"))
    interval = np.exp(person["heart"][0, rr_model.INTERVAL]) * schema.rate
    delays = pulse_delays(x[rows], events, is_ecg)
    warp = TimeWarp.for_beats(interval, interval, schema.rate, is_ecg, delays)
    means, person["gains"], x[rows] = average_cycles(x[rows], events, warp, counts)
    if is_ecg.any():
        mean, error = means[0][:, is_ecg]
        found = register_beat(mean, error, warp, int(is_ecg.argmax()), schema.rate)
        person["beat"], person["beat_scales"] = found
    if pulses := np.flatnonzero(~is_ecg).tolist():
        cycles = [register_cycle(means[0][0, c], warp, c) for c in pulses]
        shapes, sizes = zip(*cycles, strict=True)
        person["pulse"] = np.array(shapes)
        person["pulse_scales"] = np.column_stack([sizes, delays[pulses] / schema.rate])
    return person, times


def _breathing(schema: CohortSchema, x: np.ndarray) -> tuple[Description, np.ndarray] | None:
    """Describe the breaths and take them out of `x`. Also return their times."""
    rows = schema.rows(BREATH)
    if not (events := find_breaths(x[rows], schema.rate)):
        return None
    intervals = np.diff(events.times)
    warp = TimeWarp.for_breaths(len(rows), intervals.mean())
    counts = np.ones(len(events.times), bool)
    (mean,), gains, x[rows] = average_cycles(x[rows], events, warp, counts)
    shapes, sizes = zip(*(register_cycle(row, warp, 0) for row in mean[0]), strict=True)
    timing = np.log([[intervals.mean() / schema.rate, intervals.std() / intervals.mean() + 1e-3]])
    person = {"breathing": timing, "breath": np.array(shapes), "gains": gains}
    return person | {"breath_scales": np.array(sizes)[:, None]}, events.times


def separate(schema: CohortSchema, window: Recording) -> tuple[Description, Residual] | None:
    """Describe the cycles and the hum of a window without gaps, and return what they leave."""
    x = schema.adc.encode(np.atleast_2d(window.x)).astype(float)
    person: Description = {"level": x.mean(axis=1, keepdims=True) / LEVEL_STEPS}
    if schema.usual_person is not None:
        own = age_and_sex(window)
        person["person"] = np.where(np.isnan(own), schema.usual_person, own)[None]
    x, person["lines"] = without_lines(schema, x)
    distances, start, stop, gains, absorbed = np.full(x.shape[1], np.inf), 0, x.shape[1], [], 0.0
    for name in [each for each in ("heart", "breathing") if each in schema.shapes]:
        if not (found := _heart(schema, x, window) if name == "heart" else _breathing(schema, x)):
            return None
        person, times = person | found[0], found[1]
        gains.append(person["gains"])
        # A cycle that the window's edge cuts off is not found, so it is still in `x`.
        start, stop = max(start, int(times[0])), min(stop, int(times[-1]))
        if "beat" in found[0]:
            distances = np.abs(np.arange(x.shape[1]) - times[:, None]).min(axis=0) / schema.rate
            absorbed = 1 / len(times)
    residual = Residual(x[:, start:stop].astype(np.float32), distances[start:stop], absorbed)
    if stop - start < _MIN_SHARE * x.shape[1] or residual.quiet.mean() < 0.05:
        return None
    return person | ({"gains": np.vstack(gains)} if gains else {}), residual


def describe_window(schema: CohortSchema, window: Recording) -> Description | None:
    """Describe a window without gaps, or return None if its beats or breaths cannot be found."""
    found = separate(schema, window)
    return found and found[0] | describe_noise(schema, found[1])
