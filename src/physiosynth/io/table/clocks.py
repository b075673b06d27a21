"""A sampling rate, and the gaps, from a column of times that may be rounded, jittery or bursty."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.checks import affordable_gaps
from physiosynth.io.table.words import BRACKETED_TIME_UNITS, NO_TIME_UNIT, TIME_UNITS
from physiosynth.io.text import fold

_log = logging.getLogger(__name__)
_DAY_SECONDS = 86_400
_MIN_BURSTS = 4
_MAX_BURST_ROWS = 300
_MAX_BURST_SECONDS = 10
_USUAL_RATES_HZ = np.array([25, 32, 50, 64, 100, 125, 128, 130, 200, 220, 250, 256, 500, 512, 1000])


class Clock(NamedTuple):
    """The rate in Hz, if known, and `dropped[i]` missing samples before row `gap_rows[i]`.

    At the rows in `joins`, the clock jumps and the samples simply follow on.
    """

    rate: float | None
    gap_rows: np.ndarray = np.empty(0, int)
    dropped: np.ndarray = np.empty(0, int)
    joins: Sequence[int] = ()

    def with_gaps(self, x: np.ndarray) -> np.ndarray:
        """Put NaN into a column where rows are missing."""
        if not len(self.gap_rows):
            return x
        inside = self.gap_rows < len(x)
        return np.insert(x, np.repeat(self.gap_rows[inside], self.dropped[inside]), np.nan)

    def samples(self, rows: np.ndarray) -> np.ndarray:
        """Find the sample that each row becomes."""
        added = np.append(0, np.cumsum(self.dropped))
        return rows + added[np.searchsorted(self.gap_rows, rows, "right")]


def read_clock(
    times: np.ndarray,
    title: str,
    source: str,
    rate: float | None = None,
    blocks: Sequence[int] = (),
    channels: int = 1,
    wraps_daily: bool = False,
) -> Clock:
    """Measure the rate, and find the rows that were dropped. This changes `times`.

    They are in the unit that the column's `title` names; if that is unknown, so is the rate. Rows
    that repeat the last time, or have none, follow on at the usual step. The clock may start again
    at the rows in `blocks`. A stated `rate` overrules a clock that is not steady.
    """
    steps = np.diff(times)
    if len(steps) and 1e-30 < steps.min() <= steps.max() < 1e30 and not _pauses(steps, 1).any():
        return Clock(_fit(steps, 1, title, source, rate).rate)  # most clocks: no row is missing
    times[~(np.abs(times) < 1e30)] = np.nan
    joins = _join_blocks(times, blocks, source)
    if wraps_daily:
        times[1:] += _DAY_SECONDS * np.cumsum(np.diff(times) < -_DAY_SECONDS / 2)  # midnight
    _straighten(times, is_overruled=bool(rate))
    rows = _ticks(times)
    spans, counts = np.diff(times[rows]), np.diff(rows)
    pauses = _pauses(spans, counts)
    bursts = _comes_in_bursts(spans, counts, pauses, title, rate)
    if bursts:  # only the first row of each tells the time
        rows = rows[np.append(True, pauses)]
        spans, counts = np.diff(times[rows]), np.diff(rows)
        pauses = spans > 5 * np.quantile(spans, 0.75, method="lower")
    gaps = _lasting(times[rows], rows, pauses)
    measured, step, unit = _fit(
        spans[~gaps], counts[~gaps], title, source, rate, gaps.sum(), bursts
    )

    gap_rows, dropped = rows[1:][gaps], np.rint(spans[gaps] / step - counts[gaps]).clip(0)
    kept = affordable_gaps(dropped, len(times), channels)
    if not kept.all():
        longest = f"{spans[gaps].max() * (unit or 1):,.0f}{' s' if unit else ''}"
        _log.warning(
            f"{source}: its clock jumps by {longest} at sample {gap_rows[dropped.argmax()] + 1:,}. "
            "That is too long to fill with missing samples, so the parts are joined."
        )
    joins += gap_rows[~kept].tolist()
    return Clock(measured, gap_rows[kept], dropped[kept].astype(int), joins)


class _Fit(NamedTuple):
    rate: float | None  # Hz
    step: float  # from one row to the next, in the clock's unit
    unit: float | None  # seconds


def _fit(
    spans: np.ndarray,
    counts: np.ndarray | int,
    title: str,
    source: str,
    rate: float | None,
    gaps: int = 0,
    bursts: bool = False,
) -> _Fit:
    """Find the rate from the spans between ticks, and the count of rows in each."""
    elapsed = spans.sum()
    step = elapsed / (np.mean(counts) * len(spans))
    errors = spans - counts * step
    unit, jitter = time_unit(title, step), np.ptp(errors)
    is_steady = not bursts and jitter < step
    lateness = np.cumsum(errors, out=errors)
    drifts = max(lateness.max(), -lateness.min()) > 0.02 * elapsed + 2 * jitter
    if drifts and (is_steady or not rate):
        raise InputError("its times are not evenly spaced; resample it to one rate")
    uncertainty = jitter * np.sqrt(1 + gaps) / elapsed  # each stretch between gaps adds an error
    measured = _round_rate(float(1 / (step * unit)), uncertainty, bursts) if unit else None
    if rate and not is_steady:
        if measured and abs(measured / rate - 1) > 0.05 + uncertainty:
            _log.warning(f"{source}: its unsteady times suggest {measured:g} Hz; {rate:g} is used.")
        measured = rate
    elif bursts and measured:
        _log.info(
            f"{source}: its rows arrive in bursts, at {measured:g} Hz; --rate overrides that."
        )
    return _Fit(measured, step, unit)


def _join_blocks(times: np.ndarray, blocks: Sequence[int], source: str) -> list[int]:
    """Let each block whose clock starts again follow on from the one before."""
    steps = np.diff(times)
    joins = [row for row in blocks if 0 < row < len(times) and steps[row - 1] < 0]
    if joins and (steps > 0).any():
        shifts = np.zeros(len(times))
        shifts[joins] = steps[steps >= 0].mean() - steps[np.subtract(joins, 1)]
        times += shifts.cumsum()
        _log.warning(f"{source} has {len(joins) + 1} blocks; they are joined end to end.")
    return joins


def _straighten(times: np.ndarray, is_overruled: bool) -> None:
    """Undo the wrapping of a binary clock and, if it need not give the rate, small steps back."""
    steps = np.nan_to_num(np.diff(times))
    if not (steps < 0).any() or not (steps > 0).any():
        return
    usual = steps[steps > 0].mean()
    for size in 2.0**16, 2.0**24, 2.0**32:
        times[1:] += size * np.cumsum(
            (steps > -size) & (steps < min(-size + 50 * usual, -size / 2))
        )
    if is_overruled:
        latest = np.fmax.accumulate(times)
        np.copyto(times, latest, where=latest - times < 4 * usual)


def _ticks(times: np.ndarray) -> np.ndarray:
    """Find the rows at which the clock advances."""
    rows = np.flatnonzero(np.isfinite(times))
    rows = rows[np.abs(np.diff(times[rows], prepend=-np.inf)) > 1e-30]
    if len(rows) > 3 and rows[1] > 1 and times[rows[1]] > times[rows[0]]:
        first_step, second_step = np.diff(times[rows[:3]])
        if first_step < 10 * second_step:
            rows = rows[1:]  # the file may start in the middle of the clock's first tick
    if len(rows) < 2:
        raise InputError("its time column never advances; delete that column and pass the rate")
    if (backwards := np.diff(times[rows]) < 0).any():
        raise InputError(
            f"its time runs backwards at sample {rows[np.argmax(backwards) + 1] + 1}; "
            "sort the rows or split the file there"
        )
    return rows


def _pauses(spans: np.ndarray, counts: np.ndarray | int) -> np.ndarray:
    """Find long steps. A steady clock shows even one dropped row; a jittery one only many."""
    shortest, usual = np.quantile(spans / counts, [0.01, 0.75], method="lower")
    slack = 0.5 if usual < 1.6 * shortest else 4
    return spans > usual * (counts + slack * np.quantile(counts, 0.99))


def _comes_in_bursts(
    spans: np.ndarray, counts: np.ndarray, pauses: np.ndarray, title: str, rate: float | None
) -> bool:
    """Tell times of arrival, whose pauses lie between packets, from a clock with dropped rows."""
    if pauses.sum() < _MIN_BURSTS:
        return False
    overall = spans.sum() / counts.sum()
    within = spans[~pauses].sum() / counts[~pauses].sum()
    if rate and (unit := time_unit(title, overall)):
        overall_error, within_error = (abs(step * unit * rate - 1) for step in (overall, within))
        if min(overall_error, within_error) < 0.02:
            return bool(overall_error < within_error)
    # A clock whose every step is a whole number of samples has lost rows. No time of arrival is so
    # exact, unless the rows of a packet are merely numbered in quick succession.
    samples = spans / np.median(spans[~pauses] / counts[~pauses])
    is_exact = (counts == 1).all() and np.abs(samples - np.rint(samples)).max() < 0.05
    is_quick = within < overall / 4
    if is_exact and not is_quick:
        return False
    if (
        is_quick
        and np.median(spans[pauses]) * (time_unit(title, overall) or 1) < _MAX_BURST_SECONDS
    ):
        return True
    sizes = np.diff(np.cumsum(counts)[pauses])
    is_regular = len(sizes) >= 2 * _MIN_BURSTS and np.mean(sizes == np.median(sizes)) > 0.8
    # The median, so that one long break does not make a few dropped rows look like bursts.
    is_mostly_pauses = np.median(spans[pauses]) * pauses.sum() > spans[~pauses].sum()
    return bool(np.median(sizes) <= _MAX_BURST_ROWS and (is_regular or is_mostly_pauses))


def _lasting(times: np.ndarray, rows: np.ndarray, pauses: np.ndarray) -> np.ndarray:
    """Keep the pauses in which rows were lost. After a mere delay, the next rows catch up."""
    spans, counts = np.diff(times), np.diff(rows)
    step = np.median(spans[~pauses] / counts[~pauses])
    step = max(step, spans[~pauses].sum() / counts[~pauses].sum())
    lateness, gaps = times - rows * step, pauses.copy()
    for index in np.flatnonzero(pauses):
        delay = lateness[index + 1] - lateness[index]
        stop = np.searchsorted(times, times[index + 1] + spans[index], "right")
        stop = min(stop, np.searchsorted(rows, rows[index + 1] + 2 * delay / step + 2))
        later = lateness[index + 1 : max(stop, index + 2)].min()
        gaps[index] = later - lateness[index] > delay / 2
    return gaps


def _round_rate(rate: float, uncertainty: float, prefer_usual: bool) -> float:
    """Return the roundest rate within the relative `uncertainty`."""
    usual = _USUAL_RATES_HZ[np.abs(_USUAL_RATES_HZ - rate).argmin()]
    if prefer_usual and abs(usual / rate - 1) <= min(uncertainty, 0.05):
        return float(usual)
    allowed = rate * (min(uncertainty, 0.01) + 1e-9)
    return next((r for d in range(9) if abs((r := round(rate, d)) - rate) <= allowed), rate)


def time_unit(title: str, step: float) -> float | None:
    """Return the unit in seconds. If unstated, it is guessed only where any other is absurd."""
    for stated in re.findall(r"[(\[](?:in |en )?([^)\]]*)[)\]]", fold(title)):
        for unit, spellings in TIME_UNITS.items():
            if re.fullmatch(f"{spellings}|{BRACKETED_TIME_UNITS[unit]}", stated.strip(" .")):
                return unit
        if not (NO_TIME_UNIT.fullmatch(stated) or ":" in stated):
            return None
    title = re.sub(r"\b(time|timestamp)s\b|[(\[].*", "", fold(title)).strip()
    for unit, spellings in TIME_UNITS.items():
        if re.search(rf"(\b|time|stamp)({spellings})$", title):
            return unit
    if 1e-5 < step < 0.21:
        return 1.0
    return 1e-3 if 1.5 < step <= 100 else None
