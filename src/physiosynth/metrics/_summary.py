"""What the judge of cohorts keeps of a window: its median beat, its rhythm and its texture."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates
from scipy.signal import detrend

from physiosynth.dsp.beats import find_pulses
from physiosynth.dsp.leads import find_complexes, landmarks
from physiosynth.metrics._recordings import _features
from physiosynth.metrics.realism import correlations

BEAT_TIMES = np.arange(-40, 61) / 125
RHYTHM = ("heart_rate", "irregularity", "rmssd", "shortest", "longest")
WAVES = ("qrs_seconds", "p_wave", "sum_error")
_FINE_TIMES = np.arange(-160, 241) / 500
_P_SECONDS = (0.22, 0.02)  # before the QRS complex
_LIMB_SUMS = {"iii": (-1, 1), "avr": (-0.5, -0.5), "avl": (1, -0.5), "avf": (-0.5, 1)}


def _beat_times(x: np.ndarray, rate: float, signals: np.ndarray) -> np.ndarray:
    if "ecg" in signals:
        return find_complexes(x[signals == "ecg"], rate)
    return find_pulses(x[signals == "ppg"][0], rate) if "ppg" in signals and rate > 16 else x[0, :0]


def _beats(x: np.ndarray, rate: float, times: np.ndarray) -> np.ndarray:
    """Cut channels × beats × `_FINE_TIMES`, each without its level."""
    places = (times[:, None] + _FINE_TIMES) * rate
    whole = (places[:, 0] >= 0) & (places[:, -1] <= x.shape[1] - 1)
    places = places[whole if whole.sum() > 1 else slice(None)][None]
    beats = np.array([map_coordinates(row, places, order=1, mode="nearest") for row in x])
    return beats - np.median(beats[..., ::4], axis=2, keepdims=True)


def _waves(beat: np.ndarray, beats: np.ndarray) -> list[float]:
    """Measure the QRS complex's duration, and the RMS amplitude of the P wave in the median lead.

    Only what the odd and the even beats share counts, as fibrillation waves are no P wave.
    """
    marks = landmarks(beat, _FINE_TIMES)
    before = marks.onset - _FINE_TIMES
    part = beats[..., (before < _P_SECONDS[0]) & (before > _P_SECONDS[1])]
    odd, even = (detrend(np.median(part[:, first::2], axis=1)) for first in (0, 1))
    return [marks.offset - marks.onset, np.sqrt(max(np.median(np.mean(odd * even, axis=1)), 0))]


def _sum_error(x: np.ndarray, names: list[str]) -> float:
    """Return the most by which III, aVR, aVL or aVF departs from its sum of I and II."""
    rows = dict(zip(map(str.casefold, names), x, strict=True))
    if not {"i", "ii"} <= rows.keys():
        return np.nan
    sums = {n: a * rows["i"] + b * rows["ii"] for n, (a, b) in _LIMB_SUMS.items() if n in rows}
    return max((np.abs(rows[name] - each).max() for name, each in sums.items()), default=np.nan)


def summary(x: np.ndarray, rate: float, names: list[str], signals: np.ndarray) -> np.ndarray:
    """Return `RHYTHM`, `WAVES`, the median beat of each channel and the texture, as one row."""
    times = _beat_times(x, rate, signals)
    rhythm, waves = np.zeros(len(RHYTHM)), [np.nan, np.nan]
    beat = np.zeros((len(x), len(_FINE_TIMES)))
    if len(times) > 2:
        intervals, beats = np.diff(times), _beats(x, rate, times)
        beat, leads = np.median(beats, axis=1), signals == "ecg"
        steps = np.sqrt(np.mean(np.diff(intervals) ** 2))
        spreads = np.array([intervals.std(), steps, intervals.min(), intervals.max()])
        rhythm = np.append(60, spreads) / intervals.mean()
        waves = _waves(beat[leads], beats[leads]) if leads.any() else waves
    beat = gaussian_filter1d(beat, 1)[:, :: len(_FINE_TIMES) // (len(BEAT_TIMES) - 1)]
    texture = [_features(x).ravel(), correlations(x[None])[0]]
    parts = [rhythm, waves, [_sum_error(x, names)], beat.ravel(), *texture]
    return np.concatenate(parts, dtype=np.float32)
