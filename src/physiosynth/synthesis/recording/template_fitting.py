"""Template estimation and matching: from a signal and its events to `BeatParameters`."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physiosynth.dsp.events import Events
from physiosynth.synthesis.baseline import local_means, spline
from physiosynth.synthesis.renderer import BeatParameters, TemplateRenderer
from physiosynth.synthesis.templates import CycleTemplate
from physiosynth.synthesis.time_warp import TimeWarp

_BASELINE_WIDTH = 0.5  # intervals, the standard deviation of its Gaussian window
_MAX_COEFFICIENT = 3  # standard deviations, in a match to new signal
_RARE_HANDICAP = 0.03  # on the correlation of a new beat with a class that is not the commonest
_MIN_CLEAR_CORRELATION = 0.6  # of the beats that the gain is measured on


def fit_templates(
    x: np.ndarray, channels: np.ndarray, events: Events, warp: TimeWarp | None, size: int
) -> tuple[TemplateRenderer, BeatParameters]:
    """Split the rows `x` into a baseline and cycles, whose templates have `size` components."""
    count, samples = len(events.times), np.arange(x.shape[1])
    if warp is None:
        level = np.tile(np.nanmean(x, axis=1), (count, 1))
        no_cycles = TemplateRenderer(channels, None, [])
        return no_cycles, BeatParameters(events, np.zeros((count, 0)), level)

    def fitted(rest: np.ndarray, size: int) -> tuple[TemplateRenderer, BeatParameters]:
        baseline = local_means(rest, events.times, _BASELINE_WIDTH * warp.interval)
        waves, weights = warp.cut(x - spline(events.times, baseline, samples), events)
        templates, coefficients = [], np.zeros((count, size), np.float32)
        for rows in events.classes == np.arange(events.classes.max() + 1)[:, None]:
            template, own = CycleTemplate.fit(waves[rows], weights[rows], size)
            templates.append(template)
            coefficients[rows, : own.shape[1]] = own
        renderer = TemplateRenderer(channels, warp, templates)
        return renderer, BeatParameters(events, coefficients, baseline)

    # The mean beats are taken out first, so that they stay out of the baseline.
    renderer, beats = fitted(x, 0)
    return fitted(x - renderer.render(beats, samples), size)


def match_templates(
    renderer: TemplateRenderer, x: np.ndarray, events: Events, any_class: bool
) -> tuple[BeatParameters, float]:
    """Explain new signal of the first channel by fitted templates, and find the gain that it needs.

    Each event is of the commonest class or, with `any_class`, of the one that fits it best.
    """
    warp, templates = renderer.warp, renderer.templates
    assert warp
    count, samples = len(events.times), np.arange(len(x))
    waves, weights = (each[:, 0] for each in warp.cut(x[None], events))
    means = np.array([each.mean[0] for each in (templates if any_class else templates[:1])])
    classes, gain = _best_matches(waves, weights, means)
    coefficients = np.zeros((count, max(len(each.components) for each in templates)))
    baseline = np.empty((count, len(renderer.channels)))
    beats = BeatParameters(replace(events, classes=classes), coefficients, baseline)
    rest = gain * x - renderer.render(beats, samples)[:1]
    baseline[:] = local_means(rest, events.times, _BASELINE_WIDTH * warp.interval)
    waves = warp.cut(gain * x - spline(events.times, baseline[:, :1], samples), events)[0][:, 0]
    for index in np.unique(classes):
        rows = classes == index
        own = templates[index].project(waves[rows], weights[rows])
        coefficients[rows, : own.shape[1]] = own.clip(-_MAX_COEFFICIENT, _MAX_COEFFICIENT)
    return beats, gain


def _best_matches(
    waves: np.ndarray, weights: np.ndarray, means: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return the nearest of `means` to each wave, and the gain that fits the waves to them."""
    width = 1 + waves.shape[1] / 200
    waves, means = (gaussian_filter1d(a, width, order=1) for a in (waves, means))  # the slopes
    products, powers = (weights * waves) @ means.T, weights @ means.T**2 + 1e-9
    likeness = products / np.sqrt(powers * (weights * waves**2).sum(axis=1, keepdims=True) + 1e-9)
    likeness[:, 1:] -= _RARE_HANDICAP
    classes, rows = likeness.argmax(axis=1), np.arange(len(waves))
    sizes, seen = (products / powers)[rows, classes], weights.sum(axis=1)
    is_clear = (likeness[rows, classes] > _MIN_CLEAR_CORRELATION) & (seen > seen.max() / 2)
    return classes, float(1 / np.median(sizes[is_clear]).clip(0.3, 3)) if is_clear.any() else 1.0
