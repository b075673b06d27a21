"""Heart rate, its variability and the mean beat of continuous ECG."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lombscargle

from physiosynth.dsp.beats import BEAT_TIMES, find_beats
from physiosynth.dsp.shapes import pearson
from physiosynth.io import Recording

__all__ = ["BEAT_TIMES", "Rhythm", "compare_rhythm", "pulse_arrival_time", "rhythm", "variability"]

_MAX_SECONDS = 3600
_BANDS_HZ = (0.04, 0.15, 0.4)  # the edges of the low and the high band (Task Force, 1996)
_SPECTRUM_SECONDS = 300
_MIN_SPECTRUM_INTERVALS = 16
_MIN_ARRIVAL_SECONDS = 0.1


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


def variability(times: np.ndarray, x: np.ndarray, rate: float) -> dict[str, float]:
    """Measure heart rate variability over all beats, ectopic ones included.

    Parameters
    ----------
    times : ndarray, shape (beats,)
        Times of the beats in seconds.
    x : ndarray, shape (samples,)
        The signal. An interval that spans one of its missing samples is left out.
    rate : float
        Sampling rate in Hz.

    Returns
    -------
    dict of str to float
        `heart_rate` in beats a minute, `sdnn` and `rmssd` in seconds, and `lf_hf`, the ratio of the
        intervals' power from 0.04 to 0.15 Hz to that from 0.15 to 0.4 Hz. Each is 0 if there are
        too few beats.
    """
    missing_before = np.cumsum(np.isnan(x))[(times * rate).astype(int).clip(0, len(x) - 1)]
    intervals = np.where(np.diff(missing_before) == 0, np.diff(times), np.nan)
    changes, known = np.diff(intervals), np.isfinite(intervals)
    if not np.isfinite(changes).any():
        return dict.fromkeys(["heart_rate", "sdnn", "rmssd", "lf_hf"], 0.0)
    ends, intervals = times[1:][known], intervals[known]
    # Lomb and Scargle's periodogram needs no even sampling, so gaps need no filling.
    hertz, power = np.arange(_BANDS_HZ[0], _BANDS_HZ[2], 0.002), np.zeros(2)
    for part in np.unique(ends // _SPECTRUM_SECONDS):
        if (rows := ends // _SPECTRUM_SECONDS == part).sum() >= _MIN_SPECTRUM_INTERVALS:
            own = lombscargle(
                ends[rows], intervals[rows] - intervals[rows].mean(), 2 * np.pi * hertz
            )
            power += np.bincount(hertz >= _BANDS_HZ[1], own)
    return {
        "heart_rate": float(60 / intervals.mean()),
        "sdnn": float(intervals.std()),
        "rmssd": float(np.sqrt(np.nanmean(changes**2))),
        "lf_hf": float(power[0] / power[1]) if power[1] > 1e-12 else 0.0,
    }


def pulse_arrival_time(times: np.ndarray, pulse: np.ndarray, rate: float) -> float:
    """Measure the delay from the R peak to the steepest rise of the mean pulse.

    Parameters
    ----------
    times : ndarray, shape (beats,)
        Times of the R peaks in seconds.
    pulse : ndarray, shape (samples,)
        The PPG, with NaN for missing samples.
    rate : float
        Its sampling rate in Hz.

    Returns
    -------
    float
        Seconds, from 0.1 to one interval more. It includes any delay of the monitor, and is 0 if
        there are too few beats.
    """
    if len(times) < 3:
        return 0.0
    delays = _MIN_ARRIVAL_SECONDS + np.arange(0, np.median(np.diff(times)), 0.002)
    times = times[:: len(times) // 2000 + 1]
    slopes = np.interp((times[:, None] + delays) * rate, range(len(pulse)), np.gradient(pulse))
    slopes = slopes[np.isfinite(slopes).all(axis=1)]
    return float(delays[slopes.mean(axis=0).argmax()]) if len(slopes) else 0.0


def compare_rhythm(real: Recording, synthetic: Recording) -> dict[str, float]:
    """Compare the rhythms in the first hour of two ECGs.

    Parameters
    ----------
    real, synthetic : Recording
        The recordings, whose sampling rates may differ.

    Returns
    -------
    dict of str to float
        `heart_rate`, `sdnn`, `rmssd`, `lf_hf`, `longest_pause` and `beat_consistency` of
        `synthetic`, and the same of `real` with the prefix `real_`. `heart_rate_error` is relative,
        and `beat_correlation` is between the mean beats. If either side has no beats, these two are
        1 and 0.
    """
    reference, measured = (
        rhythm(each.x[: round(_MAX_SECONDS * each.rate)], each.rate) for each in (real, synthetic)
    )
    error = abs(measured.heart_rate / reference.heart_rate - 1) if reference.heart_rate else 1.0
    real_hrv = variability(reference.beat_times, real.x, real.rate)
    hrv = variability(measured.beat_times, synthetic.x, synthetic.rate)
    return {
        "real_heart_rate": reference.heart_rate,
        "heart_rate": measured.heart_rate,
        "heart_rate_error": error,
        "real_sdnn": reference.sdnn,
        "sdnn": measured.sdnn,
        "real_rmssd": real_hrv["rmssd"],
        "rmssd": hrv["rmssd"],
        "real_lf_hf": real_hrv["lf_hf"],
        "lf_hf": hrv["lf_hf"],
        "real_longest_pause": reference.longest_pause,
        "longest_pause": measured.longest_pause,
        "real_beat_consistency": reference.consistency,
        "beat_consistency": measured.consistency,
        "beat_correlation": float(pearson(reference.mean_beat, measured.mean_beat)),
    }
