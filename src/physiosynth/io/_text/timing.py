"""A sampling rate, and the gaps, from a column of times that may be rounded or jittery."""

import re

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import check_size, fold

_DAY_SECONDS = 86_400
_TIME_UNITS = {
    1.0: "s|secs?|seconds?",
    1e-3: "ms|msecs?|millis|milliseconds?",
    1e-6: "us|μs|usecs?|micros|microseconds?",
    1e-9: "ns|nanoseconds?",
    60.0: "min|minutes?",
}
_ANY_UNIT = "|".join(_TIME_UNITS.values())
TIME_NAME = re.compile(
    rf"((\w+ )?(t|times?|time ?stamps?|elapsed|zeit|temps|tiempo|tempo)( in)?[ /]?)?({_ANY_UNIT})?"
)


def regularise(
    x: np.ndarray, times: np.ndarray, title: str, timestamps: bool
) -> tuple[np.ndarray, float | None]:
    """Put NaN into `x` where rows were dropped, and measure the rate in Hz.

    `times` are in seconds if they are `timestamps`, else in the unit that the column's `title`
    names. The rate is None if that unit is unknown. Rows that repeat the last time, or have none,
    follow on at the usual step.
    """
    if timestamps:
        times[1:] += _DAY_SECONDS * np.cumsum(np.diff(times) < -_DAY_SECONDS / 2)  # midnight
    rows = np.flatnonzero(np.isfinite(times))
    rows = rows[np.diff(times[rows], prepend=-np.inf) != 0]
    if len(rows) > 3 and rows[1] > 1:
        rows = rows[1:]  # the file may start in the middle of the clock's first tick
    if len(rows) < 2:
        raise InputError("its time column never advances; delete that column and pass the rate")
    spans, counts = np.diff(times[rows]), np.diff(rows)
    if (spans < 0).any():
        raise InputError(
            f"its time runs backwards at sample {rows[np.argmax(spans < 0) + 1] + 1}; "
            "sort the rows or split the file there"
        )
    gaps = _gaps(spans, counts)
    elapsed = spans[~gaps].sum()
    step = elapsed / counts[~gaps].sum()
    errors = (spans - counts * step)[~gaps]
    if np.abs(errors.cumsum()).max() > 0.02 * elapsed + 2 * np.ptp(errors):
        raise InputError("its times are not evenly spaced; resample it to one rate")
    dropped = np.rint(spans[gaps] / step - counts[gaps]).clip(0)
    check_size(len(x) + dropped.sum())
    x = np.insert(x, np.repeat(rows[1:][gaps], dropped.astype(int)), np.nan)
    unit = 1.0 if timestamps else _time_unit(title, step)
    uncertainty = np.ptp(errors) * np.sqrt(1 + gaps.sum()) / elapsed
    return x, _round_rate(float(1 / (step * unit)), uncertainty) if unit else None


def _round_rate(rate: float, uncertainty: float) -> float:
    """Return the roundest rate within the relative `uncertainty`."""
    allowed = rate * (min(uncertainty, 0.01) + 1e-9)
    return next((r for d in range(9) if abs((r := round(rate, d)) - rate) <= allowed), rate)


def _gaps(spans: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Find dropped rows. A steady clock shows even one; a coarse or jittery one only pauses."""
    shortest, usual = np.quantile(spans / counts, [0.01, 0.75], method="lower")
    slack = 0.5 if usual < 1.6 * shortest else 4
    return spans > usual * (counts + slack * np.quantile(counts, 0.99))


def _time_unit(title: str, step: float) -> float | None:
    """Return the unit in seconds. If unstated, it is guessed only where any other is absurd."""
    title = re.sub(r"\b(time|timestamp)s\b", "", fold(title)).strip()
    for unit, spellings in _TIME_UNITS.items():
        if re.search(rf"(\b|time|stamp)({spellings})$", title):
            return unit
    if 1e-5 < step < 0.21:
        return 1.0
    return 1e-3 if 1.5 < step <= 100 else None
