"""Heartbeats and pulses, with none found where there are none."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import detrend

from physiosynth.dsp.peaks import SHORTEST_STRETCH, r_peaks
from physiosynth.dsp.shapes import pearson
from physiosynth.dsp.windows import stretches

# Seconds from the R peak at which a beat is read: P wave to T wave, whatever the sampling rate.
BEAT_TIMES = np.arange(-62, 113) / 250
_MOST_BEATS = 5000
# The detector also fires in noise, and noise averaged around its own peaks looks like a QRS
# complex. What gives it away is that the single "beats" do not resemble one another.
_LEAST_CONSISTENCY = 0.5


@dataclass(frozen=True, eq=False)
class Beats:
    """The `times` of an ECG's R peaks, their `intervals` and the `longest_pause`, in seconds.

    `mean` is the mean beat, read at `BEAT_TIMES`. `consistency` is the median correlation of a beat
    with the mean of other beats or, if that is higher, with the more alike of the two before it.
    A signal without beats has a mean of zeros, and one pause as long as itself.
    """

    times: np.ndarray
    intervals: np.ndarray
    longest_pause: float
    mean: np.ndarray
    consistency: float


def find_beats(x: np.ndarray, rate: float) -> Beats:
    """The beats of the ECG `x`, sampled at `rate` Hz. No interval or pause spans a gap of NaN."""
    x = np.asarray(x, dtype=float)
    times, intervals, pauses = [np.empty(0)], [np.empty(0)], [0.0]
    for start, stop in stretches(x):
        if stop - start < SHORTEST_STRETCH * rate:
            continue
        found = r_peaks(x[start:stop], rate)
        times.append(found + start / rate)
        intervals.append(np.diff(found))
        pauses.append(np.diff(found, prepend=0, append=(stop - start) / rate).max())
    beat_times, between = np.concatenate(times), np.concatenate(intervals)
    beats = _cut_beats(x, rate, beat_times)
    consistency = _consistency(beats)
    if consistency < _LEAST_CONSISTENCY or not between.size:
        return Beats(
            np.empty(0), np.empty(0), len(x) / rate, np.zeros_like(BEAT_TIMES), consistency
        )
    return Beats(beat_times, between, float(max(pauses)), beats.mean(axis=0), consistency)


def find_pulses(x: np.ndarray, rate: float) -> np.ndarray:
    """Times in seconds of the systolic peaks of the PPG `x`, sampled at over 16 Hz."""
    import neurokit2  # slow to import

    known = np.flatnonzero(np.isfinite(x))
    if len(known) < 3 * rate or not np.ptp(x[known]):
        return np.empty(0)
    cleaned = neurokit2.ppg_clean(np.interp(np.arange(len(x)), known, x[known]), rate)
    try:
        return neurokit2.ppg_findpeaks(cleaned, rate)["PPG_Peaks"] / rate
    except IndexError:  # how it says that there is no pulse
        return np.empty(0)


def _cut_beats(x: np.ndarray, rate: float, times: np.ndarray) -> np.ndarray:
    """Whole beats (count × len(BEAT_TIMES)), each without its baseline's level and slope."""
    times = times[:: len(times) // _MOST_BEATS + 1]
    places = (times[:, None] + BEAT_TIMES) * rate
    places = places[(places[:, 0] >= 0) & (places[:, -1] < len(x) - 1)]
    left = places.astype(int)
    known = np.isfinite(x[left]).all(axis=1) & np.isfinite(x[left + 1]).all(axis=1)
    left, places = left[known], places[known]
    beats = x[left] + (places - left) * (x[left + 1] - x[left])
    return detrend(beats) if len(beats) else beats


def _consistency(beats: np.ndarray) -> float:
    if len(beats) < 3:
        return 0.0
    with_mean = pearson(beats, beats.sum(axis=0) - beats)
    # Where two shapes take turns, as in bigeminy, their mean resembles neither.
    with_earlier = np.maximum(pearson(beats[2:], beats[1:-1]), pearson(beats[2:], beats[:-2]))
    return float(max(np.median(with_mean), np.median(with_earlier)))
