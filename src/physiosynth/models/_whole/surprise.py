"""Explain a stretch of the first channel by the model's beats, to judge it or to fill its gap."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import lfilter
from scipy.stats import t as student

from physiosynth.dsp.intervals import runs
from physiosynth.models._whole import steering
from physiosynth.models._whole.events import (
    Events,
    aligned_to,
    breaths_of,
    detected_beats,
    filled,
    unbroken,
)
from physiosynth.models._whole.shapes import through
from physiosynth.models._whole.source import Source, Track, hum_at
from physiosynth.models._whole.texture import Network
from physiosynth.models._whole.texture_kernels import HISTORY, Signals

_KNOTS = 32  # of the scale, over a beat or breath
_DEGREES_OF_FREEDOM = 4  # of Student's distribution of what is left
_MEDIAN_SIZE = 0.74  # of a draw from that distribution
_RESOLUTION = 0.75  # scales; a usual sample then costs about 1.7 nats, which suits scan's threshold
_SLOPE_SECONDS = {"ecg": 0.004, "ppg": 0.016, "breath": 0.1}
_COEFFICIENT_NATS = 0.15  # a sample, for shapes one standard deviation from the mean
_MAX_FITTED_SAMPLES = 100_000
_MIN_SCALE_STEPS = 0.3
_MIN_SCALE = 0.01  # of the guide's range, as a simulated or very clean signal leaves nothing
_USUAL_RATIOS = (0.8, 1.5)  # of an interval to those around it, however regular the rhythm was
_GAP_MARGIN = 0.12  # intervals; nearer than this to a gap, a detected beat may be misplaced


@dataclass(frozen=True)
class Expectation:
    """How far the first channel lay from its guide or, with no cycles, from a linear prediction."""

    whitener: np.ndarray  # the filter that gives that prediction's error
    scales: np.ndarray  # at each phase of a cycle

    @classmethod
    def fit(cls, source: Source, s: Signals, usable: np.ndarray) -> "Expectation":
        times = np.flatnonzero(usable)
        times = times[:: len(times) // _MAX_FITTED_SAMPLES + 1]
        if not source.first.is_cyclic:
            x = s.guide[0] + s.residual[0]
            x = x - x[times].mean()
            past = x[times[:, None] - np.arange(1, HISTORY + 1)].astype(float)
            gram = past.T @ past + 0.01 * len(times) * np.eye(HISTORY)
            whitener = np.append(1, -np.linalg.solve(gram, past.T @ x[times]))
            size = np.median(np.abs(lfilter(whitener, 1, x)[times]))
            return cls(whitener, np.full(_KNOTS, np.hypot(size / _MEDIAN_SIZE, _MIN_SCALE_STEPS)))
        sizes, (_, _, phase, _, is_rare) = np.abs(s.residual[0, times]), s.conditions[0, times].T
        knots = np.where(is_rare, -1, np.rint(phase * (_KNOTS - 1)))
        own = [sizes[knots == k] if (knots == k).sum() > 8 else sizes for k in range(_KNOTS)]
        floor = _MIN_SCALE_STEPS + _MIN_SCALE * np.ptp(source.first.voice.shapes[0].mean[0])
        scales = np.array([np.median(each) for each in own]) / _MEDIAN_SIZE
        return cls(np.ones(1), np.hypot(scales, floor))

    @property
    def resolution(self) -> float:
        return _RESOLUTION * float(np.quantile(self.scales, 0.25))

    def log_prob(self, source: Source, x: np.ndarray, strict: bool) -> np.ndarray:
        """Judge each sample. If `strict`, only the usual beat in a usual rhythm may explain it."""
        result, known = np.full(len(x), np.nan), np.flatnonzero(np.isfinite(x))
        if len(known) < 2:
            return result
        x = x[: known[-1] + 1]
        if source.first.is_cyclic:
            logs = self._given_cycles(source, _without_hum(source, x)[0], strict)
        else:
            errors = lfilter(self.whitener, 1, np.nan_to_num(x - np.nanmean(x)))
            logs = student.logpdf(errors, _DEGREES_OF_FREEDOM, scale=self.scales[0])
        result[known[1:]] = logs[known[1:]] + np.log(self.resolution)
        return result

    def _given_cycles(self, source: Source, x: np.ndarray, strict: bool) -> np.ndarray:
        track, samples = source.first, np.arange(len(x))
        events = _events(track, x, source.rate, strict)
        script, gain = track.voice.transcribe(x, events, any_kind=not strict)
        guide, phase, _ = track.voice.waveforms(script, samples)
        errors = gain * x - guide[0] - through(events.times, script.baseline, samples)[0]
        errors, scales = (
            np.nan_to_num(errors),
            np.interp(phase[0] * (_KNOTS - 1), range(_KNOTS), self.scales),
        )
        if strict:
            return student.logpdf(errors, _DEGREES_OF_FREEDOM, scale=scales)
        # Whose beats these are shows in their slopes, and not in how noisy the day was.
        width = _SLOPE_SECONDS[track.rhythm] * source.rate
        errors = 2 * width * gaussian_filter1d(errors, max(width, 0.6), order=1)
        scales *= np.median(np.abs(errors / scales)[np.isfinite(x)]) / _MEDIAN_SIZE + 1e-3
        inside = script.coefficients[(events.times >= 0) & (events.times < len(x))]
        penalty = _COEFFICIENT_NATS * np.sum(inside**2) / max(inside.size, 1)
        return student.logpdf(errors, _DEGREES_OF_FREEDOM, scale=scales) + np.log(gain) - penalty


def _without_hum(source: Source, x: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Return `x` without its hum, and the hum's envelope if the model has any."""
    if not source.hum:
        return x, None
    envelope = source.hum.envelope(x, source.rate) / source.hum.first_gain
    return x - source.hum.render(envelope)[0], envelope


def _detected(track: Track, x: np.ndarray, rate: float) -> np.ndarray:
    layout, usual = track.voice.layout, track.composer.rhythm.mean_interval
    assert layout
    if track.rhythm == "breath":
        return found.times if (found := breaths_of(x[None], rate)) else np.empty(0)
    # A pulse is detected at its top, and a model with an ECG times it by the R peak before.
    mean, is_ecg = track.voice.shapes[0].mean[0], track.rhythm == "ecg" and not layout.delays[0]
    centre = 0 if is_ecg else layout.grid[mean.argmax()]
    wave = np.interp(np.arange(-round(usual), round(usual) + 1) + centre, layout.grid, mean)
    times = detected_beats(x[None], rate, "ecg" if is_ecg else "ppg")
    return aligned_to(filled(x[None])[0], times, wave, usual) - centre - layout.delays[0]


def _away_from_gaps(times: np.ndarray, x: np.ndarray, interval: float) -> np.ndarray:
    """Drop the events that a gap cuts, and the small waves beside it that pass for events."""
    gaps, half = runs(np.isnan(x)), round(_GAP_MARGIN * interval)
    if not (len(gaps) and len(times)):
        return times
    distances = np.maximum(gaps[:, :1] - times, times - gaps[:, 1:]).min(axis=0)
    places = np.rint(times).astype(int)[:, None] + np.arange(-half, half + 1)
    sizes = np.ptp(filled(x[None])[0, places.clip(0, len(x) - 1)], axis=1)
    is_small = (distances < 0.6 * interval) & (sizes < np.median(sizes) / 2)
    return times[(distances > half) & ~is_small]


def _events(track: Track, x: np.ndarray, rate: float, strict: bool) -> Events:
    """Find the events, and add those that gaps hide.

    If `strict`, also drop those that come too early, and add those that seem to be missing.
    """
    rhythm = track.composer.rhythm
    usual = rhythm.mean_interval
    times = _away_from_gaps(np.unique(_detected(track, x, rate)), x, usual)
    if len(times) < 2:
        times = (times[0] if len(times) else 0.0) + usual * np.arange(2)
    steps = np.diff(times)
    is_seen = np.diff(np.cumsum(np.isnan(x))[times.astype(int).clip(0, len(x) - 1)]) == 0
    steps = np.where(is_seen, steps, np.median(steps[is_seen]) if is_seen.any() else usual)
    local = median_filter(np.convolve(np.pad(steps, (0, 1), "edge"), [0.5, 0.5], "valid"), 9)
    shortest, longest = 0.1, np.inf
    if strict:
        low, middle, high = np.exp([rhythm.plain_quantile(p) for p in (0.02, 0.5, 0.98)])
        shortest, longest = (
            min(_USUAL_RATIOS[0], low / middle),
            max(_USUAL_RATIOS[1], high / middle),
        )
    kept = [times[0]]
    for time, interval, seen in zip(times[1:], local, is_seen, strict=True):
        if (ratio := (time - kept[-1]) / interval) >= shortest:
            count = max(1, round(ratio)) if ratio > longest or not seen else 1
            kept += np.linspace(kept[-1], time, count + 1)[1:].tolist()
    before = kept[0] - local[0] * np.arange(max(kept[0], 0) // local[0] + 3, 0, -1)
    after = kept[-1] + local[-1] * np.arange(1, max(len(x) - kept[-1], 0) // local[-1] + 4)
    return unbroken(np.concatenate([before, kept, after]))


def filled_in(
    source: Source, network: Network, x: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Generate all of `x` anew, with its own beats, shapes and baseline, also across its gaps."""
    track, known = source.first, np.isfinite(x)
    if not (track.is_cyclic and known.any()):
        scripts = steering.compose(source, len(x), steering.Request(), rng)
        drawn = np.hstack(list(source.stream(scripts, len(x), network, rng)))[0]
        return drawn - drawn.mean()
    plain, envelope = _without_hum(source, x)
    given, gain = track.voice.transcribe(plain, _events(track, plain, source.rate, False), False)
    scripts = steering.compose(
        source, len(x), steering.Request(), rng, {track.rhythm: given.events}
    )
    index = next(i for i, each in enumerate(source.tracks) if each is track)
    script, times = scripts[index], given.events.times
    rows = known[times.astype(int).clip(0, len(x) - 1)] & (times >= 0) & (times < len(x))
    rows = rows if rows.any() else ~rows
    level = np.interp(times, times[rows], given.baseline[rows, 0])
    # The model's own level keeps the samples between the converter's limits.
    shift = np.median(script.baseline[:, 0]) - level.mean()
    script.baseline[:, 0] = level + shift
    script.coefficients[:] = np.median(given.coefficients[rows], axis=0)
    script.levels[:] = track.composer.usual_levels
    if envelope is not None:
        steady = np.interp(np.arange(len(x)), np.flatnonzero(known), gain * envelope[known])
        scripts[-1] = replace(scripts[-1], hum=hum_at(scripts[-1].events, steady))
    return (np.hstack(list(source.stream(scripts, len(x), network, rng)))[0] - shift) / gain
