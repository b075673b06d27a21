"""Read the beats that a generator is asked for."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import fold, split_units
from physiosynth.io._reading import error_context, read_channels
from physiosynth.io._text.cells import decimal_mark, is_number, number, tidy
from physiosynth.io._text.lines import is_comment, numbered_lines, split
from physiosynth.io._wfdb_annotations import annotated
from physiosynth.io.recording import Recording
from physiosynth.io.symbols import BEAT_SYMBOLS, NON_BEAT_SYMBOLS
from physiosynth.io.symbols import ECTOPIC_SYMBOLS as ECTOPIC_SYMBOLS

Beats: TypeAlias = Recording | np.ndarray | Sequence[Any]

_RECORDINGS = (".hea", ".dat", ".edf", ".bdf", ".npz")
_TIME_TITLES = r"(beat|r|peak|rpeak)?(times?|t|onsets?|seconds?|secs?|s)|beats?|timeseconds|times"
_LABEL_TITLES = r"(beat)?(labels?|symbols?|class|type|kind|annotation)"
_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3}


def read_beats(beats: Beats | str | Path) -> tuple[np.ndarray, np.ndarray]:
    """Read or check a list of beats. Annotations that are not beats are left out.

    Parameters
    ----------
    beats : str, Path, Recording or sequence
        A WFDB annotation file, a recording with annotations, or a table with a column of times and
        optionally one of labels. In memory: a `Recording`, times, or pairs of a time and a label.

    Returns
    -------
    times : ndarray, shape (beats,)
        Seconds from the start, in order.
    symbols : ndarray of str, shape (beats,)
        The WFDB symbol of each beat, or "" where none was given.

    Examples
    --------
    >>> [each.tolist() for each in read_beats([(1.4, "V"), (0.8, "N"), (0.9, "+")])]
    [[0.8, 1.4], ['N', 'V']]
    """
    if isinstance(beats, str | Path):
        path = Path(beats).expanduser()
        if path.suffix.lower() in _RECORDINGS:
            beats = read_channels(path, ["1"])[0]
        with error_context(path):
            if isinstance(beats, Recording):
                return read_beats(beats)
            data = path.read_bytes()
            if data.endswith(b"\0\0") and not re.match(rb"\xff\xfe|\xfe\xff", data):
                return read_beats(annotated(Recording(np.empty(0), 1), path))
            return read_beats(_read_table(path))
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


def _read_table(path: Path) -> list[tuple[float, str]]:
    lines = {
        n: line.strip("\r\n") for n, line in numbered_lines(path) if line.strip(" \t\r\n,;\x1a")
    }
    body = {n: line for n, line in lines.items() if not is_comment(line)}
    # Titles may stand above the header, which is the last line of words before the numbers.
    first = next((n for n, line in body.items() if re.match(r"\W*(\w\W+)?\d", line)), 0)
    headers = [n for n in body if n < first and re.search("(?i)time|onset|sec", body[n])]
    if headers:  # a row of units, which has no digits, may follow it
        below = {n: line for n, line in body.items() if n >= headers[-1]}
        body = {
            n: line
            for n, line in below.items()
            if not headers[-1] < n < first or re.search(r"\d", line)
        }
    if not body:
        return []
    text = [tidy(line) for line in body.values()]
    has_decimal_commas = all(re.fullmatch(r"\d+(,\d+)?", line) for line in text[1:] or text)
    last = "" if has_decimal_commas else list(body.values())[-1].strip()
    delimiter = next((each for each in "\t;|" if any(each in line for line in body.values())), "")
    if not delimiter and not re.fullmatch(r"\d+,\d+ +\S", last):
        delimiter = "," if "," in last or (last and "," in text[0]) else ""
    delimiter = delimiter or " " * (" " in last)
    rows = {n: [tidy(cell) for cell in split(line, delimiter)] for n, line in body.items()}
    time, label, scale = 0, 1, 1.0
    if not any(map(is_number, titles := next(iter(rows.values())))):
        time, label, scale = _columns(titles)
        del rows[next(iter(rows))]
    elif len(titles) > 1 and is_number(titles[1]):
        raise InputError("it has several columns of numbers; name one of them time")
    cells = {n: [row[k] if k < len(row) else "" for k in (time, label)] for n, row in rows.items()}
    decimal = decimal_mark([cell for cell, _ in cells.values() if is_number(cell)])
    for line, (cell, _) in cells.items():
        if not is_number(cell, decimal):
            raise InputError(f"line {line} has {cell[:40]!r} for a time; give seconds")
    return [(scale * number(cell, decimal), symbol) for cell, symbol in cells.values()]


def _columns(titles: list[str]) -> tuple[int, int, float]:
    """Return the column of the times, that of the labels or one past the last, and the unit."""
    titles = re.split(r" (?![(\[])", " ".join(titles)) if "(" in [t[:1] for t in titles] else titles
    names, units = zip(*((fold(a), fold(b)) for a, b in map(split_units, titles)), strict=True)
    times = [k for k, name in enumerate(names) if re.fullmatch(_TIME_TITLES, name)]
    if len(times) != 1 or units[times[0]] not in _SECONDS:
        raise InputError("it needs one column named time, in seconds, and may have one named label")
    labels = [k for k, name in enumerate(names) if re.fullmatch(_LABEL_TITLES, name)]
    others = [k for k in range(len(names)) if k != times[0] and names[k]]
    label = labels[0] if labels else others[0] if len(others) == 1 else len(names)
    return times[0], label, _SECONDS[units[times[0]]]
