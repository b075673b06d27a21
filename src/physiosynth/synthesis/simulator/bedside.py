"""The pulse and the breath: a Windkessel's decay after each beat, and a Fourier series."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from physiosynth.io.symbols import VENTRICULAR_SYMBOLS
from physiosynth.synthesis.cohort.registration import BREATH_REACH, beat_span
from physiosynth.synthesis.cohort.schema import (
    BREATH,
    CYCLE_POINTS,
    ECG,
    PULSE,
    CohortSchema,
    Description,
)
from physiosynth.synthesis.simulator.conduction import Physiology
from physiosynth.synthesis.simulator.heart import Timeline, beat_gains
from physiosynth.synthesis.simulator.waves import Oscillation, Train, Wave, smoothstep

_BREATH_SECONDS = (3.0, 5.0)  # where no channel shows the breathing, which still sways the beats
_BREATH_VARIATION = 0.12
_MAX_BREATH_VARIATION = 0.5
_BREATH_MEMORY = 0.2
_SPARE_BREATHS = 8  # at each end
_BREATH_HARMONICS = 10
_DIASTOLIC = 0.35  # the foot's height over the level without beats, as a share of the pulse
_DECAY_SECONDS = 0.6
_DECAYS = 6  # for which a pulse is drawn
_FADE_POINTS = 5  # on each side of a foot
_SYSTOLE_EXPONENT = 0.3  # a pulse shortens as the interval does, to this power
_UNFILLED_SECONDS = 0.24  # after a beat, before the ventricles start to fill
_FILLING_SECONDS = 0.4
_MAX_FILLING = 1.5
_VENTRICULAR_STROKE = 0.65  # as the atria do not help
_MIN_ANNOTATED = 0.05  # of the usual pulse


def draw_breaths(person: Description, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """Draw the times at which the lungs are fullest, past both ends of the record."""
    unseen = np.log([[rng.uniform(*_BREATH_SECONDS), _BREATH_VARIATION]])
    interval, variation = np.exp(person.get("breathing", unseen)[0].astype(float))
    z = rng.standard_normal(round(1.1 * seconds / interval) + 3 * _SPARE_BREATHS)
    z = (z + _BREATH_MEMORY * np.roll(z, 1)).clip(-2.5, 2.5)
    factors = np.exp(min(variation, _MAX_BREATH_VARIATION) * z)
    times = np.cumsum(interval * factors / factors.mean())
    return times - rng.uniform(*times[_SPARE_BREATHS - 1 : _SPARE_BREATHS + 1])


def _scaled(shape: np.ndarray, size: float) -> np.ndarray:
    return size * shape / (shape.std() + 1e-9)


def breathing(
    schema: CohortSchema, person: Description, breaths: np.ndarray, rng: np.random.Generator
) -> Iterator[Oscillation]:
    """Repeat each channel's registered breath, with its peak at each of `breaths`."""
    turns, rows = np.linspace(-0.5, 0.5, CYCLE_POINTS + 1), schema.rows(BREATH)
    own = np.linspace(-BREATH_REACH, BREATH_REACH, CYCLE_POINTS)
    counts = np.arange(len(breaths), dtype=float)[None]
    for k, channel in enumerate(rows):
        size = np.exp(person["breath_scales"][k, 0]) * schema.steps[channel]
        cycle = np.interp(turns, own, _scaled(person["breath"][k], size))
        cycle = (cycle - turns * (cycle[-1] - cycle[0]))[:-1]
        series = np.fft.rfft(np.fft.fftshift(cycle))[1 : _BREATH_HARMONICS + 1] * 2 / CYCLE_POINTS
        spread = np.linalg.norm(person["gains"][k - len(rows)])
        gains = 1 + (spread * rng.standard_normal(counts.shape)).clip(-0.8, 1.5)
        start, stop = breaths[[0, -1]]
        yield Oscillation(rows[[k]], start, stop, breaths, counts, gains, series[None, :, None])


def breath_marks(breaths: np.ndarray) -> np.ndarray:
    """Let each breath last from halfway after the last peak to halfway before the next."""
    middles = (breaths[1:] + breaths[:-1]) / 2
    return np.column_stack([middles[:-1], breaths[1:-1], middles[1:]])


def _pulse_waves(cycle: np.ndarray, delay: float, interval: float) -> tuple[Wave, Wave]:
    """Make one beat's pulse out of a registered cycle, which is the sum of many.

    The second wave has no mean. It carries the random changes of size, as the person's noise
    already has those of the level.
    """
    own = np.linspace(*beat_span(interval, False), CYCLE_POINTS)
    foot, step = own[cycle[own <= 0].argmin()], interval / CYCLE_POINTS
    turns = np.arange(-_FADE_POINTS, CYCLE_POINTS + _DECAYS * _DECAY_SECONDS / step) / CYCLE_POINTS
    # The registered cycle is longer than an interval, so its two ends fade into one another.
    times = own[0] + (foot + turns * interval - own[0]) % interval
    early, late = (np.interp(times + k * interval, own, cycle) for k in (0, 1))
    x = late + (early - late) * smoothstep(times, own[0], own[-1] - interval)
    fade = _FADE_POINTS / CYCLE_POINTS
    window = smoothstep(turns, -fade, fade) - smoothstep(turns, 1 - fade, 1 + fade)
    # Each beat also charges the arteries, which hold the next pulse's foot up.
    decay = np.exp(-np.arange(len(turns)) * step / _DECAY_SECONDS)
    charge = np.convolve(window, decay / decay.sum())[: len(turns)]
    pulse = window * (x - x[_FADE_POINTS]) + _DIASTOLIC * np.ptp(x) * charge
    times = delay + foot + turns * interval
    marks = times[[_FADE_POINTS, pulse.argmax(), _FADE_POINTS + CYCLE_POINTS]]
    return Wave(times, pulse[None], marks), Wave(
        times, (window * (x - x @ window / window.sum()))[None], marks
    )


def _filled(intervals: np.ndarray | float) -> np.ndarray:
    return 1 - np.exp(-np.maximum(intervals - _UNFILLED_SECONDS, 0.01) / _FILLING_SECONDS)


def pulses(
    schema: CohortSchema,
    person: Description,
    timeline: Timeline,
    heart: Physiology,
    rng: np.random.Generator,
) -> list[tuple[Train, Train]]:
    """Give each beat a pulse as large as the time to fill allows (Frank and Starling's law)."""
    if not len(rows := schema.rows(PULSE)):
        return []
    beats, interval, trains = timeline.events.beats, heart.interval, []
    strokes = _filled(np.diff(beats, prepend=beats[:1] - interval)) / _filled(interval)
    strokes = strokes.clip(max=_MAX_FILLING)
    strokes[np.isin(timeline.events.symbols, VENTRICULAR_SYMBOLS)] *= _VENTRICULAR_STROKE
    described = person["gains"][schema.rows(ECG, PULSE).searchsorted(rows)]
    changes = strokes[:, None] * (beat_gains(beats, described, heart.breaths, rng) - 1)
    stretches = (timeline.effective_intervals / interval) ** _SYSTOLE_EXPONENT
    for k, (log_size, delay) in enumerate(person["pulse_scales"]):
        cycle = _scaled(person["pulse"][k], np.exp(log_size) * schema.steps[rows[k]])
        wave, change = _pulse_waves(cycle, delay, interval)
        train = Train(wave, rows[[k]], beats, strokes[:, None], stretches, wave.marks[0])
        trains.append((train, replace(train, wave=change, gains=changes[:, [k]])))
    return trains


def pulse_marks(train: Train) -> np.ndarray:
    """Mark each pulse that is large enough to see. It ends at the next one's foot at the latest."""
    marks = train.marks[train.gains[:, 0] > _MIN_ANNOTATED]
    marks[:-1, 2] = np.minimum(marks[:-1, 2], marks[1:, 0])
    return marks
