"""The boundaries of ECG waves, pulses and breaths, and how files spell them as annotations."""

import logging
import re
from collections.abc import Iterator

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.recording import WAVE, Annotation

_log = logging.getLogger(__name__)
_NAMES = {"p": "P wave", "N": "QRS complex", "t": "T wave", "*": "pulse", "=": "breath"}
_SYMBOLS = {name: symbol for symbol, name in _NAMES.items()}
_TEXT = re.compile(rf"({'|'.join(_SYMBOLS)}), peak after (\d+\.?\d*) s")
_TIMES = ("onset", "peak", "offset")
_ROUNDING_SECONDS = 2e-7  # of an onset plus a duration, each of seven decimals


def checked(waves: np.ndarray) -> np.ndarray:
    """Return the waves as `WAVE`, in the order of their peaks. Refuse what is no wave."""
    if not np.size(waves):
        return np.empty(0, WAVE)
    try:
        waves = np.asarray(waves, WAVE)
    except (TypeError, ValueError):
        waves = np.zeros(1, WAVE)
    onset, peak, offset = (waves[name] for name in _TIMES)
    is_wave = (onset >= 0) & (onset <= peak) & (peak <= offset) & (offset < np.inf)
    if waves.ndim != 1 or not (is_wave.all() and set(waves["symbol"].tolist()) <= _NAMES.keys()):
        raise InputError(
            "the waves are damaged; give each a symbol (p, N, t, * or =), an onset, a peak and "
            "an offset, in seconds from the start and in that order"
        )
    return waves[peak.argsort(kind="stable")]


def between(waves: np.ndarray, start: float, stop: float) -> np.ndarray:
    """Keep the waves that lie wholly between two times, and count their seconds from `start`."""
    inside = waves[(waves["onset"] >= start) & (waves["offset"] < stop)]
    for name in _TIMES:
        inside[name] -= start
    return inside


def outside(waves: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """Drop the waves that reach into sorted (count, 2) intervals, in seconds."""
    first, last = (intervals.ravel().searchsorted(waves[end], "right") for end in _TIMES[::2])
    return waves[(first == last) & (first % 2 == 0)]


def left_out(error: InputError) -> np.ndarray:
    """Warn of damaged waves, as the samples are of use without them, and return none."""
    _log.warning(f"The waves are left out: {error}")
    return np.empty(0, WAVE)


def as_spans(waves: np.ndarray) -> Iterator[Annotation]:
    """Spell each wave as one annotation with a duration, for EDF+ and CSV."""
    for symbol, onset, peak, offset in waves.tolist():
        delay = np.format_float_positional(peak - onset, precision=7, trim="-")
        text = f"{_NAMES[symbol]}, peak after {delay} s"
        yield Annotation(onset, text, "", round(offset - onset, 7))


def _match(annotation: Annotation) -> re.Match[str] | None:
    return _TEXT.fullmatch(" ".join(annotation.label.split()))


def is_span(annotation: Annotation) -> bool:
    return bool(_match(annotation))


def from_spans(annotations: list[Annotation], rate: float) -> np.ndarray:
    """Undo `as_spans`. A time that was rounded off a sample returns to it."""
    spans = ((each, _match(each)) for each in annotations)
    rows = [
        (_SYMBOLS[match[1]], each.time, each.time + float(match[2]), each.time + each.duration)
        for each, match in spans
        if match
    ]
    waves = np.array(rows, WAVE)
    for name in _TIMES if rate else ():
        samples = np.rint(waves[name] * rate) / rate
        np.copyto(waves[name], samples, where=np.abs(samples - waves[name]) < _ROUNDING_SECONDS)
    try:
        return checked(waves)
    except InputError as error:
        return left_out(error)


def as_triples(waves: np.ndarray) -> Iterator[Annotation]:
    """Spell each wave as LUDB does: "(", its symbol and ")". WFDB's `num` tells its kind."""
    codes = {symbol: (0, 0, num) for num, symbol in enumerate(_NAMES)}
    for symbol, *times in waves.tolist():
        for time, label in zip(times, ("(", symbol, ")"), strict=True):
            note = _NAMES[label] if label in "*=" else ""  # WFDB has no symbol of their own
            yield Annotation(time, label, note, 0.0, codes[symbol])


def from_triples(annotations: list[Annotation]) -> np.ndarray:
    """Undo `as_triples`."""
    labels, times = [each.label for each in annotations], [each.time for each in annotations]
    count = len(labels) // 3
    if labels[::3] != ["("] * count or labels[2::3] != [")"] * count:
        raise InputError(
            "the annotations are not triples such as ( N ); replace or remove the file"
        )
    rows = zip(labels[1::3], times[::3], times[1::3], times[2::3], strict=True)
    return checked(np.array(list(rows), WAVE))
