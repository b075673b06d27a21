"""`physiosynth.repair`: fill intervals with signal that agrees with what lies on both sides.

A generator of whole recordings places beats in the gap, in the rhythm around it. With other models,
many continuations are drawn through the gap and beyond it. Those that best predict the real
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

from physiosynth.applications.adapter import Adapter, Data, ModelOrPath, paths_among
from physiosynth.dsp.filters import resample
from physiosynth.dsp.intervals import covered, runs
from physiosynth.errors import InputError, require_seed
from physiosynth.io import Recording, error_context, output_files, refuse_overwrite
from physiosynth.io.intervals import read_intervals
from physiosynth.io.repaired import annotate_synthetic, write_repaired

Intervals: TypeAlias = str | Path | pd.DataFrame | np.ndarray | Sequence[Sequence[float]]

_log = logging.getLogger(__name__)
_STREAMS = 256
_KEPT_STREAMS = 12
# A block is 2 s of ECG. These lengths were chosen on Fantasia's validation parts.
_CONTEXT_BLOCKS = 3
_BEYOND_BLOCKS = 0.75
_BRANCH_BLOCKS = 5
_FINE_BLOCKS = 0.015
_COARSE_BLOCKS = 0.05
_JOIN_BLOCKS = 0.015
_MIN_PERIOD_BLOCKS = 0.15


@dataclass(frozen=True, eq=False)
class Repair:
    """The result of `repair`.

    Attributes
    ----------
    recording : Recording
        The repaired recording. The annotations "(synthetic" and "synthetic)" stand around each
        filled interval.
    intervals : DataFrame
        The `start` and `stop` of each filled interval, in seconds.
    """

    recording: Recording
    intervals: pd.DataFrame


def _requested(intervals: Intervals | None, recording: Recording) -> np.ndarray:
    """Check the intervals, and convert them from seconds to sample indices."""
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
    """Return the envelope of each row's fast part, which in an ECG shows the QRS complexes."""
    fast = x - gaussian_filter1d(x, _COARSE_BLOCKS * block)
    return gaussian_filter1d(np.abs(fast), _FINE_BLOCKS * block)


def _dissimilarity(x: np.ndarray, y: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
    """From 0 for each row of `x` that equals `y`, to about 1 for one that is unrelated.

    A plain distance would prefer a stream without beats to one whose beats are a little late.
    """
    return (weights * (x - y) ** 2).sum(axis=1) / ((weights * (x**2 + y**2)).sum(axis=1) + 1e-30)


def _extrapolated(side: np.ndarray, steps: int, block: float) -> np.ndarray:
    """Repeat the activity of `side` for `steps` more samples, at the period that fits it best."""
    activity, shortest = _activity(side, block), round(_MIN_PERIOD_BLOCKS * block)
    centred = activity - activity.mean()
    autocorrelation = np.correlate(centred, centred, "full")[len(side) - 1 :][: round(block)]
    return np.resize(activity[-(shortest + autocorrelation[shortest:].argmax()) :], steps)


def _choose(
    gaps: np.ndarray, beyond: np.ndarray, before: np.ndarray, after: np.ndarray, block: float
) -> int:
    """Pick the most typical of the streams that best predict `after` and keep the rhythm."""
    steps, count = gaps.shape[1], min(len(after), beyond.shape[1])
    activity, cost = _activity(gaps, block), np.zeros(len(gaps))
    if count:
        pair = beyond[:, :count], after[:count]
        weights = np.exp(-2 * np.arange(count) / (_BEYOND_BLOCKS * block))
        shapes = (gaussian_filter1d(x - after.mean(), _FINE_BLOCKS * block) for x in pair)
        cost += _dissimilarity(next(shapes), next(shapes), weights)
        cost += _dissimilarity(_activity(pair[0], block), _activity(pair[1], block), weights)
    for side, rows in ((before, activity), (after[::-1], activity[:, ::-1])):
        if len(side) >= block:
            weights = np.exp(-np.arange(steps) / (_BEYOND_BLOCKS * block))
            cost += _dissimilarity(rows, _extrapolated(side, steps, block), weights)
    kept = cost.argsort()[:_KEPT_STREAMS]
    return int(kept[_dissimilarity(activity[kept], activity[kept].mean(axis=0)).argmin()])


def _continuation(
    adapter: Adapter, before: np.ndarray, steps: int, after: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return `before`, then `steps` drawn samples and a few more, all as scaled model input."""
    block = round(adapter.block * adapter.rate)
    contexts = before[None]
    if len(before) < adapter.settling:  # too little to tell the phase, so start from every phase
        own = adapter.model.reference_signal(8 * block)
        starts = rng.integers(7 * block, size=(_STREAMS, 1))
        contexts = np.hstack([own[starts + np.arange(block)], np.tile(before, (_STREAMS, 1))])
    # Early in a long gap, nothing after it matters yet.
    early = max(0, steps - _BRANCH_BLOCKS * block)
    streams = adapter.model.continue_from(contexts[:1] if early else contexts, rng)
    heads = streams.draw(early)
    streams.branch(_STREAMS // len(heads))
    gaps, beyond = streams.draw(steps - early), streams.draw(round(_BEYOND_BLOCKS * block))
    recent = np.append(before, heads[0])[-_CONTEXT_BLOCKS * block :]
    best = _choose(gaps, beyond, recent, after, block)
    return np.concatenate([before, heads[0], gaps[best], beyond[best]])


def _known(x: np.ndarray) -> np.ndarray:
    """Return `x` up to its first missing sample."""
    return x[: np.argmax(np.append(np.isnan(x), True))].astype(float)


def _by_model(
    adapter: Adapter, around: np.ndarray, work: Recording, gain: float, rng: np.random.Generator
) -> np.ndarray | None:
    """Let a model that can fill a gap by itself generate all of `around`, in its own units."""
    rate = work.rate
    whole = adapter.model.fill(gain * adapter.clean(around, rate), rng)
    if whole is None:
        return None
    whole = resample(np.pad(whole, (0, 2), "edge"), adapter.rate, rate)[: len(around)]
    return whole / gain + np.nanmean(around if np.isfinite(around).any() else work.x)


def _joined(fill: np.ndarray, left: float, right: float, block: float) -> np.ndarray:
    """Fade the steps that are left at the ends of a fill, within a few samples."""
    ramp = np.arange(1, len(fill) + 1) / (len(fill) + 1)
    fade = np.exp(-np.arange(len(fill)) / (_JOIN_BLOCKS * block)) * (1 - ramp)
    return fill + left * fade + right * fade[::-1]


def _fill(
    adapter: Adapter, work: Recording, gap: np.ndarray, gain: float, rng: np.random.Generator
) -> np.ndarray:
    """Generate the samples for `gap`, at the recording's rate and in its units."""
    (start, stop), rate = gap, work.rate
    block, count = adapter.block * rate, stop - start
    context = round(_CONTEXT_BLOCKS * block)
    before = _known(work.x[max(0, start - context) : start][::-1])[::-1]
    after = _known(work.x[stop : stop + context])
    around = np.concatenate([before, np.full(count, np.nan), after])
    if (whole := _by_model(adapter, around, work, gain, rng)) is not None:
        left = before[-1] - whole[len(before) - 1] if len(before) else 0
        right = after[0] - whole[len(before) + count] if len(after) else 0
        return _joined(whole[len(before) :][:count], left, right, block)
    scaled = [gain * adapter.clean(side, rate) + adapter.level for side in (before, after)]
    steps = max(1, round((len(before) + count) * adapter.rate / rate) - len(scaled[0]))
    drawn = _continuation(adapter, scaled[0], steps, scaled[1], rng)
    trace = resample(drawn, adapter.rate, rate)[len(before) :] / gain

    # The baseline that denoising took away runs straight from one side to the other.
    sides = [(before[::-1], scaled[0][::-1]), (after, scaled[1])]
    near = max(1, round(adapter.settling * rate / adapter.rate))
    levels = [x[:near].mean() - y[: adapter.settling].mean() / gain for x, y in sides if len(x)]
    levels = levels or [np.nanmean(work.x) - adapter.level / gain]
    ramp = np.arange(1, count + 2) / (count + 1)
    trace = trace[: count + 1] + levels[0] + ramp * (levels[-1] - levels[0])
    left = before[-1] - scaled[0][-1] / gain - levels[0] if len(before) else 0
    right = after[0] - trace[count] if len(after) else 0
    return _joined(trace[:count], left, right, block)


def repair(
    model: ModelOrPath,
    data: Data,
    *,
    intervals: Intervals | None = None,
    channel: str | None = None,
    rate: float | None = None,
    seed: int = 0,
    out: str | Path | None = None,
) -> Repair:
    """Fill the missing samples of a recording, and any given intervals, with synthetic signal.

    Every other sample stays as it is, in the output file too.

    Parameters
    ----------
    model : str, Path or Model
        A model of continuous signal, or its file.
    data : str, Path, Recording or ndarray of shape (samples,)
        The recording, or its file.
    intervals : sequence of pairs, DataFrame, str or Path, optional
        What else to replace: (start, stop) in seconds, or the table or file from `scan`.
    channel : str, optional
        The channel to read from a file. By default it is the model's own, or else the usual one for
        the signal.
    rate : float, optional
        The sampling rate in Hz, for an array or a file that does not state it.
    seed : int
        The random seed. The same seed gives the same samples.
    out : str or Path, optional
        The file to write the repaired recording to.

    Returns
    -------
    Repair
        The repaired recording and the intervals that were filled.

    Examples
    --------
    >>> ecg = physiosynth.read("holter.edf", channel="ECG").x[:3600]
    >>> result = physiosynth.repair("me.safetensors", ecg, rate=360, intervals=[(4, 4.5)])
    >>> result.intervals.to_numpy().tolist()
    [[4.0, 4.5]]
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
