"""Whether a table of numbers is a recording or segments, and whether a column holds labels."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.table.roles import MIN_SEGMENT_COLUMNS

_log = logging.getLogger(__name__)
_EXAMINED_ROWS = 2000
_MAX_LABELS = 100
_MAX_LEADS = 12
_MAX_CHANNELS = 256
_LONG_RATIO = 50  # of a matrix's sides, from which the longer is likely to be time
_HINTED_RATIO = 20
_MIN_SEGMENT_SECONDS = 0.25
_MAX_SEGMENT_SECONDS = 60


@dataclass(frozen=True)
class Hints:
    """What is known of a table besides its numbers. True means segments, and False a recording."""

    source: str
    rate: float | None = None
    stated: bool | None = None  # by the user, which settles it
    likely: bool | None = None  # which settles it unless the numbers clearly disagree

    def suggesting(self, segments: bool | None, rate: float | None) -> "Hints":
        """Add what the file suggests. The user's own hints come first."""
        likely = segments if self.likely is None else self.likely
        return replace(self, likely=likely, rate=rate or self.rate)


def holds_segments(x: np.ndarray, hints: Hints) -> bool:
    """Decide whether the rows of a matrix are segments. Say what was assumed, or ask."""
    if hints.stated is not None:
        return hints.stated
    rows, columns = x.shape
    segments = _wide_guess(rows, columns, hints) if columns > rows else _tall_guess(x, hints)
    size = f"{rows:,} × {columns:,} numbers"
    as_segments = f"{rows:,} segments of {columns:,} samples"
    as_recording = f"{min(x.shape):,} channels of {max(x.shape):,} samples"
    if segments is None:
        raise InputError(
            f"its {size} may be {as_segments} or {as_recording}; say which with --segments or "
            "--recording (segments=True or False in Python)"
        )
    if not (segments and hints.likely):
        taken, flag = (as_segments, "--recording") if segments else (as_recording, "--segments")
        _log.info(f"{hints.source}: took its {size} for {taken}; {flag} says otherwise.")
    return segments


def _wide_guess(rows: int, columns: int, hints: Hints) -> bool | None:
    """Each row is a stretch of signal either way, so only the sizes can tell."""
    if hints.likely is False and columns >= _HINTED_RATIO * rows and rows <= _MAX_CHANNELS:
        return False
    if hints.likely or columns < _LONG_RATIO * rows or rows > _MAX_CHANNELS:
        return True
    if rows <= _MAX_LEADS or (hints.rate and columns / hints.rate > _MAX_SEGMENT_SECONDS):
        return False
    return None


def _tall_guess(x: np.ndarray, hints: Hints) -> bool | None:
    """Time runs in the direction in which the numbers change in small steps."""
    rows, columns = x.shape
    if columns < MIN_SEGMENT_COLUMNS // 2:
        return False
    start = x[:_EXAMINED_ROWS].astype(float)
    start[~(np.abs(start) < 1e100)] = np.nan
    # Without each column's mean, a channel loses its offset and aligned beats their common shape.
    means = np.nansum(start, axis=0) / np.isfinite(start).sum(axis=0).clip(1)
    start = np.nan_to_num(start - means)
    is_one_repeated_row = np.abs(start).max() <= 1e-6 * np.ptp(means)
    if is_one_repeated_row or (hints.likely and (columns > 64 or rows < 20 * columns)):
        return True
    down, across = (np.abs(np.diff(start, axis=axis)).mean() for axis in (0, 1))
    lagged = (start[1:] * start[:-1]).sum(axis=0) / (start**2).sum(axis=0).clip(1e-300)
    rows_follow = np.median(lagged) > (0.9 if hints.likely else 0.5)
    if rows_follow and down < across / 2:
        return False
    if across < down / 2:
        return True
    if hints.likely is not None:
        return hints.likely
    if hints.rate and columns / hints.rate < _MIN_SEGMENT_SECONDS and rows >= 10 * columns:
        return False
    could_be_channels = columns < MIN_SEGMENT_COLUMNS or (
        columns <= 64 and rows >= _LONG_RATIO * columns and across > 0.8 * down
    )
    return None if rows_follow or could_be_channels else True


def label_column(x: np.ndarray) -> int | None:
    """Find a last or first column of class numbers beside segments."""
    if x.shape[1] < MIN_SEGMENT_COLUMNS or not np.isfinite(x[:, [0, 1, -2, -1]]).all():
        return None
    with np.errstate(all="ignore"):
        for column, beside, beyond in (-1, -2, -3), (0, 1, 2):
            values, steps = x[:, column], np.abs(x[:, column] - x[:, beside])
            count = len(np.unique(values))
            if (values % 1).any() or count > min(_MAX_LABELS, len(x) / 2) or not values.any():
                continue
            usual_step = np.abs(np.diff(x[:_EXAMINED_ROWS, 1:-1])).mean()
            # A sample resembles the one beside it, and takes about as many values.
            is_unlike = steps.mean() > 3 * np.abs(x[:, beside] - x[:, beyond]).mean()
            is_coarse = 1 < count < 0.7 * len(np.unique(x[:, beside]))
            is_unlike = is_unlike or (x[:, beside] % 1).any()
            if np.median(steps) > 10 * usual_step or (is_coarse and is_unlike):
                return column % x.shape[1]
    return None
