"""Template synthesis of a person's description, as a recording of any length."""

import numpy as np

from physiosynth.dsp.events import Events
from physiosynth.synthesis.cohort import noise
from physiosynth.synthesis.cohort.registration import restore_beat, restore_cycle
from physiosynth.synthesis.cohort.rr_model import INTERVAL, draw_beat_times, draw_breath_times
from physiosynth.synthesis.cohort.schema import (
    BREATH,
    ECG,
    LEVEL_STEPS,
    PULSE,
    CohortSchema,
    Description,
)
from physiosynth.synthesis.renderer import BeatParameters, TemplateRenderer
from physiosynth.synthesis.templates import CycleTemplate
from physiosynth.synthesis.time_warp import TimeWarp

_BREATH_SECONDS = (3.0, 5.0)  # where no channel shows the breathing, which still sways the beats
_BREATH_VARIATION = 0.12
_BREATH_SHARE = 0.6  # of the variance of the gain that a beat's channels share
_VENTRICULAR_PULSE = 0.3  # of a normal one


def _gains(described: np.ndarray, sway: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw each cycle's gain on each channel: a share of the common `sway`, and its own part."""
    apart = rng.standard_normal((len(sway), len(described))) * described[:, 1].clip(0)
    return (np.outer(sway, described[:, 0]) + apart).clip(-0.8, 1.5)


def _heart(schema: CohortSchema, person: Description) -> TemplateRenderer:
    rows, rate = schema.rows(ECG, PULSE), schema.rate
    is_ecg, delays = schema.roles[rows] == ECG, np.zeros(len(rows))
    if "pulse" in person:
        delays[~is_ecg] = person["pulse_scales"][:, 1] * rate
    interval = np.exp(person["heart"][0, INTERVAL]) * rate
    warp = TimeWarp.for_beats(interval, interval, rate, is_ecg, delays)
    means = np.zeros((2, len(rows), len(warp.grid)))
    for k, c in enumerate(np.flatnonzero(~is_ecg).tolist()):
        pulse = restore_cycle(person["pulse"][k], person["pulse_scales"][k, 0], warp, c)
        means[:, c] = pulse, pulse.min() + _VENTRICULAR_PULSE * (pulse - pulse.min())
    for mean, name in zip(means, ["beat", "v_beat"], strict=True):
        if name in person:
            scales = person[f"{name}_scales"]
            mean[is_ecg] = restore_beat(person[name], scales, warp, int(is_ecg.argmax()), rate)
    return TemplateRenderer(rows, warp, [CycleTemplate.with_gains(mean) for mean in means])


def _breathing(schema: CohortSchema, person: Description) -> TemplateRenderer:
    rows = schema.rows(BREATH)
    warp = TimeWarp.for_breaths(len(rows), np.exp(person["breathing"][0, 0]) * schema.rate)
    parts = zip(person["breath"], person["breath_scales"][:, 0], strict=True)
    mean = np.array([restore_cycle(shape, log_size, warp, 0) for shape, log_size in parts])
    return TemplateRenderer(rows, warp, [CycleTemplate.with_gains(mean)])


def render_person(
    schema: CohortSchema,
    person: Description,
    count: int,
    keeps_rate: bool,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return channels × `count` samples, and the beats' times in seconds and their symbols.

    With `keeps_rate`, the described interval is the mean of all intervals, not of the normal ones.
    """
    out, groups = np.empty((len(schema.adc.step), count)), []
    times, symbols = np.empty(0), np.empty(0, str)
    unseen = np.log([[rng.uniform(*_BREATH_SECONDS), _BREATH_VARIATION]])
    breaths = draw_breath_times(person.get("breathing", unseen)[0], schema.rate, count, rng)
    if "heart" in person:
        renderer = _heart(schema, person)
        times, symbols = draw_beat_times(person["heart"][0], schema, count, keeps_rate, rng)
        # A beat's amplitude follows the breath, as the heart's axis turns with it.
        phases = 2 * np.pi * (np.interp(times, breaths, range(len(breaths))) + rng.random())
        sway = (2 * _BREATH_SHARE) ** 0.5 * np.cos(phases)
        sway += (1 - _BREATH_SHARE) ** 0.5 * rng.standard_normal(len(times))
        gains = _gains(person["gains"][: len(renderer.channels)], sway, rng)
        events = Events.unbroken(times, 1 * (symbols == "V"))
        groups.append((renderer, BeatParameters(events, gains)))
    if "breathing" in person:
        renderer = _breathing(schema, person)
        sway = rng.standard_normal(len(breaths))
        gains = _gains(person["gains"][-len(renderer.channels) :], sway, rng)
        groups.append((renderer, BeatParameters(Events.unbroken(breaths), gains)))
    offset = None
    for samples, x in noise.draw_noise(schema, person, count, rng):
        for renderer, beats in groups:
            x[renderer.channels] += renderer.render(beats, samples)
        if offset is None:
            offset = LEVEL_STEPS * person["level"] - x.mean(axis=1, keepdims=True)
        out[:, samples[0] : samples[-1] + 1] = schema.adc.decode(np.rint(x + offset))
    inside = (times >= 0) & (times <= count - 1)
    return out, (times[inside] / schema.rate).round(9), symbols[inside]
