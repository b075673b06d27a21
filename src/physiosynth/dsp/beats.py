"""Detection of heartbeats and pulses that rejects signals without any."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import detrend

from physiosynth.dsp.peaks import SHORTEST_STRETCH, r_peaks
from physiosynth.dsp.shapes import pearson
from physiosynth.dsp.windows import stretches

# Seconds from the R peak at which a beat is read: P wave to T wave, whatever the sampling rate.
BEAT_TIMES = np.arange(-62, 113) / 250
_MAX_BEATS = 5000
# The detector also fires in noise, and noise averaged around its own peaks looks like a QRS
# complex. What gives it away is that the single "beats" do not resemble one another.
_MIN_CONSISTENCY = 0.5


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
    times, intervals, pauses = [np.empty(0)], [np.empty(0)], [0.0]
    for start, stop in stretches(x):
        if stop - start < SHORTEST_STRETCH * rate:
            continue
        peaks = r_peaks(x[start:stop], rate)
        times.append(peaks + start / rate)
        intervals.append(np.diff(peaks))
        pauses.append(np.diff(peaks, prepend=0, append=(stop - start) / rate).max())
    beat_times, rr_intervals = np.concatenate(times), np.concatenate(intervals)
    beats = _cut_beats(x, rate, beat_times)
    consistency = _consistency(beats)
    if consistency < _MIN_CONSISTENCY or not rr_intervals.size:
        flat = np.zeros_like(BEAT_TIMES)
        return Beats(np.empty(0), np.empty(0), len(x) / rate, flat, consistency)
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
