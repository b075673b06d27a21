"""Read the beats that a generator is asked for."""

import re
from collections.abc import Sequence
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
from physiosynth.io.table.header import ByNames
from physiosynth.io.text import fold

Beats: TypeAlias = Recording | np.ndarray | Sequence[Any]

_RECORDINGS = (".hea", ".dat", ".edf", ".bdf", ".npz")
_TIME_NAME = re.compile(
    r"(beat|r|peak|r ?peak)? ?(times?|t|onsets?|seconds?|secs?|s)|beats?|timeseconds"
)
_LABEL_NAME = re.compile(r"(beat ?)?(labels?|symbols?|class|type|kind|annotation)")
_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3}


def read_beats(beats: Beats | str | Path) -> tuple[np.ndarray, np.ndarray]:
    """Return the beats' times in seconds, in order, and their WFDB symbols, "" where none is given.

    A file holds WFDB annotations, an annotated recording, or a table of times and perhaps labels.
    In memory, give a `Recording`, times, or pairs of a time and a label. Other annotations than
    beats are left out.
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
    if isinstance(beats, Recording):
        beats = [each[:2] for each in beats.annotations if each.label in BEAT_SYMBOLS]
    try:
        pairs: list[Any] = [(each, "") if np.isscalar(each) else tuple(each)[:2] for each in beats]
        rows = sorted((float(time), str(label)) for time, label in pairs)
    except (TypeError, ValueError):
        raise InputError("the beats are not times, or pairs of a time and a label") from None
    rows = [row for row in rows if row[1] not in NON_BEAT_SYMBOLS]
    if not rows:
        raise InputError("there are no beats; give their times in seconds")
    if wrong := [label for _, label in rows if label not in ["", *BEAT_SYMBOLS]]:
        raise InputError(
            f"{wrong[0][:40]!r} is not a kind of beat; use WFDB's symbols, such as N or V"
        )
    times, labels = map(np.array, zip(*rows, strict=True))
    if not (np.isfinite(times).all() and times[0] >= 0):
        raise InputError("a beat's time is missing or negative; give seconds from the start")
    return times, labels


def _read_list(path: Path) -> list[tuple[float, str]]:
    table = read_table(path, ByNames(lambda names: any(map(_TIME_NAME.fullmatch, names))))
    if not len(table):
        return []
    named = [column for column in table.columns if column.name]
    if named:
        times = [column for column in named if _TIME_NAME.fullmatch(fold(column.name))]
        if len(times) != 1 or fold(times[0].units) not in _SECONDS:
            raise InputError(
                "it needs one column named time, in seconds, and may have one named label"
            )
        others = [column for column in named if column not in times]
        labels = [column for column in others if _LABEL_NAME.fullmatch(fold(column.name))]
        labels = labels or others * (len(others) == 1)
    else:
        times, labels = table.columns[:1], table.columns[1:]
        if labels and is_number(labels[0].texts()[0]):
            raise InputError("it has several columns of numbers; name one of them time")
    (seconds,) = table.numbers(times[0]) * _SECONDS[fold(times[0].units)]
    symbols = map(tidy, labels[0].texts()) if labels else [""] * len(table)
    return list(zip(seconds.tolist(), symbols, strict=True))
