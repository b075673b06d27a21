"""Turn the description of a person into a recording of any length."""

import numpy as np

from physiosynth.models._cohort import noise, pace, waves
from physiosynth.models._cohort.describing import script_of, with_gains
from physiosynth.models._cohort.plan import BREATH, ECG, LEVEL_STEPS, PULSE, Person, Plan
from physiosynth.models._whole.events import unbroken
from physiosynth.models._whole.shapes import Layout
from physiosynth.models._whole.voice import Script, Voice

_BREATH_SECONDS = (3.0, 5.0)  # where no channel shows the breathing, which still sways the beats
_BREATH_VARIATION = 0.12
_BREATH_SHARE = 0.6  # of the variance of the gain that a beat's channels share
_VENTRICULAR_PULSE = 0.3  # of a normal one


def _gains(described: np.ndarray, sway: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    apart = rng.standard_normal((len(sway), len(described))) * described[:, 1].clip(0)
    return (np.outer(sway, described[:, 0]) + apart).clip(-0.8, 1.5)


def _heart(plan: Plan, person: Person) -> Voice:
    rows, rate = plan.rows(ECG, PULSE), plan.rate
    is_ecg, delays = plan.roles[rows] == ECG, np.zeros(len(rows))
    if "pulse" in person:
        delays[~is_ecg] = person["pulse_scales"][:, 1] * rate
    interval = np.exp(person["heart"][0, pace.INTERVAL]) * rate
    layout = Layout.of_heart(interval, interval, rate, is_ecg, delays)
    means = np.zeros((2, len(rows), len(layout.grid)))
    for k, c in enumerate(np.flatnonzero(~is_ecg).tolist()):
        pulse = waves.cycle(person["pulse"][k], person["pulse_scales"][k, 0], layout, c)
        means[:, c] = pulse, pulse.min() + _VENTRICULAR_PULSE * (pulse - pulse.min())
    for mean, name in zip(means, ["beat", "v_beat"], strict=True):
        if name in person:
            scales = person[f"{name}_scales"]
            mean[is_ecg] = waves.beat(person[name], scales, layout, int(is_ecg.argmax()), rate)
    return Voice(rows, layout, [with_gains(mean) for mean in means])


def _breathing(plan: Plan, person: Person) -> Voice:
    rows = plan.rows(BREATH)
    layout = Layout.of_breaths(len(rows), np.exp(person["breathing"][0, 0]) * plan.rate)
    parts = zip(person["breath"], person["breath_scales"][:, 0], strict=True)
    return Voice(rows, layout, [with_gains(np.array([waves.cycle(*p, layout, 0) for p in parts]))])


def draw(
    plan: Plan, person: Person, out: np.ndarray, keeps_rate: bool, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Fill `out`, of channels × samples, and return the beats' times in seconds and symbols.

    With `keeps_rate`, the described interval is the mean of all intervals, not of the normal ones.
    """
    count, tracks = out.shape[1], list[tuple[Voice, Script]]()
    times, symbols = np.empty(0), np.empty(0, str)
    unseen = np.log([[rng.uniform(*_BREATH_SECONDS), _BREATH_VARIATION]])
    breaths = pace.draw_breaths(person.get("breathing", unseen)[0], plan.rate, count, rng)
    if "heart" in person:
        voice = _heart(plan, person)
        times, symbols = pace.draw_beats(person["heart"][0], plan, count, keeps_rate, rng)
        phases = 2 * np.pi * (np.interp(times, breaths, range(len(breaths))) + rng.random())
        sway = (2 * _BREATH_SHARE) ** 0.5 * np.cos(phases)
        sway += (1 - _BREATH_SHARE) ** 0.5 * rng.standard_normal(len(times))
        gains = _gains(person["gains"][: len(voice.channels)], sway, rng)
        tracks.append((voice, script_of(unbroken(times, 1 * (symbols == "V")), gains)))
    if "breathing" in person:
        voice = _breathing(plan, person)
        sway = rng.standard_normal(len(breaths))
        gains = _gains(person["gains"][-len(voice.channels) :], sway, rng)
        tracks.append((voice, script_of(unbroken(breaths), gains)))
    offset = None
    for samples, x in noise.stream(plan, person, count, rng):
        for voice, script in tracks:
            x[voice.channels] += voice.waveforms(script, samples)[0]
        if offset is None:
            offset = LEVEL_STEPS * person["level"] - x.mean(axis=1, keepdims=True)
        out[:, samples[0] : samples[-1] + 1] = plan.converter.decode(np.rint(x + offset))
    inside = (times >= 0) & (times <= count - 1)
    return (times[inside] / plan.rate).round(9), symbols[inside]
