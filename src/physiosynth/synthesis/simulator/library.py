"""The waves of arrhythmias, which a cohort has too few people to teach.

`pipelines/cohorts/shapes.py` learns them from Chapman-Shaoxing and LUDB, on leads I, II and V1 to
V6 and in mV. Each new person gets a variation of them, in the leads of their model.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from physiosynth.synthesis.cohort.registration import OFFSET, ONSET, restore_beat
from physiosynth.synthesis.simulator.beat import (
    QRS_OFFSET,
    QRS_ONSET,
    T_OFFSET,
    qrst_complex,
    smoothed,
    with_qrs,
)
from physiosynth.synthesis.simulator.leads import Leads
from physiosynth.synthesis.simulator.waves import Oscillation, Wave, smoothstep

INTERVAL = 0.85  # at which the library's complexes have their QT
_RATE = 500
_QRS_SECONDS = {"ventricular": (0.14, 0.18), "paced": (0.16, 0.2)}
_MIXING = 0.09  # of each lead into the others, which turns a wave a little
_SIZE_SPREAD = 0.2  # of the logarithm
_SHAPE_KNOTS = 6
_SPIKE_MILLIVOLTS = np.array([-0.4, 0.9, 0.7, 0.9, 1, 1, 0.8, 0.7])  # by rule
_SPIKE_SECONDS = 0.002
_FLUTTER_MILLIVOLTS = (0.09, 0.16)  # the amplitude of the fundamental in aVF
_KNOT_SECONDS = 0.1
_SWELL = 0.35  # the spread of the logarithm of a source's size
_F_WAVE_SAWTOOTH = np.array([1, 0.3j, -0.12])  # Stridh and Sörnmo 2001 also take three harmonics
_F_WAVE_DRIFT, _VF_DRIFT = 0.16, 0.24  # the spread of the logarithm of the frequency
_F_WAVE_SHARE = 0.8  # of the measured size, which has some noise in it
_VF_HARMONICS = np.array([1, 0.33j, -0.16, 0.08j])
_VF_HERTZ, _VF_MILLIVOLTS, _VF_SOURCES = (4.0, 6.0), (0.2, 0.45), 3  # by rule


@dataclass(frozen=True)
class _Learnt:
    normal_sizes: np.ndarray  # (8,), the RMS of a usual QRS complex
    ventricular_shapes: np.ndarray  # these four are as `register_beat` gives, for each cluster
    ventricular_scales: np.ndarray
    paced_shapes: np.ndarray
    paced_scales: np.ndarray
    fibrillation_axes: np.ndarray  # (8, sources)
    fibrillation_logs: np.ndarray  # the mean and the spread, of the log size and the log hertz
    flutter_series: np.ndarray  # (kinds, 8, harmonics), complex


@cache
def _learnt() -> _Learnt:
    with np.load(Path(__file__).with_name("shapes.npz")) as file:
        return _Learnt(**file)


def _mixing(rng: np.random.Generator) -> np.ndarray:
    return np.eye(8) + _MIXING * rng.standard_normal((8, 8))


@dataclass(frozen=True)
class Library:
    """One person's versions of the waves. A wave is the same in all of their episodes."""

    projection: np.ndarray  # (modelled leads, 8), into the recording's units
    channels: np.ndarray
    rate: float
    seed: int

    @classmethod
    def of(
        cls, leads: Leads, qrst: Wave, channels: np.ndarray, rate: float, seed: int
    ) -> "Library":
        """Scale the waves to a person. Where the units are known, their size only half decides."""
        normal = np.abs(leads.from_standard) @ _learnt().normal_sizes
        own = qrst.x[:, qrst.between(qrst.marks[QRS_ONSET], qrst.marks[QRS_OFFSET])]
        scale = np.sqrt(np.mean(own**2) / np.mean(normal**2))
        scale = np.sqrt(scale / leads.millivolts) if leads.millivolts else scale
        return cls(scale * leads.from_standard, channels, rate, seed)

    def _random(self, name: str) -> np.random.Generator:
        return np.random.default_rng([self.seed, *name.encode()])

    def _turned(self, rng: np.random.Generator) -> np.ndarray:
        return self.projection @ _mixing(rng)

    def complex(self, kind: str) -> Wave:
        """Draw a "ventricular" or a "paced" QRST complex."""
        learnt, rng = vars(_learnt()), self._random(kind)
        shapes, scales = learnt[f"{kind}_shapes"], learnt[f"{kind}_scales"]
        # In a model with few leads, a complex that hardly shows in them would not be noticed.
        odds = np.sum((self.projection @ shapes[..., ONSET:OFFSET]) ** 2, axis=(1, 2))
        k = rng.choice(len(shapes), p=odds / odds.sum())
        times, x = restore_beat(shapes[k], scales[k], INTERVAL)
        # A gain that drifts along the beat skews and notches it differently in each person.
        knots = [*np.linspace(ONSET, OFFSET, _SHAPE_KNOTS), x.shape[1]]
        gains = np.interp(range(x.shape[1]), knots, rng.lognormal(0, _SIZE_SPREAD, len(knots)))
        x = rng.lognormal(0, _SIZE_SPREAD) * self._turned(rng) @ smoothed(x * gains, 1.5, 1.5)
        wave = qrst_complex(times, x)
        # What follows the T wave of these few people is the next beat, or drift.
        end = wave.marks[T_OFFSET]
        wave = replace(wave, x=wave.x * (1 - smoothstep(wave.times, end - 0.02, end + 0.08)))
        return with_qrs(wave, rng.uniform(*_QRS_SECONDS[kind])).band_limited(self.rate, _RATE)

    def spike(self) -> Wave:
        """Draw the pacemaker's stimulus, no shorter than the rate can show."""
        rng = self._random("spike")
        height = rng.lognormal(-0.1, 0.4) * self._turned(rng) @ _SPIKE_MILLIVOLTS
        times = max(_SPIKE_SECONDS, 1 / self.rate) * np.array([-1, -0.5, 0, 0.5, 1, 3, 8])
        return Wave(times, np.outer(height, [0, 0.6, 1, 0.6, -0.06, -0.04, 0]), np.zeros(3))

    def flutter(self, start: float, stop: float, cycles: np.ndarray) -> Oscillation:
        """Draw flutter waves, each of which starts at one of the times `cycles`."""
        kinds, rng = _learnt().flutter_series, self._random("flutter")
        series = np.tensordot(rng.dirichlet(np.full(len(kinds), 0.6)), kinds, 1)
        series = _mixing(rng) @ series
        inferior = abs(series[1, 0] - series[0, 0] / 2)  # aVF
        series = self.projection @ series * rng.uniform(*_FLUTTER_MILLIVOLTS) / inferior
        count = np.arange(len(cycles), dtype=float)[None]
        sizes = 1 + 0.05 * rng.standard_normal(count.shape)
        return Oscillation(self.channels, start, stop, cycles, count, sizes, series.T[None])

    def atrial_fibrillation(self, start: float, stop: float) -> Oscillation:
        learnt, rng = _learnt(), self._random("afib")
        size, hertz = np.exp(rng.normal(*learnt.fibrillation_logs))
        axes = _F_WAVE_SHARE * size * self._turned(rng) @ learnt.fibrillation_axes
        return self._disordered(
            start, stop, np.clip(hertz, 4.5, 8.5), axes, _F_WAVE_SAWTOOTH, _F_WAVE_DRIFT
        )

    def ventricular_fibrillation(self, start: float, stop: float) -> Oscillation:
        rng = self._random("vf")
        axes = self.projection @ rng.standard_normal((8, _VF_SOURCES))
        sizes = np.linalg.norm(self.projection, axis=1) / np.linalg.norm(axes, axis=1)
        axes *= rng.uniform(*_VF_MILLIVOLTS) * sizes[:, None]
        return self._disordered(
            start, stop, rng.uniform(*_VF_HERTZ), axes, _VF_HARMONICS, _VF_DRIFT
        )

    def _disordered(
        self,
        start: float,
        stop: float,
        hertz: float,
        axes: np.ndarray,
        harmonics: np.ndarray,
        spread: float,
    ) -> Oscillation:
        """Give each of the `axes` a source of power 1, whose frequency and size vary at random."""
        rng = self._random(f"{start}")
        knots = np.arange(start, stop + 2 * _KNOT_SECONDS, _KNOT_SECONDS)
        white = rng.standard_normal((2, axes.shape[1], len(knots) + 2))
        drift, swell = (white[..., 2:] + white[..., 1:-1] + white[..., :-2]) / 3**0.5
        cycles = np.cumsum(hertz * _KNOT_SECONDS * np.exp(spread * drift), axis=1)
        cycles += rng.random((len(cycles), 1))
        series = axes.T[:, None] * (2**0.5 * harmonics / np.linalg.norm(harmonics))[:, None]
        sizes = np.exp(_SWELL * swell - _SWELL**2)
        return Oscillation(self.channels, start, stop, knots, cycles, sizes, series)
