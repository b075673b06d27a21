"""Read the beats that a generator is asked for."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.checks import error_context
from physiosynth.io.formats.wfdb.annotations import annotated, is_annotation_file
from physiosynth.io.reading import read_channels
from physiosynth.io.recording import Recording
from physiosynth.io.symbols import BEAT_SYMBOLS, NON_BEAT_SYMBOLS
from physiosynth.io.table import read_table
from physiosynth.io.table.cells import is_number, tidy
from physiosynth.io.table.header import best_named
from physiosynth.io.table.typed import Column, Table
from physiosynth.io.text import fold

Beats: TypeAlias = Recording | np.ndarray | Sequence[Any]

_RECORDINGS = (".hea", ".dat", ".edf", ".bdf", ".npz")
_UNIT = r" ?(?P<unit>ms|msec|s|sec|seconds)?"
_TIME_NAME = re.compile(r"(beat|r|peak|r ?peak)? ?(times?|t|onsets?|seconds?|secs?|s)" + _UNIT)
_INTERVAL_NAME = re.compile(r"((r[ -]?ri?|nni?|ibi)( ?intervals?)?|intervals?)" + _UNIT)
_BEAT_NAME = re.compile(r"beats?" + _UNIT)  # of times, or of a counter
_NAMES = (_TIME_NAME, _INTERVAL_NAME, _BEAT_NAME)  # in order of preference
_LABEL_NAME = re.compile(r"(beat ?)?(labels?|symbols?|class|type|kind|annotation)")
_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3}
_INTERVAL_SECONDS = (0.2, 6)  # outside these, the median step between times is suspect
_LATE_SECONDS = 100  # for a first beat, and less than any interval in milliseconds
_TITLES = "time (s), or rr (ms) or rr (s) for intervals"


def read_beats(beats: Beats | str | Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the beats' times in seconds, in order, and their WFDB symbols, "" where none is given.

    A file holds WFDB annotations, an annotated recording, or a table of times or RR intervals and
    perhaps labels. In memory, give a `Recording`, times, or pairs of a time and a label. Other
    annotations than beats are left out.
    """
    if isinstance(beats, str | Path):
        path = Path(beats).expanduser()
        if path.suffix.lower() in _RECORDINGS:
            beats = read_channels(path, ["1"])[0]
        with error_context(path):
            if isinstance(beats, Recording):
                return read_beats(beats)
            if is_annotation_file(path):
                return read_beats(annotated(Recording(np.empty(0), 1), path))
            return read_beats(_read_list(path))
    is_annotated = isinstance(beats, Recording)
    if isinstance(beats, Recording):
        beats = [each[:2] for each in beats.annotations if each.label in BEAT_SYMBOLS]
    try:
        pairs: list[Any] = [(each, "") if np.isscalar(each) else tuple(each)[:2] for each in beats]
        rows = [(float(time), str(label)) for time, label in pairs]
    except (TypeError, ValueError):
        raise InputError("the beats are not times, or pairs of a time and a label") from None
    rows = [row for row in rows if row[1] not in NON_BEAT_SYMBOLS]
    if not rows:
        raise InputError("there are no beats; give their times in seconds")
    if wrong := [label for _, label in rows if label not in ["", *BEAT_SYMBOLS]]:
        raise InputError(
            f"{wrong[0][:40]!r} is not a kind of beat; use WFDB's symbols, such as N or V"
        )
    times, labels = map(np.array, zip(*sorted(rows), strict=True))
    if not (np.isfinite(times).all() and times[0] >= 0):
        raise InputError("a beat's time is missing or negative; give seconds from the start")
    if not is_annotated:
        _refuse_intervals(np.array([time for time, _ in rows]))
    return times, labels


def _refuse_intervals(times: np.ndarray) -> None:
    """Refuse numbers that are more likely the intervals between beats than their times."""
    if len(times) > 2 and (np.diff(times) <= 0).any():
        is_crowded = np.median(np.diff(np.sort(times))) < _INTERVAL_SECONDS[0]
        if is_crowded or times.min() > _LATE_SECONDS:
            raise InputError(
                "the numbers do not rise, so they look like intervals between beats; give times "
                "in seconds, or a file whose column is named rr (ms) or rr (s)"
            )
    if times.min() > max(_LATE_SECONDS, np.ptp(times)):
        raise InputError(
            f"the first beat is at {times.min():g} s; give times in seconds from the start, or "
            "a file of intervals whose column is named rr (ms)"
        )


def _is_header(names: list[str]) -> bool:
    return any(pattern.fullmatch(name) for pattern in _NAMES for name in names)


def _named_times(table: Table, column: Column, name: re.Match[str]) -> np.ndarray:
    """Read a column of times or of intervals, as times in seconds."""
    if (unit := fold(column.units) or name["unit"] or "") not in _SECONDS:
        raise InputError(f"its times are in {unit[:20]!r}; give a column named {_TITLES}")
    (values,) = table.numbers(column) * _SECONDS[unit]
    if name.re is _BEAT_NAME and not unit and len(values) > 1 and (np.diff(values) == 1).all():
        raise InputError(f"its column of beats only counts them; add one named {_TITLES}")
    if name.re is not _INTERVAL_NAME:
        return values
    if not (values > 0).all():
        raise InputError("an interval is missing or not above zero; give one for every beat")
    if not unit and np.median(values) > _INTERVAL_SECONDS[1]:
        raise InputError("its intervals are not seconds; name the column rr (ms) if that fits")
    return np.cumsum(values).round(9)


def _read_list(path: Path) -> list[tuple[float, str]]:
    table = read_table(path, partial(best_named, _is_header))
    if not len(table):
        return []
    if named := [column for column in table.columns if column.name]:
        kinds = [[(c, m) for c in named if (m := p.fullmatch(fold(c.name)))] for p in _NAMES]
        if len(best := next(filter(None, kinds), [])) != 1:
            raise InputError(f"it needs one column named {_TITLES}, and may have one named label")
        seconds = _named_times(table, *best[0])
        others = [column for column in named if not _is_header([fold(column.name)])]
        labels = [column for column in others if _LABEL_NAME.fullmatch(fold(column.name))]
        # Beside a column of times, one named beat may hold the symbols.
        worded = [column for column, _ in kinds[-1] if not is_number(column.texts()[0])]
        labels = labels or worded or others * (len(others) == 1)
    else:
        labels = table.columns[1:]
        if any(is_number(column.texts()[0]) for column in labels):
            raise InputError(f"it has several columns of numbers; name one of them {_TITLES}")
        (seconds,) = table.numbers(table.columns[0])
    symbols = map(tidy, labels[0].texts()) if labels else [""] * len(table)
    return list(zip(seconds.tolist(), symbols, strict=True))
