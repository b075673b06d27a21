"""`physiosynth.repair`: fill intervals with signal that agrees with what lies on both sides.

Many continuations are drawn through the gap and beyond it. Those that best foretell the real
signal after the gap, and keep the rhythm of both sides, are kept. The most typical of these
fills it.
"""

import logging
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from physiosynth.applications.adapter import Adapter, Data, _ModelOrPath, paths_among
from physiosynth.dsp.filters import resample
from physiosynth.dsp.intervals import covered, runs
from physiosynth.errors import InputError, require_seed
from physiosynth.io import Recording, error_context, output_files, refuse_overwrite
from physiosynth.io.intervals import read_intervals
from physiosynth.io.repaired import annotate_synthetic, write_repaired

Intervals: TypeAlias = str | Path | pd.DataFrame | np.ndarray | Sequence[Sequence[float]]

_log = logging.getLogger(__name__)
_STREAMS, _KEPT = 256, 12
# In the adapter's blocks, which are 2 s of ECG. Chosen on Fantasia's validation parts.
_CONTEXT, _BEYOND, _BRANCHING = 3, 0.75, 5
_FINE, _COARSE, _JOIN, _SHORTEST_PERIOD = 0.015, 0.05, 0.015, 0.15


@dataclass(frozen=True, eq=False)
class Repair:
    """`intervals` has the `start` and `stop`, in seconds, of all that was filled.

    In `recording`, the marks "(synthetic" and "synthetic)" stand around each.
    """

    recording: Recording
    intervals: pd.DataFrame


def _requested(intervals: Intervals | None, recording: Recording) -> np.ndarray:
    """`intervals` in samples."""
    if isinstance(intervals, str | Path):
        intervals = read_intervals(Path(intervals).expanduser())
    try:
        if isinstance(intervals, pd.DataFrame):
            intervals = intervals[["start", "stop"]].to_numpy()
        times = np.array([] if intervals is None else intervals, float)
        times = times.reshape(len(times), 2)
    except (KeyError, TypeError, ValueError):
        raise InputError("the intervals are not pairs; give (start, stop) in seconds") from None
    for start, stop in times:
        if not 0 <= start < stop <= recording.seconds + 0.5 / recording.rate:
            raise InputError(
                f"the interval from {start:g} to {stop:g} is empty or outside the recording; "
                f"give seconds from 0 to {recording.seconds:g}"
            )
    edges = np.rint(times * recording.rate).astype(int)
    # One that is briefer than a sample still asks for that sample.
    starts = np.minimum(edges[:, 0], len(recording.x) - 1)
    return np.column_stack([starts, np.maximum(edges[:, 1], starts + 1)])


def _activity(x: np.ndarray, block: float) -> np.ndarray:
    """The envelope of the fast part of each row, which for an ECG marks the QRS complexes."""
    return gaussian_filter1d(np.abs(x - gaussian_filter1d(x, _COARSE * block)), _FINE * block)


def _unlike(x: np.ndarray, y: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
    """From 0 for each row of `x` that equals `y`, to about 1 for one that is unrelated.

    A plain distance would prefer a stream without beats to one whose beats are a little late.
    """
    return (weights * (x - y) ** 2).sum(axis=1) / ((weights * (x**2 + y**2)).sum(axis=1) + 1e-30)


def _carried_on(side: np.ndarray, steps: int, block: float) -> np.ndarray:
    """The activity of `side`, repeated for `steps` more at the period that fits it best."""
    activity, shortest = _activity(side, block), round(_SHORTEST_PERIOD * block)
    centred = activity - activity.mean()
    alike = np.correlate(centred, centred, "full")[len(side) - 1 :][: round(block)]
    return np.resize(activity[-(shortest + alike[shortest:].argmax()) :], steps)


def _choose(
    gaps: np.ndarray, beyond: np.ndarray, before: np.ndarray, after: np.ndarray, block: float
) -> int:
    """The most typical of the streams that best foretell `after`, and keep both sides' rhythm."""
    steps, count = gaps.shape[1], min(len(after), beyond.shape[1])
    activity, cost = _activity(gaps, block), np.zeros(len(gaps))
    if count:
        pair = beyond[:, :count], after[:count]
        nearness = np.exp(-2 * np.arange(count) / (_BEYOND * block))
        shapes = (gaussian_filter1d(x - after.mean(), _FINE * block) for x in pair)
        cost += _unlike(next(shapes), next(shapes), nearness)
        cost += _unlike(_activity(pair[0], block), _activity(pair[1], block), nearness)
    for side, rows in ((before, activity), (after[::-1], activity[:, ::-1])):
        if len(side) >= block:
            nearness = np.exp(-np.arange(steps) / (_BEYOND * block))
            cost += _unlike(rows, _carried_on(side, steps, block), nearness)
    kept = cost.argsort()[:_KEPT]
    return int(kept[_unlike(activity[kept], activity[kept].mean(axis=0)).argmin()])


def _continuation(
    adapter: Adapter, before: np.ndarray, steps: int, after: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """`before`, then `steps` drawn samples and a few more, all in the model's terms."""
    block = round(adapter.block * adapter.rate)
    contexts = before[None]
    if len(before) < adapter.settling:  # too little to tell the phase, so start from every phase
        own = adapter.model.reference_signal(8 * block)
        starts = rng.integers(7 * block, size=(_STREAMS, 1))
        contexts = np.hstack([own[starts + np.arange(block)], np.tile(before, (_STREAMS, 1))])
    # Early in a long gap, nothing after it matters yet.
    early = max(0, steps - _BRANCHING * block)
    streams = adapter.model.continue_from(contexts[:1] if early else contexts, rng)
    heads = streams.draw(early)
    streams.branch(_STREAMS // len(heads))
    gaps, beyond = streams.draw(steps - early), streams.draw(round(_BEYOND * block))
    best = _choose(gaps, beyond, np.append(before, heads[0])[-_CONTEXT * block :], after, block)
    return np.concatenate([before, heads[0], gaps[best], beyond[best]])


def _known(x: np.ndarray) -> np.ndarray:
    """`x` up to its first missing sample."""
    return x[: np.argmax(np.append(np.isnan(x), True))].astype(float)


def _fill(
    adapter: Adapter, work: Recording, gap: np.ndarray, gain: float, rng: np.random.Generator
) -> np.ndarray:
    """The samples for `gap`, in the recording's rate and units."""
    (start, stop), rate = gap, work.rate
    block, count = adapter.block * rate, stop - start
    context = round(_CONTEXT * block)
    before = _known(work.x[max(0, start - context) : start][::-1])[::-1]
    after = _known(work.x[stop : stop + context])
    scaled = [gain * adapter.clean(side, rate) + adapter.level for side in (before, after)]
    steps = max(1, round((len(before) + count) * adapter.rate / rate) - len(scaled[0]))
    drawn = _continuation(adapter, scaled[0], steps, scaled[1], rng)
    trace = resample(drawn, adapter.rate, rate)[len(before) :] / gain

    # The baseline that denoising took away runs straight from one side to the other.
    sides = [(before[::-1], scaled[0][::-1]), (after, scaled[1])]
    near = max(1, round(adapter.settling * rate / adapter.rate))
    levels = [x[:near].mean() - y[: adapter.settling].mean() / gain for x, y in sides if len(x)]
    levels = levels or [np.nanmean(work.x) - adapter.level / gain]
    share = np.arange(1, count + 2) / (count + 1)
    trace = trace[: count + 1] + levels[0] + share * (levels[-1] - levels[0])

    # What is left of a step at either end fades within a few samples.
    fill, fade = trace[:count], np.exp(-np.arange(count) / (_JOIN * block)) * (1 - share[:count])
    left = before[-1] - scaled[0][-1] / gain - levels[0] if len(before) else 0
    right = after[0] - trace[count] if len(after) else 0
    return fill + left * fade + right * fade[::-1]


def repair(
    model: _ModelOrPath,
    data: Data,
    *,
    intervals: Intervals | None = None,
    channel: str | None = None,
    rate: float | None = None,
    seed: int = 0,
    out: str | Path | None = None,
) -> Repair:
    """Fill the missing samples of a file, `Recording` or array, and any `intervals`.

    These are pairs of seconds, or the table or file that `scan` made. Every other sample stays as
    it is, in `out` too, if that is given. The same seed gives the same samples.
    """
    require_seed(seed)
    if out is not None:
        out = Path(out).expanduser()
        refuse_overwrite(paths_among(model, data, intervals), output_files(out))
    adapter = Adapter.of(model)
    original = adapter.read(data, channel, rate)
    hidden = covered(_requested(intervals, original), len(original.x)) | np.isnan(original.x)
    x, gaps = np.where(hidden, np.nan, original.x), runs(hidden)
    work = adapter.usable(replace(original, x=x))
    with error_context("outside the intervals") if intervals is not None else nullcontext():
        gain, rng = adapter.gain(work), np.random.default_rng(seed)
    _log.info(f"Filling {hidden.sum() / original.rate:,.1f} s in {len(gaps):,} interval(s).")
    for start, stop in gaps:
        if np.isnan(work.x[start:stop]).any():  # the briefest are bridged by now
            work.x[start:stop] = _fill(adapter, work, np.array([start, stop]), gain, rng)
    x[hidden] = work.x[hidden]
    times = gaps / original.rate
    repaired = annotate_synthetic(replace(original, x=x), times)
    if out is not None:
        source = Path(data).expanduser() if isinstance(data, str | Path) else None
        write_repaired(original, repaired, source, out)
    return Repair(repaired, pd.DataFrame(times, columns=["start", "stop"]))
