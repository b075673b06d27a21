"""Split a registered mean beat into a P wave and a QRST complex, and delineate both.

A boundary is the mean of two estimates: a landmark of the registration, and a quantile of the path
that the heart's vector travels. Each has a constant added, which is the median distance to the
cardiologists' marks in LUDB's records 1 to 100 (`datasets/ludb.py` joins their leads).
"""

from functools import cache

import numpy as np

from physiosynth.synthesis.cohort.registration import ISOELECTRIC, KNOTS, OFFSET, ONSET
from physiosynth.synthesis.simulator.waves import Wave, smoothstep

QRS_ONSET, QRS_PEAK, QRS_OFFSET, T_ONSET, T_PEAK, T_OFFSET = range(6)  # a complex's marks
_P, _T = round(KNOTS[2]), round(KNOTS[6])
_P_POINTS, _T_POINTS = slice(0, ONSET - 3), slice(OFFSET + 6, None)
_PATH_QUANTILES = (0.2, 0.8)
_P_FROM_LANDMARK, _P_FROM_PATH = np.array([-0.065, 0.054]), np.array([-0.025, 0.012])
_QRS_FROM_LANDMARKS = np.array([-0.013, 0.008])
_T_ONSET_FROM_MIDDLE = -0.014  # between the end of the QRS complex and the T wave's landmark
_T_OFFSET_FROM_LANDMARK, _T_OFFSET_FROM_PATH = 0.088, 0.043
_MIN_SECONDS = 0.01  # between two marks
_TAPER_SECONDS = 0.025
_ATRIAL_T_SECONDS = 0.25  # after the PR segment, over which the atria repolarise


def smoothed(x: np.ndarray, qrs_points: float = 0.1, other_points: float = 1.0) -> np.ndarray:
    """Take out the noise that a mean of a few beats keeps, by a Gaussian that spares the QRS."""
    return x @ _smoother(x.shape[1], qrs_points, other_points)


@cache
def _smoother(count: int, qrs_points: float, other_points: float) -> np.ndarray:
    points, edges = np.arange(count), [ONSET - 8, ONSET - 2, OFFSET - 2, OFFSET + 6]
    widths = np.interp(points, edges, [other_points, qrs_points, qrs_points, other_points])
    weights = np.exp(-(((points[:, None] - points) / widths) ** 2) / 2)
    return weights / weights.sum(axis=0)


def _path_quantiles(times: np.ndarray, x: np.ndarray, power: int) -> np.ndarray:
    steps = np.diff(times)
    path = np.cumsum((np.linalg.norm(np.diff(x), axis=0) / steps) ** power * steps + 1e-30)
    return np.interp(_PATH_QUANTILES, np.append(0, path / path[-1]), times)


def _peak(times: np.ndarray, x: np.ndarray, onset: float, offset: float) -> float:
    """Return the time of the largest deflection, well inside a wave."""
    margin = (offset - onset) / 6
    is_inside = (times > onset + margin) & (times < offset - margin)
    if not is_inside.any():
        return (onset + offset) / 2
    return times[(np.sum(x * x, axis=0) * is_inside + is_inside).argmax()]


def _depression(x: np.ndarray) -> np.ndarray:
    """How far the atria's repolarisation holds the PR segment below the level between beats."""
    return x[:, -3:].mean(axis=1, keepdims=True)


def p_wave(times: np.ndarray, x: np.ndarray) -> tuple[Wave, float]:
    """Return the P wave of `restore_beat`'s result, timed from its onset, and the PR interval."""
    qrs = times[ONSET] + _QRS_FROM_LANDMARKS[0]
    by_path = _path_quantiles(times[_P_POINTS], x[:, _P_POINTS], 1) + _P_FROM_PATH
    onset, offset = (times[_P] + _P_FROM_LANDMARK + by_path) / 2
    offset = min(offset, qrs - _MIN_SECONDS)
    onset = min(max(onset, times[1]), offset - 3 * _MIN_SECONDS)
    tail = np.linspace(0, _ATRIAL_T_SECONDS, 9)[1:]
    own = np.append(times[: ISOELECTRIC.stop], times[ISOELECTRIC.stop] + tail)
    shape = np.zeros((len(x), len(own)))
    shape[:, : ISOELECTRIC.stop] = x[:, : ISOELECTRIC.stop]
    shape *= smoothstep(own, onset - _TAPER_SECONDS, onset)
    marks = np.array([onset, _peak(own, shape, onset, offset), offset])
    shape -= _depression(x) * (smoothstep(own, onset, offset) - _repolarised(own, times))
    return Wave(own - onset, shape, marks - onset), qrs - onset


def _repolarised(own: np.ndarray, times: np.ndarray) -> np.ndarray:
    return smoothstep(own - times[ISOELECTRIC.stop], 0, _ATRIAL_T_SECONDS)


def qrst_complex(times: np.ndarray, x: np.ndarray) -> Wave:
    """Return the rest of the beat, timed from the largest deflection of its QRS complex."""
    onset, offset = times[[ONSET, OFFSET]] + _QRS_FROM_LANDMARKS
    by_path = _path_quantiles(times[_T_POINTS], x[:, _T_POINTS], 2)[1] + _T_OFFSET_FROM_PATH
    t_onset = max((times[OFFSET] + times[_T]) / 2 + _T_ONSET_FROM_MIDDLE, offset + _MIN_SECONDS)
    t_offset = max((times[_T] + _T_OFFSET_FROM_LANDMARK + by_path) / 2, t_onset + 6 * _MIN_SECONDS)
    own = times[ISOELECTRIC.start :]
    shape = x[:, ISOELECTRIC.start :] - _depression(x) * _repolarised(own, times)
    shape *= smoothstep(own, onset - _MIN_SECONDS, onset + _MIN_SECONDS / 2)
    peak, t_peak = _peak(own, shape, onset, offset), _peak(own, shape, t_onset, t_offset)
    marks = np.array([onset, peak, offset, t_onset, t_peak, t_offset])
    return Wave(own - peak, shape, marks - peak)


def qrs_seconds(qrst: Wave) -> float:
    return qrst.marks[QRS_OFFSET] - qrst.marks[QRS_ONSET]


def qt_seconds(qrst: Wave) -> float:
    return qrst.marks[T_OFFSET] - qrst.marks[QRS_ONSET]


def with_qrs(qrst: Wave, seconds: float) -> Wave:
    return qrst.stretched(qrst.marks[QRS_ONSET], qrst.marks[QRS_OFFSET], seconds)


def with_qt(qrst: Wave, seconds: float) -> Wave:
    rest = max(seconds - qrs_seconds(qrst), _MIN_SECONDS)
    return qrst.stretched(qrst.marks[QRS_OFFSET], qrst.marks[T_OFFSET], rest)
