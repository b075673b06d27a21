"""Heart rate, its variability and the mean beat of continuous ECG."""

from dataclasses import dataclass

import numpy as np

from physiosynth.dsp.beats import BEAT_TIMES, find_beats
from physiosynth.dsp.shapes import pearson
from physiosynth.io import Recording

__all__ = ["BEAT_TIMES", "Rhythm", "compare_rhythm", "rhythm"]

_LONGEST_COMPARED = 3600  # seconds


@dataclass(frozen=True, eq=False)
class Rhythm:
    """What the beats of an ECG look like.

    `heart_rate` is in beats a minute. `sdnn` (the deviation of all R-R intervals), `longest_pause`
    and `beat_times` are in seconds. The rest are as in `dsp.beats.Beats`. A signal without beats
    has zeros, and one pause as long as itself.
    """

    heart_rate: float
    sdnn: float
    longest_pause: float
    mean_beat: np.ndarray
    consistency: float
    beat_times: np.ndarray


def rhythm(x: np.ndarray, rate: float) -> Rhythm:
    """Describe the ECG `x`, sampled at `rate` Hz. No interval or pause spans a gap of NaN."""
    beats = find_beats(x, rate)
    found = beats.intervals.size > 0
    return Rhythm(
        heart_rate=float(60 / beats.intervals.mean()) if found else 0.0,
        sdnn=float(beats.intervals.std()) if found else 0.0,
        longest_pause=beats.longest_pause,
        mean_beat=beats.mean,
        consistency=beats.consistency,
        beat_times=beats.times,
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
