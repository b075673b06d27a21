"""Explain a stretch of the first channel by the usual beat, to judge it or to fill its gap."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import lfilter
from scipy.special import stdtr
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
_MIN_SCALE = 0.01  # of the guide's range, as a simulated or very clean signal leaves nothing
_USUAL_RATIOS = (0.8, 1.5)  # of an interval to those around it, however regular the rhythm was
_GAP_MARGIN = 0.12  # intervals; nearer than this to a gap, a detected beat may be misplaced


@dataclass(frozen=True)
class Expectation:
    """How far the first channel lay from its guide in training."""

    whitener: np.ndarray  # a linear predictor's filter if the channel has no rhythm, or else [1]
    scales: np.ndarray  # at each phase

    @classmethod
    def fit(cls, source: Source, s: Signals, usable: np.ndarray) -> "Expectation":
        residual, phase, whitener = s.residual[0], s.conditions[0, :, 2], np.ones(1)
        times = np.flatnonzero(usable & (s.conditions[0, :, 4] == 0))
        times = times[:: len(times) // _MAX_FITTED_SAMPLES + 1]
        if source.first.voice.layout is None:
            past = residual[times[:, None] - np.arange(1, HISTORY + 1)].astype(float)
            gram = past.T @ past + 0.01 * len(times) * np.eye(HISTORY)
            whitener = np.append(1, -np.linalg.solve(gram, past.T @ residual[times]))
        sizes = np.abs(lfilter(whitener, 1, residual)[times])
        knots = np.rint(phase[times] * (_KNOTS - 1))
        own = [sizes[knots == k] if (knots == k).sum() > 8 else sizes for k in range(_KNOTS)]
        shapes = source.first.voice.shapes
        floor = 0.3 + (_MIN_SCALE * np.ptp(shapes[0].mean[0]) if shapes else 0)
        return cls(
            whitener, np.hypot(np.array([np.median(each) for each in own]) / _MEDIAN_SIZE, floor)
        )

    @property
    def resolution(self) -> float:
        return _RESOLUTION * float(np.quantile(self.scales, 0.25))

    def log_prob(self, source: Source, x: np.ndarray, strict: bool) -> np.ndarray:
        """Judge each sample. If `strict`, only the usual beat in a usual rhythm may explain it."""
        result, known = np.full(len(x), np.nan), np.isfinite(x)
        if known.sum() < 2:
            return result
        stop = np.flatnonzero(known)[-1] + 1
        x, voice, samples = x[:stop], source.first.voice, np.arange(stop)
        plain, _ = _without_hum(source, x)
        events = _events(source.first, plain, source.rate, strict)
        script, gain = voice.transcribe(plain, events, any_kind=not strict)
        guide, phase, _ = voice.waveforms(script, samples)
        residual = gain * plain - guide[0] - through(events.times, script.baseline, samples)[0]
        errors, penalty = lfilter(self.whitener, 1, np.nan_to_num(residual)), 0.0
        scales = np.interp(phase[0], np.linspace(0, 1, _KNOTS), self.scales)
        if voice.layout and not strict:
            # Whose beats these are shows in their slopes, and not in how noisy the day was.
            seconds = _SLOPE_SECONDS.get(source.first.rhythm, _SLOPE_SECONDS["ecg"])
            width = seconds * source.rate
            errors = 2 * width * gaussian_filter1d(errors, max(width, 0.6), order=1)
            scales *= np.median(np.abs(errors / scales)[known[:stop]]) / _MEDIAN_SIZE + 1e-3
            inside = script.coefficients[(events.times >= 0) & (events.times < stop)]
            penalty = _COEFFICIENT_NATS * np.sum(inside**2) / max(inside.size, 1)
        half, errors = gain * self.resolution / 2, np.abs(errors)
        if strict:
            near, far = (stdtr(_DEGREES_OF_FREEDOM, (a - errors) / scales) for a in (half, -half))
            logs = np.log((near - far).clip(1e-300))
        else:
            logs = (
                student.logpdf(errors, _DEGREES_OF_FREEDOM, scale=scales)
                + np.log(2 * half)
                - penalty
            )
        result[1:stop] = np.where(known[:stop], logs, np.nan)[1:]
        return result


def _without_hum(source: Source, x: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Return `x` without its hum, and the hum's envelope if the model has any."""
    if not source.hum:
        return x, None
    envelope = source.hum.envelope(x, source.rate) / source.hum.first_gain
    return x - source.hum.render(envelope)[0], envelope


def _events(track: Track, x: np.ndarray, rate: float, strict: bool) -> Events:
    """Find the events. If `strict`, drop those that come too early, and add the missing ones."""
    rhythm, layout = track.composer.rhythm, track.voice.layout
    usual, times = rhythm.mean_interval, np.empty(0)
    if layout is not None and track.rhythm == "breath":
        times = found.times if (found := breaths_of(x[None], rate)) else times
    elif layout is not None:
        # A pulse is detected at its top, and a model with an ECG times it by the R peak before.
        mean, is_ecg = track.voice.shapes[0].mean[0], track.rhythm == "ecg" and not layout.delays[0]
        centre = 0 if is_ecg else layout.grid[mean.argmax()]
        wave = np.interp(np.arange(-round(usual), round(usual) + 1) + centre, layout.grid, mean)
        times = detected_beats(x[None], rate, "ecg" if is_ecg else "ppg")
        times = aligned_to(filled(x[None])[0], times, wave, usual) - centre - layout.delays[0]
    times = _away_from_gaps(np.unique(times), x, usual)
    if len(times) < 2:
        times = (times[0] if len(times) else 0.0) + usual * np.arange(2)
    steps = np.diff(times)
    unbridged = np.diff(np.cumsum(np.isnan(x))[times.astype(int).clip(0, len(x) - 1)]) == 0
    steps = np.where(unbridged, steps, np.median(steps[unbridged]) if unbridged.any() else usual)
    local = median_filter(np.convolve(np.pad(steps, (0, 1), "edge"), [0.5, 0.5], "valid"), 9)
    low, middle, high = np.exp([rhythm.plain_quantile(p) for p in (0.02, 0.5, 0.98)])
    shortest, longest = min(_USUAL_RATIOS[0], low / middle), max(_USUAL_RATIOS[1], high / middle)
    if not strict:
        shortest, longest = 0.1, np.inf
    kept = [times[0]]
    for time, interval, is_seen in zip(times[1:], local, unbridged, strict=True):
        ratio = (time - kept[-1]) / interval
        if ratio >= shortest:
            count = max(1, round(ratio)) if ratio > longest or not is_seen else 1
            kept += np.linspace(kept[-1], time, count + 1)[1:].tolist()
    before = kept[0] - local[0] * np.arange(max(kept[0], 0) // local[0] + 3, 0, -1)
    after = kept[-1] + local[-1] * np.arange(1, max(len(x) - kept[-1], 0) // local[-1] + 4)
    return unbroken(np.concatenate([before, kept, after]))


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


def filled_in(
    source: Source, network: Network, x: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Generate all of `x` anew, with its own beats, shapes and baseline, also across its gaps."""
    if np.isnan(x).all():
        scripts = steering.compose(source, len(x), steering.Request(), rng)
        x = np.hstack(list(source.stream(scripts, len(x), network, rng)))[0]
        return x - x.mean()
    track, known = source.first, np.isfinite(x)
    plain, envelope = _without_hum(source, x)
    given, gain = track.voice.transcribe(plain, _events(track, plain, source.rate, False), False)
    times = given.events.times
    is_known = known[times.astype(int).clip(0, len(x) - 1)] & (times >= 0) & (times < len(x))
    fixed = {track.rhythm: given.events} if track.voice.layout else {}
    scripts = steering.compose(source, len(x), steering.Request(), rng, fixed)
    index = next(i for i, each in enumerate(source.tracks) if each is track)
    script = scripts[index]
    baseline = script.baseline.copy()
    baseline[:, 0] = gain * np.nanmean(x)
    if track.voice.layout and is_known.any():
        baseline[:, 0] = np.interp(times, times[is_known], given.baseline[is_known, 0])
        size = script.coefficients.shape[1]
        coefficients = np.tile(
            np.median(given.coefficients[is_known, :size], axis=0), (len(times), 1)
        )
        script = replace(script, coefficients=coefficients)
    # The model's own level keeps the samples between the converter's limits.
    shift = np.median(script.baseline[:, 0]) - baseline[:, 0].mean()
    baseline[:, 0] += shift
    levels = np.tile(track.composer.usual_levels, (len(baseline), 1))
    scripts[index] = replace(script, baseline=baseline, levels=levels)
    if envelope is not None:
        rows = np.flatnonzero(known)
        steady = np.interp(np.arange(len(x)), rows, gain * envelope[rows])
        scripts[-1] = replace(scripts[-1], hum=hum_at(scripts[-1].events, steady))
    return (np.hstack(list(source.stream(scripts, len(x), network, rng)))[0] - shift) / gain
