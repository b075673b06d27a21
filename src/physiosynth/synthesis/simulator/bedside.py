"""The pulse and the breath: a Windkessel's decay after each beat, and a Fourier series."""

from collections.abc import Iterator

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
from physiosynth.synthesis.simulator.waves import Oscillation, Train, Wave

_BREATH_SECONDS = (3.0, 5.0)  # where no channel shows the breathing, which still sways the beats
_BREATH_VARIATION = 0.12
_MAX_BREATH_VARIATION = 0.5
_BREATH_MEMORY = 0.2
_SPARE_BREATHS = 8  # at each end
_BREATH_HARMONICS = 10
_DIASTOLIC = 0.35  # the foot's height over the level without beats, as a share of the pulse
_DECAY_SECONDS = 0.6
_TAIL = np.linspace(0, 5, 21)[1:]  # in those decay times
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


def _pulse_wave(cycle: np.ndarray, delay: float, interval: float) -> Wave:
    """Take out of a registered pulse what the pulses before it leave, and add its own decay."""
    own = np.linspace(*beat_span(interval, False), CYCLE_POINTS)
    foot = own[cycle[own <= 0].argmin()]
    since = np.linspace(0, interval, CYCLE_POINTS)
    times = foot + since
    x = np.interp(np.where(times > own[-1], times - interval, times), own, cycle)
    x -= np.interp(since, since[[0, -1]], x[[0, -1]])
    x += _DIASTOLIC * x.max() * (1 - np.exp(-since / _DECAY_SECONDS))
    x = np.append(x, x[-1] * np.exp(-_TAIL))
    times = delay + np.append(times, times[-1] + _DECAY_SECONDS * _TAIL)
    return Wave(times, x[None], times[[0, x.argmax(), CYCLE_POINTS - 1]])


def _filled(intervals: np.ndarray | float) -> np.ndarray:
    return 1 - np.exp(-np.maximum(intervals - _UNFILLED_SECONDS, 0.01) / _FILLING_SECONDS)


def pulses(
    schema: CohortSchema,
    person: Description,
    timeline: Timeline,
    heart: Physiology,
    rng: np.random.Generator,
) -> list[Train]:
    """Give each beat a pulse as large as the time to fill allows (Frank and Starling's law)."""
    if not len(rows := schema.rows(PULSE)):
        return []
    beats, interval, trains = timeline.events.beats, heart.interval, []
    strokes = _filled(np.diff(beats, prepend=beats[:1] - interval)) / _filled(interval)
    strokes = strokes.clip(max=_MAX_FILLING)
    strokes[np.isin(timeline.events.symbols, VENTRICULAR_SYMBOLS)] *= _VENTRICULAR_STROKE
    described = person["gains"][schema.rows(ECG, PULSE).searchsorted(rows)]
    gains = strokes[:, None] * beat_gains(beats, described, heart.breaths, rng)
    stretches = (timeline.effective_intervals / interval) ** _SYSTOLE_EXPONENT
    for k, (log_size, delay) in enumerate(person["pulse_scales"]):
        cycle = _scaled(person["pulse"][k], np.exp(log_size) * schema.steps[rows[k]])
        wave = _pulse_wave(cycle, delay, interval)
        trains.append(Train(wave, rows[[k]], beats, gains[:, [k]], stretches, wave.marks[0]))
    return trains


def pulse_marks(train: Train) -> np.ndarray:
    """Mark each pulse that is large enough to see. It ends at the next one's foot at the latest."""
    marks = train.marks[train.gains[:, 0] > _MIN_ANNOTATED]
    marks[:-1, 2] = np.minimum(marks[:-1, 2], marks[1:, 0])
    return marks
