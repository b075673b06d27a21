"""`physiosynth.scan`: find where a recording is unlikely under its model."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from physiosynth.applications.adapter import Adapter, Data, ModelOrPath
from physiosynth.dsp.beats import BEAT_TIMES, find_beats
from physiosynth.dsp.intervals import covered, runs
from physiosynth.dsp.shapes import unit_shape
from physiosynth.dsp.windows import cut_beats, stretches
from physiosynth.errors import InputError
from physiosynth.io import Recording, Target
from physiosynth.io.intervals import check_output_path, write_intervals

_log = logging.getLogger(__name__)
# A block is 2 s of ECG. These values were chosen on the first third of MIT-BIH's records.
_CHUNK_BLOCKS = 60
_OVERLAP_BLOCKS = 2
_SMOOTHING_BLOCKS = 0.1
_MARGIN_BLOCKS = 0.05
_MAX_NATS = 10  # that one sample may add, so that a single spike is no event
_THRESHOLD_MEDIANS = 2.5
# How far the median may rise above the calibration, chosen on MIT-BIH records 200 and above.
_DRIFT_RATIO = 1.5
_MIN_DRIFT_NATS = 0.7
_CALM_RATIO = 1.1
_LASTING_BLOCKS = 10
# When a beat repeats a neighbour, chosen on MIT-BIH records other than the eight that are reported.
_NEIGHBOURS = 4  # on each side, so that a beat of bigeminy or trigeminy finds its like
_MIN_CORRELATION = 0.95
_NOISY_BLOCKS = 30
_MAX_UNSCORED_FRACTION = 0.15  # more than the start of the shortest recording leaves unscored


@dataclass(frozen=True, eq=False)
class Scan:
    """The result of `scan`.

    Attributes
    ----------
    recording : Recording
        The recording as it was read.
    score : ndarray, shape (samples,)
        The smoothed negative log-likelihood of each sample in nats, or NaN where there is none.
    threshold : float
        The score above which every sample was flagged, in nats.
    intervals : DataFrame
        A row for each flagged interval: `start` and `stop` in seconds, the `reason` ("surprise",
        "missing" or "flat") and the highest `score`.
    """

    recording: Recording
    score: np.ndarray
    threshold: float
    intervals: pd.DataFrame


def _chunk_score(adapter: Adapter, x: np.ndarray, rate: float, gain: float) -> np.ndarray:
    """Return the smoothed negative log-likelihood of each sample of `x`, which has no gaps."""
    scaled = gain * adapter.clean(x, rate) + adapter.level
    if len(scaled) <= adapter.settling + 1:
        return np.full(len(x), np.nan)
    nats = np.minimum(adapter.model.surprise(scaled[None])[0, adapter.settling :], _MAX_NATS)
    nats = uniform_filter1d(nats, round(_SMOOTHING_BLOCKS * adapter.block * adapter.rate) | 1)
    times = np.arange(adapter.settling, len(scaled)) / adapter.rate
    return np.interp(np.arange(len(x)) / rate, times, nats, left=np.nan)


def _score(adapter: Adapter, usable: Recording) -> np.ndarray:
    gain, score = adapter.gain(usable), np.full(len(usable.x), np.nan, np.float32)
    chunk, overlap = (
        round(n * adapter.block * usable.rate) for n in (_CHUNK_BLOCKS, _OVERLAP_BLOCKS)
    )
    for first, last in stretches(usable.x):
        for start in range(first, last, chunk):
            stop, early = min(start + chunk, last), max(start - overlap, first)
            x = usable.x[early : min(stop + overlap, last)]
            scores = _chunk_score(adapter, x, usable.rate, gain)
            score[start:stop] = scores[start - early : stop - early]
    return score


def median_score(adapter: Adapter, usable: Recording) -> float:
    """Return the score of a recording's usual sample in nats, or NaN if none can be scored."""
    score = _score(adapter, usable)
    return float(np.nanmedian(score)) if np.isfinite(score).any() else math.nan


def _stays_above(score: np.ndarray, level: float, fraction: float, span: float) -> np.ndarray:
    """Tell where over `fraction` of the scores in `span` samples around exceed `level`."""
    known, result = np.isfinite(score), np.zeros(len(score), bool)
    is_above = (score[known] > level).astype(np.float32)
    result[known] = uniform_filter1d(is_above, round(span)) > fraction
    return result


def _repeats(ecg: Recording) -> np.ndarray:
    """Mark the samples around each beat that correlates with a neighbour, as in a template SQI."""
    if len(times := find_beats(ecg.x, ecg.rate).times) < 2:
        return np.zeros(len(ecg.x), bool)
    beats = unit_shape(np.nan_to_num(cut_beats(ecg.x, times, BEAT_TIMES, ecg.rate)))
    is_repeated = np.zeros(len(times), bool)
    for lag in range(1, _NEIGHBOURS + 1):
        is_alike = (beats[lag:] * beats[:-lag]).sum(axis=1) > _MIN_CORRELATION
        is_repeated[lag:] |= is_alike
        is_repeated[:-lag] |= is_alike
    reach = np.minimum(np.diff(times, prepend=-np.inf, append=np.inf) / 2, 1)  # seconds
    spans = np.column_stack([times - reach[:-1], times + reach[1:]])[is_repeated]
    return covered(np.rint(spans * ecg.rate).astype(int), len(ecg.x))


def _by_calibration(
    adapter: Adapter, score: np.ndarray, usable: Recording
) -> tuple[float, np.ndarray]:
    """Return the threshold, and a mask of the samples above it or in a lasting misfit."""
    stored = adapter.model.calibration
    own = stored.scan if stored else median_score(*adapter.own_signal())
    highest_median = max(_DRIFT_RATIO * own, own + _MIN_DRIFT_NATS)
    if (median := float(np.nanmedian(score))) > highest_median:
        _log.warning(
            "Most of the recording fits the model badly (%.1f nats). Check the model and channel.",
            median,
        )
    threshold = min(_THRESHOLD_MEDIANS * min(median, highest_median), 0.9 * _MAX_NATS)
    span, long_span = (n * adapter.block * usable.rate for n in (_LASTING_BLOCKS, _NOISY_BLOCKS))
    is_lasting = _stays_above(score, highest_median, 0.5, span)
    # Bigeminy raises the median too, but its normal beats still fit.
    is_lasting &= _stays_above(score, _CALM_RATIO * own, 0.8, span)
    if adapter.signal == "ecg" and is_lasting.any():
        # A clean ECG drifts away from its model too, but unlike noise it repeats from beat to beat.
        differs = np.where(np.isnan(score), score, ~_repeats(usable))
        is_noisy = _stays_above(differs, 0, 0.5, long_span)
        is_lasting &= is_noisy | _stays_above(score, _THRESHOLD_MEDIANS * own, 0.5, span)
    return threshold, (score > threshold) | is_lasting


def _intervals(
    recording: Recording, usable: Recording, score: np.ndarray, is_high: np.ndarray, margin: int
) -> pd.DataFrame:
    missing, absent = np.isnan(recording.x), np.isnan(usable.x)
    widened = runs(is_high) + np.array([-margin, margin])
    masks = {
        "surprise": covered(widened, len(score)) & ~missing & ~absent,
        "missing": missing,
        "flat": absent & ~missing,
    }
    rows = [
        (start / recording.rate, stop / recording.rate, reason, np.fmax.reduce(score[start:stop]))
        for reason, mask in masks.items()
        for start, stop in runs(mask)
    ]
    table = pd.DataFrame(sorted(rows), columns=["start", "stop", "reason", "score"])
    return table.astype({"start": float, "stop": float, "score": float})


def scan(
    model: ModelOrPath,
    data: Data,
    *,
    channel: str | None = None,
    rate: float | None = None,
    threshold: float | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Scan:
    """Score a recording, and flag the intervals that are unlikely, missing or flat.

    Parameters
    ----------
    model : str, Path or Model
        A model of continuous signal, or its file.
    data : str, Path, Recording or ndarray of shape (samples,)
        The recording, or its file.
    channel : str, optional
        The channel to read from a file. By default it is the model's own, or else the usual one for
        the signal.
    rate : float, optional
        The sampling rate in Hz, for an array or a file that does not state it.
    threshold : float, optional
        The score above which to flag, in nats. By default it follows from what the model's own
        person scores, and noisy stretches that stay well above that are flagged whole.
    out : str or Path, optional
        The file for the intervals: a table if it ends with .csv, or else WFDB annotations.
    overwrite : bool
        Whether `out` may replace any file, and not only an unchanged result of the same data.

    Returns
    -------
    Scan
        The score of each sample and the flagged intervals.

    Examples
    --------
    >>> ecg = physiosynth.read("holter.edf", channel="ECG").x[:3600].copy()
    >>> ecg[1440:1800] = np.nan
    >>> found = physiosynth.scan("me.safetensors", ecg, rate=360).intervals
    >>> found.loc[found.reason == "missing", ["start", "stop"]].to_numpy().tolist()
    [[4.0, 5.0]]
    """
    if threshold is not None and not 0 < threshold < math.inf:
        raise InputError(f"the threshold is {threshold}; give a number of nats above zero")
    if out is not None:
        check_output_path(Path(out).expanduser())
        target = Target(out, data, also_read=model, overwrite=overwrite)
    adapter = Adapter.of(model)
    recording = adapter.read(data, channel, rate)
    usable = adapter.usable(recording)
    score = _score(adapter, usable)
    if (unscored := np.isnan(score[np.isfinite(usable.x)]).mean()) > _MAX_UNSCORED_FRACTION:
        _log.warning(
            "%.0f %% of the recording is too soon after a gap to be judged.", 100 * unscored
        )
    if threshold is None:
        threshold, is_high = _by_calibration(adapter, score, usable)
    else:
        is_high = score > threshold
    margin = round(_MARGIN_BLOCKS * adapter.block * recording.rate)
    intervals = _intervals(recording, usable, score, is_high, margin)
    if out is not None:
        with target.writing() as scratch:
            write_intervals(intervals, recording.rate, scratch)
    return Scan(recording, score, threshold, intervals)
