"""`physiosynth.repair`: fill intervals of a recording, and keep the whole record consistent."""

import logging
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from physiosynth.applications._filling import fill_gap
from physiosynth.applications._other_leads import read_other_leads, reconstructed
from physiosynth.applications.adapter import Adapter, Data, ModelOrPath
from physiosynth.dsp.intervals import covered, runs
from physiosynth.errors import InputError, require_seed
from physiosynth.io import (
    Annotation,
    Recording,
    error_context,
    output_target,
    plain_names,
    read_channels,
)
from physiosynth.io.intervals import read_intervals
from physiosynth.io.repaired import annotate_synthetic, with_new_beats, write_repaired

Intervals: TypeAlias = str | Path | pd.DataFrame | np.ndarray | Sequence[Sequence[float]]

_log = logging.getLogger(__name__)
_MAX_GAP_BLOCKS = 7.5  # a block is 2 s of ECG


@dataclass(frozen=True, eq=False)
class Repair:
    """The result of `repair`.

    Attributes
    ----------
    recording : Recording
        The repaired recording, with those of the model's channels that it has. The annotations
        "(synthetic" and "synthetic)" stand around each filled interval.
    intervals : DataFrame
        The `start` and `stop` of each filled interval, in seconds.
    too_long : DataFrame
        The same of each interval that was left as it was, being longer than `max_gap`.
    """

    recording: Recording
    intervals: pd.DataFrame
    too_long: pd.DataFrame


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


def _channels(
    adapter: Adapter, data: Data, channel: str | None, rate: float | None
) -> dict[int, Recording]:
    """Read the model's channels, by their place in it. After the first, they are found by name."""
    first = adapter.read(data, channel, rate)
    names = [name.casefold() for name in adapter.model.about.channels]
    found = {0: first}
    if len(names) == 1 or isinstance(data, np.ndarray) or first.channel.casefold() in names[1:]:
        return found
    parts = data.split() if isinstance(data, Recording) else read_channels(data, rate=rate)
    for part, name in zip(parts, plain_names([part.channel for part in parts]), strict=True):
        is_alike = part.rate == first.rate and len(part.x) == len(first.x)
        if is_alike and name.casefold() in names[1:]:
            found.setdefault(names.index(name.casefold(), 1), part)
    return found


def _fill_all_leads(
    fill: Callable[[list[Recording]], list[Annotation]],
    work: dict[int, Recording],
    others: list[Recording],
    gap: np.ndarray,
    block: float,
) -> tuple[list[Annotation], list[int]]:
    """Fill a gap in step with the `others` or, if they then contradict the fill, replace them too.

    Return the beats, and which of the `others` were replaced.
    """
    inside = slice(*gap)
    unfilled = [part.x[inside].copy() for part in work.values()]
    beats = fill(others)
    found = (reconstructed(work[0].x, lead.x, gap, block) for lead in others)
    if all(each[1] for each in found if each):
        return beats, []
    for part, x in zip(work.values(), unfilled, strict=True):
        part.x[inside] = x
    beats, replaced = fill([]), []
    for row, lead in enumerate(others):
        if made := reconstructed(work[0].x, lead.x, gap, block):
            lead.x[inside] = made[0]
            replaced.append(row)
    return beats, replaced


def _table(gaps: np.ndarray, rate: float) -> pd.DataFrame:
    return pd.DataFrame(gaps / rate, columns=["start", "stop"])


def repair(
    model: ModelOrPath,
    data: Data,
    *,
    intervals: Intervals | None = None,
    channel: str | None = None,
    rate: float | None = None,
    seed: int = 0,
    out: str | Path | None = None,
    max_gap: float | None = None,
    overwrite: bool = False,
) -> Repair:
    """Fill the missing samples of a recording, and any given intervals, with synthetic signal.

    A given interval is replaced on all the model's channels, and so are the annotations in it.
    In the output file it is also replaced on any other ECG or PPG channels that would contradict
    the fill. Every other sample stays as it is.

    Parameters
    ----------
    model : str, Path or Model
        A model of continuous signal, or its file.
    data : str, Path, Recording or ndarray of shape (samples,)
        The recording, or its file.
    intervals : sequence of pairs, DataFrame, str or Path, optional
        What else to replace: (start, stop) in seconds, or the table or file from `scan`.
    channel : str, optional
        The channel that stands for the model's first. By default it is the one of that name, or
        else the usual one for the signal.
    rate : float, optional
        The sampling rate in Hz, for an array or a file that does not state it.
    seed : int
        The random seed. The same seed gives the same samples.
    out : str or Path, optional
        The file to write the repaired recording to.
    max_gap : float, optional
        The longest interval to fill, in seconds. The default is 15, or 75 for respiration.
    overwrite : bool
        Whether `out` may replace any file, and not only an unchanged result of the same data.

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
    if max_gap is not None and not max_gap > 0:
        raise InputError(f"the longest gap is {max_gap}; give a number of seconds above zero")
    if out is not None:
        target = output_target(out, data, also_read=[model, intervals], overwrite=overwrite)
    adapter = Adapter.of(model)
    originals = _channels(adapter, data, channel, rate)
    first, parts = originals[0], list(originals.values())
    asked = covered(_requested(intervals, first), len(first.x))
    wanted = np.array([asked | np.isnan(part.x) for part in parts])
    longest = (max_gap or _MAX_GAP_BLOCKS * adapter.block) * first.rate
    hidden = np.array(
        [covered(own[np.diff(own)[:, 0] <= longest], len(asked)) for own in map(runs, wanted)]
    )
    work = {
        row: adapter.usable(replace(part, x=np.where(own, np.nan, part.x)))
        for (row, part), own in zip(originals.items(), wanted, strict=True)
    }
    with error_context("outside the intervals") if intervals is not None else nullcontext():
        gain, rng = adapter.gain(work[0]), np.random.default_rng(seed)
    gaps, beats = runs(np.asarray(hidden.any(axis=0))), []
    _log.info(f"Filling {np.diff(gaps).sum() / first.rate:,.1f} s in {len(gaps):,} interval(s).")
    # The briefest gaps are bridged by now.
    generated = hidden & np.array([np.isnan(part.x) for part in work.values()])
    lacking = read_other_leads(adapter, data, rate, parts) if len(gaps) else []
    others = [adapter.usable(lead) for lead in lacking]
    followed = np.zeros((len(others), len(asked)), bool)
    # Where one channel is left, the annotations still describe it.
    is_gone = (generated | (wanted & ~hidden)).all(axis=0) & generated.any(axis=0)
    for gap in gaps:
        if not generated[:, inside := slice(*gap)].any():
            continue
        fill = partial(fill_gap, adapter, work, hidden, gap, gain, rng)
        if asked[inside].any():
            new, rows = _fill_all_leads(fill, work, others, gap, adapter.block * first.rate)
            followed[rows, inside] = True
        else:
            new = fill(others)
            is_gone[inside] &= not any(np.isfinite(lead.x[inside]).all() for lead in others)
        beats += new
    replaced, repaired = runs(is_gone), []
    for part, filled, own in zip(
        parts + lacking, [*work.values(), *others], [*hidden, *followed], strict=True
    ):
        part = replace(part, x=np.where(own, filled.x, part.x))
        part = with_new_beats(part, replaced / first.rate, beats)
        repaired.append(annotate_synthetic(part, runs(own) / first.rate))
    if out is not None:
        source = Path(data).expanduser() if isinstance(data, str | Path) else None
        with target.writing() as scratch:
            count = len(repaired if source and scratch.suffix.lower() != ".npz" else parts)
            write_repaired((parts + lacking)[:count], repaired[:count], source, scratch)
    too_long = runs((wanted & ~hidden).any(axis=0))
    own_channels = Recording.stack(repaired[: len(parts)])
    return Repair(own_channels, _table(gaps, first.rate), _table(too_long, first.rate))
