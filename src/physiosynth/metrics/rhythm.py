"""Heart rate, its variability and the mean beat of continuous ECG."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import detrend

from physiosynth.dsp.peaks import SHORTEST_STRETCH, r_peaks
from physiosynth.dsp.windows import stretches
from physiosynth.io import Recording
from physiosynth.metrics.distances import pearson

# Seconds from the R peak at which a beat is read: P wave to T wave, whatever the sampling rate.
BEAT_TIMES = np.arange(-62, 113) / 250
_MOST_BEATS = 5000
_LONGEST_COMPARED = 3600  # seconds
# The detector also fires in noise, and noise averaged around its own peaks looks like a QRS
# complex. What gives it away is that the single "beats" do not resemble one another.
_LEAST_CONSISTENCY = 0.5


@dataclass(frozen=True, eq=False)
class Rhythm:
    """What the beats of an ECG look like.

    `heart_rate` is in beats a minute. `sdnn` (the deviation of all R-R intervals), `longest_pause`
    and `beat_times` are in seconds. `mean_beat` is read at `BEAT_TIMES`. `consistency` is the
    median correlation of a beat with the mean of other beats or, if that is higher, with the more
    alike of the two before it. A signal without beats has zeros, and one pause as long as itself.
    """

    heart_rate: float
    sdnn: float
    longest_pause: float
    mean_beat: np.ndarray
    consistency: float
    beat_times: np.ndarray


def rhythm(x: np.ndarray, rate: float) -> Rhythm:
    """Describe the ECG `x`, sampled at `rate` Hz. No interval or pause spans a gap of NaN."""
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
        return Rhythm(0.0, 0.0, len(x) / rate, np.zeros_like(BEAT_TIMES), consistency, np.empty(0))
    return Rhythm(
        heart_rate=float(60 / between.mean()),
        sdnn=float(between.std()),
        longest_pause=float(max(pauses)),
        mean_beat=beats.mean(axis=0),
        consistency=consistency,
        beat_times=beat_times,
    )


def compare_rhythm(real: Recording, synthetic: Recording) -> dict[str, float]:
    """The fields of `Rhythm` for the first hour of both, and how far they agree, at any rates.

    `heart_rate_error` is relative. Without beats on either side it is 1 and `beat_correlation` 0.
    """
    expected, found = (
        rhythm(each.x[: round(_LONGEST_COMPARED * each.rate)], each.rate)
        for each in (real, synthetic)
    )
    error = abs(found.heart_rate / expected.heart_rate - 1) if expected.heart_rate else 1.0
    return {
        "real_heart_rate": expected.heart_rate,
        "heart_rate": found.heart_rate,
        "heart_rate_error": error,
        "real_sdnn": expected.sdnn,
        "sdnn": found.sdnn,
        "real_longest_pause": expected.longest_pause,
        "longest_pause": found.longest_pause,
        "real_beat_consistency": expected.consistency,
        "beat_consistency": found.consistency,
        "beat_correlation": float(pearson(expected.mean_beat, found.mean_beat)),
    }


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
