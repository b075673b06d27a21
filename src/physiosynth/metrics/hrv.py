"""Heart rate variability (HRV), the mean beat of an ECG, and the pulse arrival time."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lombscargle

from physiosynth.dsp.beats import find_beats
from physiosynth.dsp.shapes import pearson
from physiosynth.io import Recording

_MAX_SECONDS = 3600
_BANDS_HZ = (0.04, 0.15, 0.4)  # the edges of the low and the high band (Task Force, 1996)
_SPECTRUM_SECONDS = 300
_MIN_SPECTRUM_INTERVALS = 16
_MIN_ARRIVAL_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class RhythmSummary:
    """The heart rate, its variability and the mean beat of an ECG.

    A signal without beats has zeros, and one pause as long as itself.
    """

    heart_rate: float  # beats a minute
    sdnn: float  # the standard deviation of all R-R intervals, in seconds
    longest_pause: float  # seconds
    mean_beat: np.ndarray  # sampled at `dsp.beats.BEAT_TIMES`
    consistency: float  # how well the beats correlate with one another
    beat_times: np.ndarray  # of the R peaks, in seconds


def measure_rhythm(x: np.ndarray, rate: float) -> RhythmSummary:
    """Measure one lead, with NaN for missing samples. No interval or pause spans a gap."""
    beats = find_beats(x, rate)
    has_beats = beats.intervals.size > 0
    return RhythmSummary(
        heart_rate=float(60 / beats.intervals.mean()) if has_beats else 0.0,
        sdnn=float(beats.intervals.std()) if has_beats else 0.0,
        longest_pause=beats.longest_pause,
        mean_beat=beats.mean,
        consistency=beats.consistency,
        beat_times=beats.times,
    )


def variability(times: np.ndarray, x: np.ndarray, rate: float) -> dict[str, float]:
    """Measure HRV over all beats, ectopic ones included, from their `times` in seconds.

    `heart_rate` is in beats a minute, and `sdnn` and `rmssd` in seconds. Each measure is 0 if there
    are too few beats. An interval that spans a missing sample of the signal `x` is left out.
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
    """Return the seconds from the R peaks at `times` to the steepest rise of the mean pulse.

    The search covers one interval from 0.1 s on. The result includes any delay of the monitor, and
    is 0 if there are too few beats.
    """
    if len(times) < 3:
        return 0.0
    delays = _MIN_ARRIVAL_SECONDS + np.arange(0, np.median(np.diff(times)), 0.002)
    times = times[:: len(times) // 2000 + 1]
    slopes = np.interp((times[:, None] + delays) * rate, range(len(pulse)), np.gradient(pulse))
    slopes = slopes[np.isfinite(slopes).all(axis=1)]
    return float(delays[slopes.mean(axis=0).argmax()]) if len(slopes) else 0.0


def compare_rhythm(real: Recording, synthetic: Recording) -> dict[str, float]:
    """Compare the rhythms in the first hour of two ECGs, whose sampling rates may differ.

    If either has no beats, `heart_rate_error` is 1 and `beat_correlation` is 0.
    """
    reference, measured = (
        measure_rhythm(each.x[: round(_MAX_SECONDS * each.rate)], each.rate)
        for each in (real, synthetic)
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
