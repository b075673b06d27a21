"""All of the model that is fitted in closed form: everything but the network."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from physiosynth.dsp.artefacts import find_artefacts
from physiosynth.dsp.intervals import without_flat
from physiosynth.errors import InputError
from physiosynth.io import Recording, channel_signals
from physiosynth.models._whole import texture
from physiosynth.models._whole.composer import Composer, reduced
from physiosynth.models._whole.converter import Converter, HighPass
from physiosynth.models._whole.events import Events, beats_of, between_gaps, breaths_of, spikes_of
from physiosynth.models._whole.hum import Hum
from physiosynth.models._whole.shapes import Layout, through
from physiosynth.models._whole.texture_kernels import (
    AHEAD,
    HISTORY,
    TRENDS,
    Linear,
    Signals,
    whiten,
)
from physiosynth.models._whole.voice import Script, Voice

_log = logging.getLogger(__name__)
TICK_SAMPLES = 128  # between the noise levels of channels without a rhythm
_BREATH_LAGS_SECONDS = np.array([-0.7, 0.0, 0.7])
_BREATH_STEP_SECONDS = 0.1
_FAULT_SECONDS = {"resp": 10}  # of a block; 2 for other signals
_FAULT_RATIOS = {"emg": 100}  # of a block's range to the median block's; 10 for other signals
_MIN_FLAT_SAMPLES = 50
_MIN_USABLE_SAMPLES = 100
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
        guide += hum_of(scripts[-1], hum, samples)
    return guide, conditions


def hum_of(script: Script, hum: Hum, samples: np.ndarray) -> np.ndarray:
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


def ticks(known: np.ndarray) -> Events:
    events = between_gaps(np.arange(0.0, len(known), min(TICK_SAMPLES, known.sum() // 8)), known)
    return replace(events, follows=np.arange(len(events.times)) > 0)


def _rhythms(
    x: np.ndarray, recording: Recording, signals: np.ndarray
) -> Iterator[tuple[str, np.ndarray, Events, Layout | None, np.ndarray]]:
    """Yield each rhythm's name, channels, events, layout and symbols."""
    rate, no_symbols = recording.rate, np.empty(0, int)
    left = np.ones(len(x), bool)
    if (own := signals == "resp").any():
        if events := breaths_of(x[own], rate):
            left &= ~own
            layout = Layout.of_breaths(own.sum(), events)
            yield "breath", np.flatnonzero(own), events, layout, no_symbols
        else:
            _log.warning("No breaths were found, so the respiration is learnt as noise.")
    if {"ecg", "ppg"} & set(signals):
        own = np.isin(signals, ["ecg", "ppg", ""])  # an unknown channel may be a pressure
        for name in "ecg", "ppg":
            if name in signals and (found := beats_of(x[signals == name], recording, name)):
                left &= ~own
                layout = Layout.of_beats(x[own], found[0], rate, signals[own] == "ecg")
                yield name, np.flatnonzero(own), found[0], layout, found[1]
                break
        else:
            _log.warning("No heartbeats were found, so the signal is learnt as noise.")
    if (own := signals == "emg").any() and (events := spikes_of(x[own], rate)):
        left &= ~own
        layout = Layout.of_spikes(own.sum(), events, rate)
        yield "spikes", np.flatnonzero(own), events, layout, no_symbols
    if left.any():
        yield "none", np.flatnonzero(left), ticks(np.isfinite(x[0])), None, no_symbols


def _without_faults(recording: Recording, signal: str) -> np.ndarray:
    """Blank the blocks where every channel is flat, or where one is far too large to be signal."""
    x, rate = np.atleast_2d(recording.x), recording.rate
    block = max(_MIN_FLAT_SAMPLES, round(_FAULT_SECONDS.get(signal, 2) * rate))
    is_flat = np.all(
        [np.isnan(without_flat(row, max(block // 4, _MIN_FLAT_SAMPLES))) for row in x], 0
    )
    flat = np.array([find_artefacts(row, block, np.inf) for row in x])
    large = np.array([find_artefacts(row, block, _FAULT_RATIOS.get(signal, 10)) for row in x])
    # A simulated or clipped signal may rest for a part of every cycle, which is no fault.
    is_flat &= np.mean(is_flat & np.isfinite(x[0])) < 0.1
    is_bad = (is_flat | flat.all(axis=0) | (large & ~flat).any(axis=0)) & np.isfinite(x[0])
    if is_bad.sum() > rate / 10:
        _log.info(f"Left out {is_bad.sum() / rate:,.1f} s that are flat or far too large.")
    x = np.where(is_bad | np.isnan(x).any(axis=0), np.nan, x)
    if (seconds := np.isfinite(x[0]).sum() / rate) * rate < 2 * _MIN_USABLE_SAMPLES:
        raise InputError(
            f"the recording is too short, with {seconds:.1f} usable seconds; give more"
        )
    return x


def fit_source(
    recording: Recording, signal: str, components: int
) -> tuple[Source, Signals, np.ndarray]:
    """Fit a recording. Also return the network's training data, and which samples of it count."""
    x, rate = _without_faults(recording, signal), recording.rate
    converter = Converter.fit(x)
    if 0 not in converter.independent:
        raise InputError(f"the first channel, {recording.channels[0]!r}, is flat; leave it out")
    x, own = converter.encode(x), converter.independent
    names = recording.channels
    signals = np.array(channel_signals(names, signal) if names[1:] else [signal])[own]
    samples, known = np.arange(x.shape[1]), np.isfinite(x[0])
    hum, envelope = Hum.fit(x, rate) or (None, np.empty(0))
    plain = x - hum.render(envelope).astype(np.float32) if hum else x
    rhythms, voices, scripts = list(_rhythms(plain, recording, signals)), [], []
    for _, channels, events, layout, _ in rhythms:
        inside = events.covers(len(samples)) if layout else known
        size = components + components // 2 * (len(channels) - 1)
        voice, script = Voice.fit(
            np.where(inside, plain[channels], np.nan), channels, events, layout, size
        )
        known = known & inside
        voices.append(voice)
        scripts.append(replace(script, baseline=reduced(script.baseline)))
    if hum:
        scripts[-1] = replace(scripts[-1], hum=hum_at(scripts[-1].events, envelope))

    usable = texture.predictable(known)
    if usable.sum() < _MIN_USABLE_SAMPLES:
        raise InputError(
            f"the recording is too short, with {usable.sum()} samples to train on; give more"
        )
    s = texture.signals(*render(voices, scripts, hum, samples), np.where(known, x, np.nan))
    linear = texture.fit_linear(s, usable, converter.limits[own], converter.rails[own])
    s.activity[:] = linear.levels[:, :1, None]
    whiten(s, linear, usable, len(samples) - AHEAD)
    tracks, breathing = [], Breathing.of(None, None, rate)
    for (name, channels, events, _, symbols), voice, script in zip(
        rhythms, voices, scripts, strict=True
    ):
        edges = np.concatenate([[0], (events.times[1:] + events.times[:-1]) / 2, [len(samples)]])
        sizes = texture.magnitudes(s, usable, edges, linear)[:, channels]
        script = replace(script, levels=reduced(np.log(sizes.reshape(len(sizes), -1))))
        for k, level in enumerate(script.levels.T):
            s.conditions[channels[k // 2], :, k % 2] = np.exp(
                np.interp(samples, events.times, level)
            )
        counts = [len(shape.components) for shape in voice.shapes]
        composer = Composer.fit(script, counts, breathing.at(events.times))
        tracks.append(Track(name, symbols, voice, composer))
        if name == "breath":
            breathing = Breathing.of(voice, script, rate)
    spiky = [c for track in tracks if track.rhythm == "spikes" for c in track.voice.channels]
    linear, high_pass = texture.with_ceilings(linear, s, usable), HighPass.fit(x, rate, spiky)
    return Source(rate, converter, hum, tracks, linear, high_pass), s, usable
