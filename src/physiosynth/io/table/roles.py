"""Tell clocks and counters from signals, by a column's name and its first values."""

import numpy as np

from physiosynth.io.names import guess_signal
from physiosynth.io.table.words import CLOCK_WORD, COUNTER_WORD, TIME_NAME

MIN_SEGMENT_COLUMNS = 16  # a narrower table is not taken for segments unless it says so
CLOCK = "clock"
COUNTER = "counter"
SIGNAL = "signal"

_MIN_STEPS = 15  # for the values alone to decide
_MIN_EPOCH_SECONDS = 1e9  # September 2001


def role(name: str, values: np.ndarray, is_first: bool = False, is_wide: bool = False) -> str:
    """Judge a column. Its `name` is folded, and its `values` are finite.

    A table that `is_wide` may hold segments, whose classes may take turns as a counter does.
    """
    steps = np.diff(values)
    # "T" may be a temperature and "min" a minimum, but not in the first column.
    if name and TIME_NAME.fullmatch(name) and len(values):
        is_plausible = is_first or rises(values) or (len(name) > 3 and not steps.any())
        return CLOCK if is_plausible else SIGNAL
    is_named_counter = bool(COUNTER_WORD.search(name))
    if len(steps) < 2 or (guess_signal(name) and not is_named_counter):
        return SIGNAL
    counting = (steps == 1) | ((steps < -1) & (values[1:] <= 1))
    is_enough = len(steps) >= _MIN_STEPS or is_named_counter or (is_first and not name)
    may_be_labels = is_wide and not is_named_counter and (steps < 0).any()
    if may_be_labels and np.ptp(values) < (15 if is_first else 100):
        return SIGNAL
    if is_enough and counting.mean() > 0.95 and np.mean(steps == 1) > 0.7:
        return COUNTER
    if CLOCK_WORD.search(name) and rises(values):
        return CLOCK
    if is_named_counter and not (values % 1).any() and (steps > 0).any():
        moves = steps[steps != 0]  # it may count packets of several rows, or in twos
        if np.mean(moves == np.median(moves[moves > 0])) > 0.7:
            return COUNTER
    if rises(values) and _MIN_EPOCH_SECONDS < values[0] <= values[-1] < 1.001 * values[0]:
        return CLOCK
    return CLOCK if (is_first or is_named_counter or not name) and is_ramp(values) else SIGNAL


def rises(values: np.ndarray) -> bool:
    """Tell whether values advance, and fall no more often than a clock that starts again."""
    steps = np.diff(values)
    return bool(np.any(steps > 0) and np.sum(steps < 0) <= 0.02 * np.sum(steps > 0))


def is_ramp(values: np.ndarray) -> bool:
    """Tell whether numbers rise in even steps."""
    steps = np.diff(values)
    if len(steps) < _MIN_STEPS or not (steps >= 0).all() or np.median(steps) == 0:
        return False
    return bool(np.mean(np.abs(steps - np.median(steps)) <= 0.51 * np.median(steps)) > 0.95)
