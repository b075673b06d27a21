"""All of the model that is fitted in closed form: everything but the network."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from physiosynth.models._whole import texture
from physiosynth.models._whole.composer import Composer
from physiosynth.models._whole.converter import Converter, HighPass
from physiosynth.models._whole.events import Events
from physiosynth.models._whole.hum import Hum
from physiosynth.models._whole.shapes import through
from physiosynth.models._whole.texture_kernels import (
    AHEAD,
    HISTORY,
    TRENDS,
    Linear,
)
from physiosynth.models._whole.voice import Script, Voice

_BREATH_LAGS_SECONDS = np.array([-0.7, 0.0, 0.7])
_BREATH_STEP_SECONDS = 0.1
_CHUNK_SAMPLES = 2**18  # over all channels, which bounds the memory of sampling


@dataclass(frozen=True)
class Track:
    """The channels that follow one rhythm."""

    rhythm: str  # "breath", "ecg", "ppg", "spikes" or "none"
    symbols: np.ndarray  # the WFDB symbol of each kind of beat, as character codes
    voice: Voice
    composer: Composer

    @property
    def is_cyclic(self) -> bool:
        return self.rhythm not in ("spikes", "none")


@dataclass(frozen=True)
class Source:
    """The converter, the hum, the tracks and the linear predictor of one recording."""

    rate: float
    converter: Converter
    hum: Hum | None  # the last track carries its amplitude and phase
    tracks: list[Track]  # the breaths come first, as the beats depend on them
    linear: Linear
    high_pass: HighPass

    @property
    def heart(self) -> Track | None:
        return next((track for track in self.tracks if track.rhythm in ("ecg", "ppg")), None)

    @property
    def first(self) -> Track:
        """The track of the first channel."""
        return next(track for track in self.tracks if track.voice.channels[0] == 0)

    def check(self, channels: int) -> None:
        """Raise `ValueError` if the compiled loops would read outside the arrays of a file."""
        size = sum(len(track.voice.channels) for track in self.tracks)
        found = [np.shape(part) for part in self.linear]
        expected = [(size, size, HISTORY), (size, HISTORY + AHEAD), (size, size), (size, TRENDS)]
        expected += [(), *[(size, 2)] * 3, (size, 5)]
        if found != expected or size > channels or not 0 < self.linear.cross_lags <= HISTORY:
            raise ValueError("its linear predictor has the wrong shape")

    def stream(
        self, scripts: list[Script], count: int, network: texture.Network, rng: np.random.Generator
    ) -> Iterator[np.ndarray]:
        """Yield `count` samples of the modelled channels, in steps, a chunk at a time."""
        voices, before = [track.voice for track in self.tracks], None
        chunk = max(_CHUNK_SAMPLES // len(self.linear.levels), 32 * HISTORY)
        filter_state = self.high_pass.at_rest()
        for start in range(-16 * HISTORY, count, chunk):  # the noise settles before sample 0
            samples = np.arange(start - HISTORY, min(start + chunk, count) + AHEAD)
            s = texture.signals(*render(voices, scripts, self.hum, samples))
            if before is not None:
                for now, earlier in zip(s[2:], before[2:], strict=True):
                    now[:, :HISTORY] = earlier[:, -AHEAD - HISTORY : -AHEAD]
            network.sample(s, self.linear, HISTORY, rng)
            x = self.high_pass.apply((s.guide + s.residual)[:, HISTORY:-AHEAD], filter_state)
            yield np.rint(x[:, -min(start, 0) :]).clip(*self.linear.limits.T[..., None])
            before = s


def render(
    voices: list[Voice], scripts: list[Script], hum: Hum | None, samples: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the guide and the conditions of all the modelled channels."""
    shape = sum(len(voice.channels) for voice in voices), len(samples)
    guide, conditions = np.empty(shape, np.float32), np.empty((*shape, 5), np.float32)
    for voice, script in zip(voices, scripts, strict=True):
        guide[voice.channels], conditions[voice.channels] = voice.render(script, samples)
    cycles = [(v, s.events.times) for v, s in zip(voices, scripts, strict=True) if v.layout]
    if len(cycles) > 1:  # so that the heartbeat shows in the breathing, and the reverse
        for (voice, _), (_, times) in zip(cycles[:2], cycles[1::-1], strict=True):
            conditions[voice.channels, :, 3] = np.interp(samples, times, range(len(times))) % 1
    if hum:
        guide += _hum_of(scripts[-1], hum, samples)
    return guide, conditions


def _hum_of(script: Script, hum: Hum, samples: np.ndarray) -> np.ndarray:
    first, last = script.events.times.searchsorted(samples[[0, -1]])
    rows = slice(max(first - 3, 0), last + 3)
    amplitude, phase = through(script.events.times[rows], script.hum[rows], samples)
    return hum.render(np.exp(amplitude + 1j * phase), samples[0])


def hum_at(events: Events, envelope: np.ndarray) -> np.ndarray:
    """Read the hum's log amplitude and its phase at each event."""
    parts = np.log(np.abs(envelope) + 1e-3), np.unwrap(np.angle(envelope))
    return np.column_stack([np.interp(events.times, np.arange(len(envelope)), a) for a in parts])


@dataclass(frozen=True)
class Breathing:
    """The breathing as a slow curve, on which the beats depend. It is empty if there is none."""

    samples: np.ndarray
    values: np.ndarray  # (samples, lags)

    @classmethod
    def of(cls, voice: Voice | None, script: Script | None, rate: float) -> "Breathing":
        if voice is None or script is None:
            return cls(np.zeros(1), np.zeros((1, 0)))
        times = script.events.times
        samples = np.arange(times[0], times[-1], _BREATH_STEP_SECONDS * rate)
        parts = np.array_split(samples, len(samples) // _CHUNK_SAMPLES + 1)
        curve = np.concatenate([voice.waveforms(script, part)[0][0] for part in parts])
        curve = (curve / (voice.shapes[0].mean[0].std() + 1e-9)).clip(-4, 4)
        lagged = [np.interp(samples + lag * rate, samples, curve) for lag in _BREATH_LAGS_SECONDS]
        return cls(samples, np.column_stack(lagged))

    def at(self, times: np.ndarray) -> np.ndarray:
        return self.values[self.samples.searchsorted(times).clip(max=len(self.samples) - 1)]
