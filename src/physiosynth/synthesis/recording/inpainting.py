"""Inpainting by resynthesis, for `repair`: generate a signal whose beats are those around a gap."""

from dataclasses import replace

import numpy as np

from physiosynth.synthesis.recording.beat_tracking import find_events, without_hum
from physiosynth.synthesis.recording.hum import envelope_at
from physiosynth.synthesis.recording.model import RecordingModel, ResidualSampler
from physiosynth.synthesis.recording.steering import Request, draw_beats
from physiosynth.synthesis.recording.template_fitting import match_templates


def inpaint(
    model: RecordingModel, draw_residual: ResidualSampler, x: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Generate all of `x` anew, with its own beats, shapes and baseline, also across its gaps."""
    group, known = model.first, np.isfinite(x)
    if not (group.is_cyclic and known.any()):
        drawn = draw_beats(model, len(x), Request(), rng)
        noise = np.hstack(list(model.stream(drawn, len(x), draw_residual, rng)))[0]
        return noise - noise.mean()
    plain, envelope = without_hum(model, x)
    events = find_events(group, plain, model.rate, strict=False)
    given, gain = match_templates(group.renderer, plain, events, any_class=False)
    drawn = draw_beats(model, len(x), Request(), rng, {group.trigger: given.events})
    beats = next(own for each, own in zip(model.groups, drawn, strict=True) if each is group)
    times = events.times
    seen = known[times.astype(int).clip(0, len(x) - 1)] & (times >= 0) & (times < len(x))
    seen = seen if seen.any() else ~seen
    level = np.interp(times, times[seen], given.baseline[seen, 0])
    # The model's own level keeps the samples between the ADC's limits.
    shift = np.median(beats.baseline[:, 0]) - level.mean()
    beats.baseline[:, 0] = level + shift
    beats.coefficients[:] = np.median(given.coefficients[seen], axis=0)
    beats.noise_levels[:] = group.beat_model.median_noise_levels
    if envelope is not None:
        steady = np.interp(np.arange(len(x)), np.flatnonzero(known), gain * envelope[known])
        drawn[-1] = replace(drawn[-1], hum=envelope_at(drawn[-1].events.times, steady))
    return (np.hstack(list(model.stream(drawn, len(x), draw_residual, rng)))[0] - shift) / gain
