"""Tell a header that consists of numbers from a first row of samples."""

from contextlib import suppress

import numpy as np

from physiosynth.io.table.cells import is_number, number, tidy
from physiosynth.io.table.roles import MIN_SEGMENT_COLUMNS, is_ramp

_MIN_ROWS = 16


def is_numeric_header(row: list[str], below: list[list[str]]) -> bool:
    """Recognise the columns' numbers, the times of a segment's samples, or a repeated rate."""
    columns = [column for column, cell in enumerate(row) if is_number(cell)]
    if not columns:
        return False
    cells = [tidy(row[column]) for column in columns]
    values = _values([row], columns)[0]
    is_wide = len(columns) >= MIN_SEGMENT_COLUMNS
    if is_wide and is_ramp(values):
        # The channels' offsets may rise evenly too, but then they do so in every row.
        return bool(np.mean(np.diff(_values(below[:3], columns)) > 0) < 0.9)
    is_counting = cells in ([str(i + start) for i in range(len(cells))] for start in (0, 1))
    if not (is_counting or (np.ptp(values) == 0 and values[0] > 0 and values[0] % 1 == 0)):
        return False
    is_indexed = not row[0].strip() and below[0][0].strip() == "0"  # as pandas writes it
    if is_counting and (is_indexed or len(cells) >= 8):
        return True
    later = _values(below, columns)
    has_fractions = bool((later % 1).any())
    if is_counting and has_fractions and len(cells) >= 3:
        return True
    if len(later) < _MIN_ROWS:
        return False
    jumps = np.abs(values - later[0])
    if is_counting:  # a column's number is far from its first sample, and a sample would not be
        is_far = jumps > 5 * np.quantile(np.abs(np.diff(later, axis=0)), 0.8, axis=0)
        if len(cells) >= 3:
            return bool(is_far.any())
        return bool(is_far.all() and (has_fractions or len(cells) > 1))
    return has_fractions and bool((jumps > 10 * np.ptp(later, axis=0)).all())


def _values(rows: list[list[str]], columns: list[int]) -> np.ndarray:
    """Parse some columns roughly. Whatever is no moderate number counts as 0."""
    values = np.zeros((len(rows), len(columns)))
    for parsed, row in zip(values, rows, strict=True):
        for place, column in enumerate(columns):
            with suppress(ValueError, IndexError):
                value = number(row[column], "." if "." in row[column] else ",")
                parsed[place] = value if abs(value) < 1e100 else 0
    return values
