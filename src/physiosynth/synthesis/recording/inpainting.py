"""Inpainting by resynthesis, for `repair`: generate a signal whose beats are those around a gap."""

import numpy as np

from physiosynth.dsp.events import Events
from physiosynth.synthesis.recording.beat_tracking import find_events, without_hum
from physiosynth.synthesis.recording.hum import envelope_at
from physiosynth.synthesis.recording.model import RecordingModel, ResidualSampler
from physiosynth.synthesis.recording.steering import Request, draw_beats
from physiosynth.synthesis.recording.template_fitting import match_templates
from physiosynth.synthesis.renderer import BeatParameters

_SAME_BEAT = 0.3  # intervals; events that are nearer are one


def _in_step(events: Events, known: np.ndarray, heard: np.ndarray) -> Events:
    """Move the events that were guessed in a gap to the beats `heard` on another channel."""

    def is_seen(times: np.ndarray) -> np.ndarray:
        return known[times.astype(int).clip(0, len(known) - 1)]

    times = events.times
    is_outside = (times < 0) | (times >= len(known))
    if not (len(seen := times[is_seen(times) & ~is_outside]) and len(heard)):
        return events
    heard = heard + np.median(seen - heard[np.abs(seen[:, None] - heard).argmin(axis=1)])
    kept = times[is_seen(times) | is_outside]
    is_new = np.abs(heard[:, None] - kept).min(axis=1) > _SAME_BEAT * np.median(events.intervals)
    return Events.unbroken(np.sort(np.append(kept, heard[is_new & ~is_seen(heard)])))


def inpaint(
    model: RecordingModel,
    draw_residual: ResidualSampler,
    x: np.ndarray,
    heard: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, list[BeatParameters]]:
    """Generate all channels anew, with the beats, shapes and baseline of the first, `x`.

    `heard` has the sample of each beat on a channel without gaps, or is empty. Only the first
    channel's level means anything.
    """
    step = model.adc.step[0]

    def render(drawn: list[BeatParameters], shift: float = 0.0) -> np.ndarray:
        steps = np.hstack(list(model.stream(drawn, len(x), draw_residual, rng)))
        return np.vstack([step * (steps[0] - shift), model.adc.decode(steps)[1:]])

    group, known = model.first, np.isfinite(x)
    if not (group.is_cyclic and known.any()):
        drawn, _ = draw_beats(model, len(x), Request(), rng)
        noise = render(drawn)
        return noise - noise.mean(axis=1, keepdims=True), drawn
    plain, envelope = without_hum(model, x / step)
    events = _in_step(find_events(group, plain, model.rate, strict=False), known, heard)
    given, gain = match_templates(group.renderer, plain, events, any_class=False)
    drawn, _ = draw_beats(model, len(x), Request(), rng, {group.trigger: given.events})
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
        drawn[-1].hum[:, 0] = envelope_at(drawn[-1].events.times, steady)
    return render(drawn, shift) / gain, drawn
