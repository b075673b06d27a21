"""Detection of heartbeats and pulses that rejects signals without any."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import detrend, fftconvolve, find_peaks

from physiosynth.dsp._one_wave import on_one_wave
from physiosynth.dsp.peaks import SHORTEST_STRETCH, r_peaks
from physiosynth.dsp.shapes import pearson
from physiosynth.dsp.windows import cut, stretches

# Seconds from the R peak at which a beat is read: P wave to T wave, whatever the sampling rate.
BEAT_TIMES = np.arange(-62, 113) / 250
_MAX_BEATS = 5000
# The detector also fires in noise, and noise averaged around its own peaks looks like a QRS
# complex. What gives it away is that the single "beats" do not resemble one another.
_MIN_CONSISTENCY = 0.5
# The detector is made for human hearts. For others, the recording is played slower or faster.
_FAST_HEARTS = (2.0, 3.0, 4.5, 7.0)  # from a newborn's to a mouse's
_SLOW_HEART = 0.5
_MAX_HEART_RATE = 850  # a minute
_MIN_OTHER_CONSISTENCY = 0.75
_EXAMINED_SECONDS = 60
_SPIKE_SECONDS = 0.003  # a pacemaker's pulse is narrower than this, and a QRS complex wider


@dataclass(frozen=True, eq=False)
class Beats:
    """The heartbeats of an ECG.

    A signal without beats has a mean beat of zeros, and one pause as long as itself.

    Parameters
    ----------
    times : ndarray, shape (beats,)
        Times of the R peaks, in seconds.
    intervals : ndarray
        R-R intervals, in seconds. None spans a gap.
    longest_pause : float
        Longest time without a beat, in seconds.
    mean : ndarray, shape (len(BEAT_TIMES),)
        The mean beat, sampled at `BEAT_TIMES`.
    consistency : float
        Median correlation of a beat with the mean of the other beats or, if that is higher, with
        the more similar of the two beats before it.
    """

    times: np.ndarray
    intervals: np.ndarray
    longest_pause: float
    mean: np.ndarray
    consistency: float


def find_beats(x: np.ndarray, rate: float) -> Beats:
    """Find the heartbeats of an ECG, or none if the detected peaks do not resemble one another.

    Heart rates from 25 to 700 a minute are found, and pacing spikes are not counted as beats. Where
    a P or T wave is as tall as the QRS complex, all beats are put on the sharper of the two.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The ECG, with NaN for missing samples. No interval or pause spans a gap.
    rate : float
        Sampling rate in Hz.

    Returns
    -------
    Beats
        The R peaks, their intervals and the mean beat.
    """
    x = np.asarray(x, dtype=float)
    beats = _at_own_speed(x, rate)
    if (smooth := _without_spikes(x, rate)) is None:
        return beats
    paced = _at_own_speed(smooth, rate)
    spikes_were_counted = not len(beats.times) or len(paced.times) < 0.9 * len(beats.times)
    is_sound = (
        paced.consistency > _MIN_OTHER_CONSISTENCY
        and _complexes_per_beat(smooth, rate, paced.times) < 1.15
        and _has_wide_complexes(smooth, rate, paced.times)
        # Counting spikes makes a rhythm less regular, and so does losing true beats.
        and _irregularity(paced) <= _irregularity(beats) + 0.03
    )
    return paced if spikes_were_counted and is_sound else beats


def _irregularity(beats: Beats) -> float:
    return float(beats.intervals.std() / beats.intervals.mean()) if len(beats.times) else np.inf


def _at_own_speed(x: np.ndarray, rate: float) -> Beats:
    """Detect at the human speed, and try others if that misses beats or takes small waves too."""
    best = _detect(x, rate, 1)
    major, minor = _major_and_minor(x, rate, best.times, 1)
    is_fast = major and np.quantile(best.intervals, 0.25) < 0.4
    is_slow = major and best.intervals.mean() > 1.6
    speeds = [_SLOW_HEART] if is_slow or minor > 0.03 * major or not major else []
    if not major or is_fast or _complexes_per_beat(x, rate, best.times) > 1.1:
        speeds += _FAST_HEARTS
    score = 1.02 * (major - minor)  # in a near tie, the human speed wins
    for speed in speeds:
        other = _detect(x, rate, speed)
        if other.consistency < _MIN_OTHER_CONSISTENCY or not len(other.times):
            continue
        heart_rate = 60 / other.intervals.mean()
        major, minor = _major_and_minor(x, rate, other.times, speed)
        is_in_range = heart_rate < 50 if speed < 1 else heart_rate > 170
        if (
            is_in_range
            and minor < 0.03 * major
            and ((is_slow and speed < 1) or major - minor > score)
        ):
            best, score = other, major - minor
    is_too_fast = len(best.times) and 60 / best.intervals.mean() > _MAX_HEART_RATE
    if is_too_fast or _complexes_per_beat(x, rate, best.times) > (1.4 if is_fast else 1.8):
        return _no_beats(x, rate, 0.0)
    return best


def _major_and_minor(
    x: np.ndarray, rate: float, times: np.ndarray, speed: float
) -> tuple[int, int]:
    """Count the peaks of a QRS complex's size, and those as small as P and T waves."""
    half = max(2, round(0.04 / speed * rate))
    starts = np.clip(np.rint(times * rate).astype(int) - half, 0, len(x) - 2 * half - 1)
    if not len(times):
        return 0, 0
    around = np.nan_to_num(cut(x, starts, 2 * half + 1))
    sizes = np.ptp(uniform_filter1d(around, max(1, half // 4)), axis=1)
    minor = np.count_nonzero(sizes < 0.4 * np.quantile(sizes, 0.75))
    return len(times) - int(minor), int(minor)


def _complexes_per_beat(x: np.ndarray, rate: float, times: np.ndarray) -> float:
    """Count the deflections that match the typical beat in shape and size, for each beat found."""
    if len(times) < 3:
        return 1.0
    half = max(2, round(min(0.04, np.median(np.diff(times)) / 5) * rate))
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
    half = round(0.04 * rate)
    starts = np.clip(np.rint(times * rate).astype(int) - half, 0, len(x) - 2 * half - 1)
    mean = np.nanmean(cut(x, starts, 2 * half + 1), axis=0)
    height = np.abs(mean - np.median(mean))
    return bool(np.count_nonzero(height > height.max() / 2) >= 0.016 * rate)


def _no_beats(x: np.ndarray, rate: float, consistency: float) -> Beats:
    return Beats(np.empty(0), np.empty(0), len(x) / rate, np.zeros_like(BEAT_TIMES), consistency)


def _detect(x: np.ndarray, rate: float, speed: float) -> Beats:
    """Detect the beats of a heart that is `speed` times as fast as a human one."""
    if speed != 1:
        found = _detect(x, rate / speed, 1)
        times, beats = found.times / speed, _cut_beats(x, rate, found.times / speed)
        mean = beats.mean(axis=0) if len(beats) else found.mean
        timing = {
            "intervals": found.intervals / speed,
            "longest_pause": found.longest_pause / speed,
        }
        return replace(found, times=times, mean=mean, **timing)
    beat_times = on_one_wave(x, rate, r_peaks(x, rate))
    times, intervals, pauses = [np.empty(0)], [np.empty(0)], [0.0]
    for start, stop in stretches(x):
        if stop - start < SHORTEST_STRETCH * rate:
            continue
        times.append(beat_times[slice(*beat_times.searchsorted([start / rate, stop / rate]))])
        intervals.append(np.diff(times[-1]))
        pauses.append(np.diff(times[-1], prepend=start / rate, append=stop / rate).max())
    beat_times, rr_intervals = np.concatenate(times), np.concatenate(intervals)
    beats = _cut_beats(x, rate, beat_times)
    consistency = _consistency(beats)
    if consistency < _MIN_CONSISTENCY or not rr_intervals.size:
        return _no_beats(x, rate, consistency)
    return Beats(beat_times, rr_intervals, float(max(pauses)), beats.mean(axis=0), consistency)


def find_pulses(x: np.ndarray, rate: float) -> np.ndarray:
    """Find the systolic peaks of a PPG.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The signal, with NaN for missing samples.
    rate : float
        Sampling rate in Hz, above 16.

    Returns
    -------
    ndarray, shape (pulses,)
        Times in seconds. It is empty if the signal is flat, shorter than 3 s or has no pulse.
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


def _cut_beats(x: np.ndarray, rate: float, times: np.ndarray) -> np.ndarray:
    """Cut whole beats (count × len(BEAT_TIMES)), and remove the linear trend of each."""
    times = times[:: len(times) // _MAX_BEATS + 1]
    positions = (times[:, None] + BEAT_TIMES) * rate
    positions = positions[(positions[:, 0] >= 0) & (positions[:, -1] < len(x) - 1)]
    left = positions.astype(int)
    finite = np.isfinite(x[left]).all(axis=1) & np.isfinite(x[left + 1]).all(axis=1)
    left, positions = left[finite], positions[finite]
    beats = x[left] + (positions - left) * (x[left + 1] - x[left])
    return detrend(beats) if len(beats) else beats


def _consistency(beats: np.ndarray) -> float:
    if len(beats) < 3:
        return 0.0
    with_mean = pearson(beats, beats.sum(axis=0) - beats)
    # Where two shapes take turns, as in bigeminy, their mean resembles neither.
    with_earlier = np.maximum(pearson(beats[2:], beats[1:-1]), pearson(beats[2:], beats[:-2]))
    return float(max(np.median(with_mean), np.median(with_earlier)))
