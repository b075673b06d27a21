"""`physiosynth.scan`: where a recording surprises its model."""

import logging
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from physiosynth.applications.adapter import Adapter, Data, _ModelOrPath, paths_among
from physiosynth.dsp.intervals import covered, runs
from physiosynth.dsp.windows import stretches
from physiosynth.errors import InputError
from physiosynth.io import Recording, refuse_overwrite
from physiosynth.io.intervals import check_output_path, write_intervals

_log = logging.getLogger(__name__)
# In the adapter's blocks, which are 2 s of ECG. Chosen on the first third of MIT-BIH's records.
_CHUNK, _OVERLAP = 60, 2
_SMOOTHING, _MARGIN = 0.1, 0.05
_MOST_NATS = 10  # that one sample may add, so that a single spike is no event
_USUAL_TIMES = 2.5
_MOST_UNHEARD = 0.15  # of the samples; above what the start of the shortest recording costs


@dataclass(frozen=True, eq=False)
class Scan:
    """`score` is the surprise in nats at each sample of `recording`, NaN where there is none.

    `intervals` has a row for each flagged interval: `start` and `stop` in seconds, the `reason`
    ("surprise", "missing" or "flat") and the highest `score`.
    """

    recording: Recording
    score: np.ndarray
    threshold: float
    intervals: pd.DataFrame


def _chunk_score(adapter: Adapter, x: np.ndarray, rate: float, gain: float) -> np.ndarray:
    """The smoothed surprise at each sample of `x`, which has no gaps."""
    scaled = gain * adapter.clean(x, rate) + adapter.level
    if len(scaled) <= adapter.settling + 1:
        return np.full(len(x), np.nan)
    nats = np.minimum(-adapter.model.log_prob(scaled[None])[0, adapter.settling :], _MOST_NATS)
    nats = uniform_filter1d(nats, round(_SMOOTHING * adapter.block * adapter.rate) | 1)
    times = np.arange(adapter.settling, len(scaled)) / adapter.rate
    return np.interp(np.arange(len(x)) / rate, times, nats, left=np.nan)


def _score(adapter: Adapter, usable: Recording) -> np.ndarray:
    gain, score = adapter.gain(usable), np.full(len(usable.x), np.nan, np.float32)
    chunk, overlap = (round(n * adapter.block * usable.rate) for n in (_CHUNK, _OVERLAP))
    for first, last in stretches(usable.x):
        for start in range(first, last, chunk):
            stop, early = min(start + chunk, last), max(start - overlap, first)
            x = usable.x[early : min(stop + overlap, last)]
            scores = _chunk_score(adapter, x, usable.rate, gain)
            score[start:stop] = scores[start - early : stop - early]
    return score


def _usual_threshold(score: np.ndarray) -> float:
    """Below the highest possible score, so that a wholly strange recording cannot pass as clean."""
    median, highest = float(np.nanmedian(score)), 0.9 * _MOST_NATS
    if _USUAL_TIMES * median > highest:
        _log.warning("Most of it is surprising (%.1f nats): check the model and channel.", median)
    return min(_USUAL_TIMES * median, highest)


def _intervals(
    recording: Recording, usable: Recording, score: np.ndarray, threshold: float, margin: int
) -> pd.DataFrame:
    missing, absent = np.isnan(recording.x), np.isnan(usable.x)
    widened = runs(score > threshold) + np.array([-margin, margin])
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
    model: _ModelOrPath,
    data: Data,
    *,
    channel: str | None = None,
    rate: float | None = None,
    threshold: float | None = None,
    out: str | Path | None = None,
) -> Scan:
    """Score a file, `Recording` or array, and flag what is surprising, missing or flat.

    `threshold` is in nats, and by default 2.5 times the median score. The intervals go to
    `out`, if given: a table if it ends with .csv, else WFDB annotations.
    """
    if threshold is not None and not 0 < threshold < math.inf:
        raise InputError(f"the threshold is {threshold}; give a number of nats above zero")
    if out is not None:
        out = Path(out).expanduser()
        refuse_overwrite(paths_among(model, data), [out])
        check_output_path(out)
    adapter = Adapter.of(model)
    recording = adapter.read(data, channel, rate)
    usable = adapter.usable(recording)
    score = _score(adapter, usable)
    if (unheard := np.isnan(score[np.isfinite(usable.x)]).mean()) > _MOST_UNHEARD:
        _log.warning("%.0f %% of it follows a gap too closely to be judged.", 100 * unheard)
    threshold = threshold or _usual_threshold(score)
    margin = round(_MARGIN * adapter.block * recording.rate)
    intervals = _intervals(recording, usable, score, threshold, margin)
    if out is not None:
        write_intervals(intervals, recording.rate, out)
    return Scan(recording, score, threshold, intervals)
