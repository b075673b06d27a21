"""Analysis of a recording into templates, beat parameters and a residual."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from physiosynth.dsp.artefacts import find_artefacts
from physiosynth.dsp.classification import annotated_rhythms, classify_recording, sort_spikes
from physiosynth.dsp.detection import find_breaths
from physiosynth.dsp.events import Events
from physiosynth.dsp.intervals import without_flat
from physiosynth.errors import InputError
from physiosynth.io import Recording, channel_signals
from physiosynth.synthesis.adc import ADC
from physiosynth.synthesis.recording import linear_prediction
from physiosynth.synthesis.recording.beat_parameters import BeatParameterModel, low_rank
from physiosynth.synthesis.recording.breathing import NO_BREATHING, BreathingCurve
from physiosynth.synthesis.recording.cardiogenic import fit_oscillation, oscillation
from physiosynth.synthesis.recording.episodes import Episodes
from physiosynth.synthesis.recording.high_pass import HighPass
from physiosynth.synthesis.recording.hum import Hum, envelope_at
from physiosynth.synthesis.recording.likelihood import ResidualLikelihood
from physiosynth.synthesis.recording.model import (
    ChannelGroup,
    RecordingModel,
    set_noise_levels,
    template_signal,
)
from physiosynth.synthesis.recording.p_waves import PWaves
from physiosynth.synthesis.recording.residual_kernels import AHEAD, ResidualState, whiten
from physiosynth.synthesis.recording.template_fitting import fit_templates
from physiosynth.synthesis.renderer import BeatParameters, TemplateRenderer
from physiosynth.synthesis.time_warp import TimeWarp, pulse_delays

_log = logging.getLogger(__name__)
_TICK_SAMPLES = 128  # between the noise levels of channels without a rhythm
_FAULT_SECONDS = {"resp": 10}  # of a block; 2 for other signals
_FAULT_RATIOS = {"emg": 100}  # of a block's range to the median block's; 10 for other signals
_MIN_FLAT_SAMPLES = 50
_MIN_USABLE_SAMPLES = 100
_ROUGH_COMPONENTS = 2  # enough that a QRS complex leaves less than a P wave
_MAX_CHANNELS = 512
_MAX_SHAPED = 15  # channels, beyond which more of them add no components to a beat's shape


@dataclass(frozen=True)
class _Detected:
    """A `ChannelGroup` whose events have been found, and that is yet to be fitted."""

    trigger: str
    channels: np.ndarray
    events: Events
    warp: TimeWarp | None
    symbols: tuple[str, ...] = ()

    @property
    def regime_count(self) -> int:
        """Spikes get fewer regimes than beats, as a hundred of them last only about a second."""
        events_each, most = (100, 16) if self.trigger == "spikes" else (50, 40)
        return int(np.clip(len(self.events.times) // events_each, 1, most))


def check_channels(count: int) -> None:
    """Refuse more channels than one model takes."""
    if count > _MAX_CHANNELS:
        raise InputError(
            f"{count:,} channels are too many; choose {_MAX_CHANNELS} at most with --channels"
        )


def fit_recording(
    recording: Recording, signal: str, components: int
) -> tuple[RecordingModel, ResidualLikelihood, ResidualState, np.ndarray]:
    """Fit a recording. Also return the network's training data, and which samples of it count."""
    check_channels(len(recording.channels))
    x, rate = _without_faults(recording, signal), recording.rate
    adc = ADC.fit(x)
    if 0 not in (own := adc.independent):
        raise InputError(f"the first channel, {recording.channels[0]!r}, is flat; leave it out")
    x, names = adc.encode(x), recording.channels
    signals = np.array(channel_signals(names, signal) if names[1:] else [signal])[own]
    samples, known = np.arange(x.shape[1]), np.isfinite(x[0])

    # The template signal: hum, the heartbeat in the breathing, and the baselines and cycles.
    hum, envelope = Hum.fit_mains(x, rate) or (None, np.empty(0))
    plain = x - hum.render(envelope).astype(np.float32) if hum else x
    detected, cardiogenic = list(_detect_groups(plain, recording, signals)), None
    if [group.trigger for group in detected[:2]] in (["breath", "ecg"], ["breath", "ppg"]):
        chest, beat_times = detected[0].channels, detected[1].events.times
        cardiogenic, plain = fit_oscillation(plain[chest], beat_times), plain.copy()
        plain[chest] -= oscillation(cardiogenic, beat_times, samples)
    for group in detected:
        known &= group.events.covers(len(samples)) if group.warp else True

    def rest(without: np.ndarray, size: int) -> np.ndarray:
        """Return what cycles of `size` components leave of the ECG's leads."""
        left = _fit_cycles(plain - without, detected, size)[2] + without
        return np.where(known, left * (signals[:, None] == "ecg"), np.nan)

    tone, wander, p_waves, apart = None, np.empty(0), None, np.zeros_like(x)
    if heart := next((group.events for group in detected if group.trigger == "ecg"), None):
        tone, wander = Hum.fit_tone(rest(apart, 0), rate) or (tone, wander)
        for _ in range(2):  # the components take a part of the P waves until these are known
            if not (found := PWaves.fit(rest(apart, _ROUGH_COMPONENTS), rate, heart.times)):
                break
            p_waves, apart = found[0], found[0].render(found[1], samples)
        apart += tone.render(wander) if tone else 0
    renderers, parameters, _ = _fit_cycles(plain - apart, detected, components)
    if hums := [envelope_at(detected[-1].events.times, e) for e in (envelope, wander) if len(e)]:
        parameters[-1] = replace(parameters[-1], hum=np.stack(hums, axis=1))

    # The residual, and the innovation that a linear predictor leaves of it.
    usable = linear_prediction.has_history(known)
    if usable.sum() < _MIN_USABLE_SAMPLES:
        raise InputError(
            f"the recording is too short, with {usable.sum()} samples to train on; give more"
        )
    # The tone counts as it was tracked, since it would slip out of phase between two events.
    template, conditions = template_signal(renderers, parameters, [hum], cardiogenic, samples)
    state = linear_prediction.new_state(template + apart, conditions, np.where(known, x, np.nan))
    predictor = linear_prediction.fit_predictor(state, usable, adc.limits[own], adc.rails[own])
    state.activity[:] = predictor.levels[:, :1, None]
    whiten(state, predictor, usable, len(samples) - AHEAD)

    # How the beats' parameters, which now include the sizes of those two, follow one another.
    groups, breathing = [], NO_BREATHING
    for group, renderer, beats in zip(detected, renderers, parameters, strict=True):
        times = group.events.times
        levels = linear_prediction.noise_levels(state, usable, times, predictor)[:, group.channels]
        beats = replace(beats, noise_levels=low_rank(np.log(levels.reshape(len(times), -1))))
        set_noise_levels(state.conditions, group.channels, beats, samples)
        groups.append(_fit_group(group, renderer, beats, breathing.at(times), recording))
        if group.trigger == "breath":
            breathing = BreathingCurve.of(renderer, beats, rate)
    predictor = linear_prediction.with_ceilings(predictor, state, usable)
    needles = [c for group in detected if group.trigger == "spikes" for c in group.channels]
    high_pass = HighPass.fit(x, rate, needles)
    model = RecordingModel(rate, adc, hum, tone, p_waves, groups, predictor, high_pass, cardiogenic)
    # New signal is explained by the cycles and the mains alone.
    unexplained = state._replace(residual=state.residual + apart)
    return model, ResidualLikelihood.fit(model, unexplained, usable), state, usable


def _fit_cycles(
    x: np.ndarray, detected: list[_Detected], components: int
) -> tuple[list[TemplateRenderer], list[BeatParameters], np.ndarray]:
    """Fit each group's templates and baseline, and also return what they leave of `x`."""
    renderers, parameters = [], []
    for group in detected:
        size = components + components // 2 * (min(len(group.channels), _MAX_SHAPED) - 1)
        rows = x[group.channels]
        rows = np.where(group.events.covers(x.shape[1]), rows, np.nan) if group.warp else rows
        renderer, beats = fit_templates(rows, group.channels, group.events, group.warp, size)
        renderers.append(renderer)
        parameters.append(replace(beats, baseline=low_rank(beats.baseline)))
    fitted = template_signal(renderers, parameters, [], None, np.arange(x.shape[1]))[0]
    return renderers, parameters, x - fitted


def _fit_group(
    group: _Detected,
    renderer: TemplateRenderer,
    beats: BeatParameters,
    breath: np.ndarray,
    recording: Recording,
) -> ChannelGroup:
    episodes, noted = None, None
    if group.trigger == "ecg":
        symbols, annotated = (
            np.array(group.symbols)[group.events.classes],
            annotated_rhythms(recording),
        )
        episodes, noted = Episodes.fit(annotated, group.events, symbols, recording.rate)
    sizes = [len(template.components) for template in renderer.templates]
    beat_model, regimes = BeatParameterModel.fit(beats, sizes, breath, group.regime_count, noted)
    if episodes and noted is not None:
        episodes = replace(episodes, of_regimes=noted[np.unique(regimes, return_index=True)[1]])
    codes = np.array([ord(symbol) for symbol in group.symbols], int)
    return ChannelGroup(group.trigger, codes, renderer, beat_model, episodes)


def _detect_groups(x: np.ndarray, recording: Recording, signals: np.ndarray) -> Iterator[_Detected]:
    """Sort the channels by the events that they follow. Those that follow none get a clock's."""
    rate, left = recording.rate, np.ones(len(x), bool)
    if (own := signals == "resp").any():
        if events := find_breaths(x[own], rate):
            left &= ~own
            warp = TimeWarp.for_breaths(own.sum(), np.median(events.intervals))
            yield _Detected("breath", np.flatnonzero(own), events, warp)
        else:
            _log.warning("No breaths were found, so the respiration is learnt as noise.")
    if {"ecg", "ppg"} & set(signals):
        if heart := _detect_heart(x, recording, signals):
            left[heart.channels] = False
            yield heart
        else:
            _log.warning("No heartbeats were found, so the signal is learnt as noise.")
    if (own := signals == "emg").any() and (events := sort_spikes(x[own], rate)):
        left &= ~own
        warp = TimeWarp.for_spikes(own.sum(), np.median(events.intervals), rate)
        yield _Detected("spikes", np.flatnonzero(own), events, warp)
    if left.any():
        known = np.isfinite(x[0])
        ticks = np.arange(0.0, len(known), min(_TICK_SAMPLES, known.sum() // 8))
        events = Events.unbroken(Events.between_gaps(ticks, known).times)
        yield _Detected("none", np.flatnonzero(left), events, None)


def _detect_heart(x: np.ndarray, recording: Recording, signals: np.ndarray) -> _Detected | None:
    own = np.isin(signals, ["ecg", "ppg", ""])  # an unknown channel may be a pressure
    for name in "ecg", "ppg":  # the pulses stand in for an ECG in which no beats are found
        if name in signals and (found := classify_recording(x[signals == name], recording, name)):
            (events, symbols), is_ecg = found, signals[own] == "ecg"
            interval, longest = np.quantile(events.intervals, [0.5, 0.98])
            delays = pulse_delays(x[own], events, is_ecg)
            warp = TimeWarp.for_beats(interval, longest, recording.rate, is_ecg, delays)
            return _Detected(name, np.flatnonzero(own), events, warp, tuple(symbols))
    return None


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
