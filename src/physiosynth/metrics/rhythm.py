"""Heart rate, its variability and the mean beat of continuous ECG."""

from dataclasses import dataclass

import numpy as np

from physiosynth.dsp.beats import BEAT_TIMES, find_beats
from physiosynth.dsp.shapes import pearson
from physiosynth.io import Recording

__all__ = ["BEAT_TIMES", "Rhythm", "compare_rhythm", "rhythm"]

_MAX_SECONDS = 3600


@dataclass(frozen=True, eq=False)
class Rhythm:
    """The heart rate, its variability and the mean beat of an ECG.

    A signal without beats has zeros, and one pause as long as itself.

    Parameters
    ----------
    heart_rate : float
        Beats a minute.
    sdnn : float
        Standard deviation of all R-R intervals, in seconds.
    longest_pause : float
        Longest time without a beat, in seconds.
    mean_beat : ndarray, shape (len(BEAT_TIMES),)
        The mean beat, sampled at `BEAT_TIMES`.
    consistency : float
        How well the beats correlate with one another, as in `dsp.beats.Beats`.
    beat_times : ndarray, shape (beats,)
        Times of the R peaks, in seconds.
    """

    heart_rate: float
    sdnn: float
    longest_pause: float
    mean_beat: np.ndarray
    consistency: float
    beat_times: np.ndarray


def rhythm(x: np.ndarray, rate: float) -> Rhythm:
    """Measure the rhythm of an ECG.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The ECG, with NaN for missing samples. No interval or pause spans a gap.
    rate : float
        Sampling rate in Hz.

    Returns
    -------
    Rhythm
        The heart rate, its variability and the mean beat.
    """
    beats = find_beats(x, rate)
    has_beats = beats.intervals.size > 0
    return Rhythm(
        heart_rate=float(60 / beats.intervals.mean()) if has_beats else 0.0,
        sdnn=float(beats.intervals.std()) if has_beats else 0.0,
        longest_pause=beats.longest_pause,
        mean_beat=beats.mean,
        consistency=beats.consistency,
        beat_times=beats.times,
    )


def compare_rhythm(real: Recording, synthetic: Recording) -> dict[str, float]:
    """Compare the rhythms in the first hour of two ECGs.

    Parameters
    ----------
    real, synthetic : Recording
        The recordings, whose sampling rates may differ.

    Returns
    -------
    dict of str to float
        `heart_rate`, `sdnn`, `longest_pause` and `beat_consistency` of `synthetic`, and the same of
        `real` with the prefix `real_`. `heart_rate_error` is relative, and `beat_correlation` is
        between the mean beats. If either side has no beats, these two are 1 and 0.
    """
    reference, measured = (
        rhythm(each.x[: round(_MAX_SECONDS * each.rate)], each.rate) for each in (real, synthetic)
    )
    error = abs(measured.heart_rate / reference.heart_rate - 1) if reference.heart_rate else 1.0
    return {
        "real_heart_rate": reference.heart_rate,
        "heart_rate": measured.heart_rate,
        "heart_rate_error": error,
        "real_sdnn": reference.sdnn,
        "sdnn": measured.sdnn,
        "real_longest_pause": reference.longest_pause,
        "longest_pause": measured.longest_pause,
        "real_beat_consistency": reference.consistency,
        "beat_consistency": measured.consistency,
        "beat_correlation": float(pearson(reference.mean_beat, measured.mean_beat)),
    }
