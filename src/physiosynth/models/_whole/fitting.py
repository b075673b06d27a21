"""Fit a `Source` to a recording, and prepare the network's training data."""

import logging
from collections.abc import Iterator
from dataclasses import replace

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
from physiosynth.models._whole.shapes import Layout
from physiosynth.models._whole.source import Breathing, Source, Track, hum_at, render
from physiosynth.models._whole.texture_kernels import (
    AHEAD,
    Signals,
    whiten,
)
from physiosynth.models._whole.voice import Voice

_log = logging.getLogger(__name__)
_TICK_SAMPLES = 128  # between the noise levels of channels without a rhythm
_FAULT_SECONDS = {"resp": 10}  # of a block; 2 for other signals
_FAULT_RATIOS = {"emg": 100}  # of a block's range to the median block's; 10 for other signals
_MIN_FLAT_SAMPLES = 50
_MIN_USABLE_SAMPLES = 100


def _ticks(known: np.ndarray) -> Events:
    events = between_gaps(np.arange(0.0, len(known), min(_TICK_SAMPLES, known.sum() // 8)), known)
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
            layout = Layout.of_breaths(own.sum(), np.median(events.intervals))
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
        yield "none", np.flatnonzero(left), _ticks(np.isfinite(x[0])), None, no_symbols


def _regime_count(rhythm: str, events: Events) -> int:
    """Spikes get fewer regimes than beats, as a hundred of them last only about a second."""
    events_each, most = (100, 16) if rhythm == "spikes" else (50, 40)
    return int(np.clip(len(events.times) // events_each, 1, most))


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
        composer = Composer.fit(
            script, counts, breathing.at(events.times), _regime_count(name, events)
        )
        tracks.append(Track(name, symbols, voice, composer))
        if name == "breath":
            breathing = Breathing.of(voice, script, rate)
    spiky = [c for track in tracks if track.rhythm == "spikes" for c in track.voice.channels]
    linear, high_pass = texture.with_ceilings(linear, s, usable), HighPass.fit(x, rate, spiky)
    return Source(rate, converter, hum, tracks, linear, high_pass), s, usable
