"""Single-lead QRS detection and PPG peak detection, which reject signals without any beats."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import detrend, fftconvolve, find_peaks

from physiosynth.dsp._snap_to_qrs import snap_to_qrs
from physiosynth.dsp.peaks import SHORTEST_STRETCH, r_peaks
from physiosynth.dsp.shapes import pearson
from physiosynth.dsp.windows import cut, cut_beats, stretches

# Seconds from the R peak at which a beat is read: P wave to T wave, whatever the sampling rate.
BEAT_TIMES = np.arange(-62, 113) / 250
_MAX_BEATS = 5000
# The detector also fires in noise, and noise averaged around its own peaks looks like a QRS
# complex. What gives it away is that the single "beats" do not resemble one another.
_MIN_CONSISTENCY = 0.5
# The detector is made for human hearts. For others, the recording is played slower or faster.
_FAST_HEARTS = (2.0, 3.0, 4.5, 7.0)  # from a newborn's to a mouse's
_SLOW_HEART = 0.5
_FAST_INTERVAL_SECONDS = 0.4  # of the lower quartile; below it, faster speeds are tried
_SLOW_INTERVAL_SECONDS = 1.6  # of the mean; above it, the slower speed is tried
_HUMAN_BONUS = 1.02  # on its count of beats, so that the human speed wins a near tie
_MIN_OTHER_CONSISTENCY = 0.75  # of the beats at any other speed
_MAX_SLOW_RATE = 50  # a minute, like the next two
_MIN_FAST_RATE = 170
_MAX_HEART_RATE = 850
_MINOR_SIZE = 0.4  # of the upper quartile of the peaks' sizes; below it, a peak is a P or T wave
_MAX_MINOR_SHARE = 0.03  # of such peaks, to each QRS complex
_QRS_SECONDS = 0.04  # on each side of a human R peak
# Limits on `_complexes_per_beat`, which is 1 if no beat was missed.
_MISSES_SOME = 1.1
_MISSES_SOME_IF_PACED = 1.15
_MISSES_MANY_IF_FAST = 1.4
_MISSES_MANY = 1.8
_EXAMINED_SECONDS = 60
_SPIKE_SECONDS = 0.003  # a pacemaker's pulse is narrower than this, and a QRS complex wider


@dataclass(frozen=True, eq=False)
class DetectedBeats:
    """The heartbeats of an ECG.

    A signal without beats has a mean beat of zeros, and one pause as long as itself.
    """

    times: np.ndarray  # of the R peaks, in seconds like the next two
    intervals: np.ndarray  # none spans a gap
    longest_pause: float
    mean: np.ndarray  # the mean beat, at `BEAT_TIMES`
    # The median correlation of a beat with the mean of the others or, if that is higher, with the
    # more similar of the two beats before it.
    consistency: float


def find_beats(x: np.ndarray, rate: float) -> DetectedBeats:
    """Find the heartbeats of an ECG, or none if the detected peaks do not resemble one another.

    Heart rates from 25 to 700 a minute are found, and pacing spikes are not counted as beats. Where
    a P or T wave is as tall as the QRS complex, all beats are put on the sharper of the two.

    `x` is one lead, with NaN for missing samples. No interval or pause spans a gap.
    """
    x = np.asarray(x, dtype=float)
    beats = _at_own_speed(x, rate)
    if (smooth := _without_spikes(x, rate)) is None:
        return beats
    paced = _at_own_speed(smooth, rate)
    spikes_were_counted = not len(beats.times) or len(paced.times) < 0.9 * len(beats.times)
    is_sound = (
        paced.consistency > _MIN_OTHER_CONSISTENCY
        and _complexes_per_beat(smooth, rate, paced.times) < _MISSES_SOME_IF_PACED
        and _has_wide_complexes(smooth, rate, paced.times)
        # Counting spikes makes a rhythm less regular, and so does losing true beats.
        and _irregularity(paced) <= _irregularity(beats) + 0.03
    )
    return paced if spikes_were_counted and is_sound else beats


def _irregularity(beats: DetectedBeats) -> float:
    return float(beats.intervals.std() / beats.intervals.mean()) if len(beats.times) else np.inf


def _at_own_speed(x: np.ndarray, rate: float) -> DetectedBeats:
    """Detect at the human speed, and try others if that misses beats or takes small waves too."""
    best = _detect(x, rate, 1)
    major, minor = _major_and_minor(x, rate, best.times, 1)
    is_fast = bool(major and np.quantile(best.intervals, 0.25) < _FAST_INTERVAL_SECONDS)
    is_slow = bool(major and best.intervals.mean() > _SLOW_INTERVAL_SECONDS)
    takes_small_waves = minor > _MAX_MINOR_SHARE * major
    speeds = [_SLOW_HEART] if not major or is_slow or takes_small_waves else []
    if not major or is_fast or _complexes_per_beat(x, rate, best.times) > _MISSES_SOME:
        speeds += _FAST_HEARTS
    score = _HUMAN_BONUS * (major - minor)
    for speed in speeds:
        if not _suits_speed(other := _detect(x, rate, speed), speed):
            continue
        major, minor = _major_and_minor(x, rate, other.times, speed)
        is_better = (is_slow and speed < 1) or major - minor > score
        if is_better and minor < _MAX_MINOR_SHARE * major:
            best, score = other, major - minor
    return _no_beats(x, rate, 0.0) if _is_oscillation(x, rate, best, is_fast) else best


def _suits_speed(beats: DetectedBeats, speed: float) -> bool:
    """Tell whether beats are clear, and have a rate that the human speed could not have served."""
    if beats.consistency < _MIN_OTHER_CONSISTENCY or not len(beats.times):
        return False
    heart_rate = 60 / beats.intervals.mean()
    return bool(heart_rate < _MAX_SLOW_RATE if speed < 1 else heart_rate > _MIN_FAST_RATE)


def _is_oscillation(x: np.ndarray, rate: float, beats: DetectedBeats, is_fast: bool) -> bool:
    """Tell whether the beats are too fast for any heart, or only some crests of a ripple."""
    if len(beats.times) and 60 / beats.intervals.mean() > _MAX_HEART_RATE:
        return True
    limit = _MISSES_MANY_IF_FAST if is_fast else _MISSES_MANY
    return _complexes_per_beat(x, rate, beats.times) > limit


def _major_and_minor(
    x: np.ndarray, rate: float, times: np.ndarray, speed: float
) -> tuple[int, int]:
    """Count the peaks of a QRS complex's size, and those as small as P and T waves."""
    half = max(2, round(_QRS_SECONDS / speed * rate))
    starts = np.clip(np.rint(times * rate).astype(int) - half, 0, len(x) - 2 * half - 1)
    if not len(times):
        return 0, 0
    around = np.nan_to_num(cut(x, starts, 2 * half + 1))
    sizes = np.ptp(uniform_filter1d(around, max(1, half // 4)), axis=1)
    minor = np.count_nonzero(sizes < _MINOR_SIZE * np.quantile(sizes, 0.75))
    return len(times) - int(minor), int(minor)


def _complexes_per_beat(x: np.ndarray, rate: float, times: np.ndarray) -> float:
    """Count the deflections that match the typical beat in shape and size, for each beat found."""
    if len(times) < 3:
        return 1.0
    half = max(2, round(min(_QRS_SECONDS, np.median(np.diff(times)) / 5) * rate))
    start = int(times[0] * rate)
    x = x[start : start + round(_EXAMINED_SECONDS * rate)]
    x = x[: np.argmax(np.append(np.isnan(x), True))]
    peaks = np.rint(times * rate).astype(int) - start
    peaks = peaks[(peaks >= half) & (peaks < len(x) - half)]
    if len(peaks) < 3:
        return 1.0
    x = x - x.mean()
    template = np.median(detrend(cut(x, peaks - half, 2 * half + 1)), axis=0)
    template -= template.mean()
    norm = np.linalg.norm(template) or 1.0
    match = fftconvolve(x, template[::-1], "same") / norm
    variance = uniform_filter1d(x**2, len(template)) - uniform_filter1d(x, len(template)) ** 2
    correlation = match / np.sqrt(len(template) * variance.clip(1e-12 * norm**2))
    found = find_peaks(match, height=0.7 * norm, distance=max(1, 0.03 * rate))[0]
    found = found[(found > peaks[0] - half) & (found < peaks[-1] + half)]
    return np.count_nonzero(correlation[found] > 0.75) / len(peaks)


def _without_spikes(x: np.ndarray, rate: float) -> np.ndarray | None:
    """Remove pacing spikes, or return None if nothing so narrow rivals the beats."""
    width = 2 * max(1 + (rate >= 200), int(np.ceil(_SPIKE_SECONDS * rate))) + 1
    known = np.isfinite(x)
    if rate < 120 or known.sum() < SHORTEST_STRETCH * rate:  # below that, an R wave is as narrow
        return None
    filled = np.where(known, x, np.median(x[known]))
    start = filled[np.argmax(known) :][: round(_EXAMINED_SECONDS * rate)]
    smooth, block = median_filter(start, width), round(2 * rate)
    spikes = maximum_filter1d(np.abs(start - smooth), block)
    waves = maximum_filter1d(np.abs(smooth - uniform_filter1d(smooth, block // 8)), block)
    if np.median(spikes) <= np.median(waves) / 2:
        return None
    return np.where(known, median_filter(filled, width + 2 * (width // 4)), np.nan)


def _has_wide_complexes(x: np.ndarray, rate: float, times: np.ndarray) -> bool:
    """Tell pacing from a rodent's narrow R waves, which leave no human QRS complex behind."""
    if len(times) < 3 or np.mean(np.diff(times)) < 0.3:
        return False
    half = round(_QRS_SECONDS * rate)
    starts = np.clip(np.rint(times * rate).astype(int) - half, 0, len(x) - 2 * half - 1)
    mean = np.nanmean(cut(x, starts, 2 * half + 1), axis=0)
    height = np.abs(mean - np.median(mean))
    return bool(np.count_nonzero(height > height.max() / 2) >= 0.016 * rate)


def _no_beats(x: np.ndarray, rate: float, consistency: float) -> DetectedBeats:
    return DetectedBeats(
        np.empty(0), np.empty(0), len(x) / rate, np.zeros_like(BEAT_TIMES), consistency
    )


def _detect(x: np.ndarray, rate: float, speed: float) -> DetectedBeats:
    """Detect the beats of a heart that is `speed` times as fast as a human one."""
    if speed != 1:
        found = _detect(x, rate / speed, 1)
        times, beats = found.times / speed, _whole_beats(x, rate, found.times / speed)
        mean = beats.mean(axis=0) if len(beats) else found.mean
        timing = {
            "intervals": found.intervals / speed,
            "longest_pause": found.longest_pause / speed,
        }
        return replace(found, times=times, mean=mean, **timing)
    beat_times = snap_to_qrs(x, rate, r_peaks(x, rate))
    times, intervals, pauses = [np.empty(0)], [np.empty(0)], [0.0]
    for start, stop in stretches(x):
        if stop - start < SHORTEST_STRETCH * rate:
            continue
        times.append(beat_times[slice(*beat_times.searchsorted([start / rate, stop / rate]))])
        intervals.append(np.diff(times[-1]))
        pauses.append(np.diff(times[-1], prepend=start / rate, append=stop / rate).max())
    beat_times, rr_intervals = np.concatenate(times), np.concatenate(intervals)
    beats = _whole_beats(x, rate, beat_times)
    consistency = _consistency(beats)
    if consistency < _MIN_CONSISTENCY or not rr_intervals.size:
        return _no_beats(x, rate, consistency)
    return DetectedBeats(
        beat_times, rr_intervals, float(max(pauses)), beats.mean(axis=0), consistency
    )


def find_pulses(x: np.ndarray, rate: float) -> np.ndarray:
    """Find the systolic peaks of a PPG at over 16 Hz, in seconds, by NeuroKit2's detector.

    There are none if the signal is flat, shorter than 3 s or has no pulse.
    """
    import neurokit2  # slow to import

    finite = np.flatnonzero(np.isfinite(x))
    if len(finite) < 3 * rate or not np.ptp(x[finite]):
        return np.empty(0)
    cleaned = neurokit2.ppg_clean(np.interp(np.arange(len(x)), finite, x[finite]), rate)
    try:
        return neurokit2.ppg_findpeaks(cleaned, rate)["PPG_Peaks"] / rate
    except IndexError:  # NeuroKit raises this when there is no pulse
        return np.empty(0)


def _whole_beats(x: np.ndarray, rate: float, times: np.ndarray) -> np.ndarray:
    """Cut whole beats (count × len(BEAT_TIMES)), and remove the linear trend of each."""
    times = times[:: len(times) // _MAX_BEATS + 1]
    starts, stops = ((times + edge) * rate for edge in BEAT_TIMES[[0, -1]])
    beats = cut_beats(x, times[(starts >= 0) & (stops < len(x) - 1)], BEAT_TIMES, rate)
    beats = beats[np.isfinite(beats).all(axis=1)]
    return detrend(beats) if len(beats) else beats


def _consistency(beats: np.ndarray) -> float:
    if len(beats) < 3:
        return 0.0
    with_mean = pearson(beats, beats.sum(axis=0) - beats)
    # Where two shapes take turns, as in bigeminy, their mean resembles neither.
    with_earlier = np.maximum(pearson(beats[2:], beats[1:-1]), pearson(beats[2:], beats[:-2]))
    return float(max(np.median(with_mean), np.median(with_earlier)))
