"""A sampling rate, and the gaps, from a column of times that may be rounded or jittery."""

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import check_size


def on_grid(x: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Put NaN into `x` where rows were dropped.

    Returns the samples, the step between them in the units of `times`, and the step's relative
    uncertainty. Rows that repeat the last time, or have none, follow on at that step.
    """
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
    return x, step, np.ptp(errors) * np.sqrt(1 + gaps.sum()) / elapsed


def round_rate(rate: float, uncertainty: float) -> float:
    """The roundest rate that the times allow."""
    allowed = rate * (min(uncertainty, 0.01) + 1e-9)
    return next((r for d in range(9) if abs((r := round(rate, d)) - rate) <= allowed), rate)


def _gaps(spans: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """A steady clock shows one dropped row. On a coarse or jittery one, only long pauses show."""
    shortest, usual = np.quantile(spans / counts, [0.01, 0.75], method="lower")
    slack = 0.5 if usual < 1.6 * shortest else 4
    return spans > usual * (counts + slack * np.quantile(counts, 0.99))
