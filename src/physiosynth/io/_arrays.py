"""Named arrays: NumPy's .npy and .npz, MATLAB files without a WFDB header, and data in memory."""

import logging
import math
import re
import zipfile
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._array_files import read_arrays
from physiosynth.io._channels import UNKNOWN_RATE, Channel, fold
from physiosynth.io._format import Format
from physiosynth.io._matrix import Hints, holds_segments, is_counter, is_ramp, label_column
from physiosynth.io._text.timing import Clock, read_clock
from physiosynth.io._text.words import TIME_NAME
from physiosynth.io.recording import SYNTHETIC_EDGES, Annotation, Recording
from physiosynth.io.segments import Segments

_log = logging.getLogger(__name__)
# Patterns for the arrays' names, after `fold`.
_RATE = "rate|fs|srate|sfreq|sr|sampl(e|ing) ?(rate|freq|frequency)|fsample|freq|frequency"
_TIME = "(t|tm|times?|time ?stamps?|zeit)( (s|sec|ms))?"
_NAMES = "channels?|ch(an|annel)? ?(names?|labels?)|leads?|lead names|sig name|labels"
_UNITS = "units?"
_NOT_SAMPLES = re.compile(f"{_RATE}|{_TIME}|labels?|subject|mark .*")
_MAX_LEADS = 64
_EXAMINED_SAMPLES = 1000


class Arrays(Format):
    """Named arrays, from a file or from memory."""

    def __init__(self, source: Path | dict[str, np.ndarray]) -> None:
        self.arrays = read_arrays(source) if isinstance(source, Path) else source
        self.source = source.name if isinstance(source, Path) else "the array"
        self.samples = _sample_arrays(self.arrays)
        # In memory and in an .npz file, a matrix `x` means segments: that is what `save` writes.
        self.is_ours = "x" in self.arrays and not self.source.lower().endswith((".npy", ".mat"))

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        has_magic = start.startswith((b"\x93NUMPY", b"PK\3\4"))
        if not has_magic and path.suffix.lower() in (".npy", ".npz"):
            raise InputError("it is not a NumPy file; save it with numpy.save or numpy.savez")
        return has_magic or path.suffix.lower() == ".mat"

    def channels(self) -> list[Channel]:
        return self._channels

    @cached_property
    def _channels(self) -> list[Channel]:
        """List one channel a vector. In a matrix without names, time runs along the longer side."""
        found = []
        for key, array in self.samples.items():
            matrix = np.atleast_2d(array.squeeze())
            if matrix.ndim > 2:
                raise InputError(
                    f"{key!r} has shape {array.shape}, like segments; save samples × channels"
                )
            is_saved = "mark_times" in self.arrays and len(matrix) > 1
            rows = matrix.T if len(matrix) > matrix.shape[1] and not is_saved else matrix
            names, units = self._texts(_NAMES, len(rows)), self._texts(_UNITS, len(rows))
            if key not in ("x", "val") and (len(self.samples) > 1 or not any(names)):
                names = [key] * len(rows) if len(rows) == 1 else self._numbered(key, len(rows))
            times, first = self._times(rows.shape[1]), 0
            if len(rows) > 1 and not is_saved and _is_clock_or_counter(rows[0], names[0]):
                _log.info(
                    f"{self.source}: took the first column of {key!r} for a clock or counter."
                )
                first, times = (
                    1,
                    times if is_counter(rows[0, :_EXAMINED_SAMPLES]) else ("", rows[0]),
                )
            rates, lengths = self._rates(len(rows)), self._lengths(rows)
            for i in range(first, len(rows)):
                name = names[i - first] if names[0] == f"{key} 1" else names[i]
                one = Recording(rows[i, : lengths[i]], rates[i], name, units[i])
                found.append(Channel(name, partial(self._load, one, times)))
        return found

    def _numbered(self, key: str, count: int) -> list[str]:
        return [f"{key} {number}" for number in range(1, count + 1)]

    def _load(self, one: Recording, times: tuple[str, np.ndarray] | None) -> Recording:
        clock = Clock(one.rate)
        if times is not None and not one.rate:
            clock = read_clock(times[1].astype(float), times[0], self.source, self.given_rate)
        return replace(one, x=clock.with_gaps(one.x.astype(float)), rate=clock.rate or UNKNOWN_RATE)

    def segments(self, hints: Hints) -> Segments | None:
        """Read the file's only matrix or 3-D array, or return None if it holds a recording."""
        if len(self.samples) != 1 or "mark_times" in self.arrays:
            return None
        (x,) = self.samples.values()
        if x.ndim == 3 and 1 in x.shape[1:]:  # the channel axis that networks leave in
            x, hints = x.reshape(len(x), x.shape[1] * x.shape[2]), replace(hints, stated=True)
        x = x if x.dtype == np.float32 else x.astype(float)
        rate = self._rates(1)[0] or None
        if x.ndim == 3:
            x = self._leads_first(x, hints.source)
        elif x.ndim != 2 or x.shape[1] == 1 or not self._matrix_holds_segments(x, hints, rate):
            return None
        label, subject = (self._per_segment(key, len(x)) for key in ("labels?", "subject"))
        may_hold_labels = x.ndim == 2 and label is None and not self.is_ours
        if may_hold_labels and (column := label_column(x)) is not None:
            _log.info(f"{hints.source}: took column {column + 1} for labels.")
            label, x = _strings(x[:, column]), np.delete(x, column, axis=1)
        count = x.shape[1] if x.ndim == 3 else 1
        names, units = (self._texts(key, count) for key in (_NAMES.removesuffix("|labels"), _UNITS))
        if x.ndim == 2:
            return Segments(x, rate, label, subject, channel=names[0], units=units[0])
        return Segments(x, rate, label, subject, channel=tuple(names), units=tuple(units))

    def _matrix_holds_segments(self, x: np.ndarray, hints: Hints, rate: float | None) -> bool:
        if self.arrays.keys() & {"label", "subject", "synthetic"} and self.is_ours:
            return True
        if hints.stated is not None:
            return hints.stated
        # MATLAB has no vectors, so its recordings are one row.
        rows = x.T if len(x) > x.shape[1] else x
        names = self._texts(_NAMES, len(rows))
        if len(x) == 1 or len(set(names)) == len(rows) or "val" in self.samples:
            return False
        if len(x) > x.shape[1] and (self._times(len(x)) or _is_clock_or_counter(x[:, 0], "")):
            return False
        is_tagged = self._find("labels?|subject") is not None
        return holds_segments(x, hints.suggesting(self.is_ours or is_tagged or None, rate))

    def _leads_first(self, x: np.ndarray, source: str) -> np.ndarray:
        """Turn records × samples × leads, as Keras and PTB-XL's examples have it, around."""
        if x.shape[2] >= x.shape[1] or x.shape[2] > _MAX_LEADS:
            return x
        if len(set(self._texts(_NAMES, x.shape[1]))) == x.shape[1]:
            return x
        _log.info(f"{source}: took the last axis of its shape {x.shape} for the channels.")
        return x.swapaxes(1, 2)

    @cached_property
    def _annotations(self) -> list[Annotation]:
        fields = {
            key: a for key, a in self.arrays.items() if key in vars(Recording(np.empty(0), 1))
        }
        marks = {key: np.atleast_1d(a) for key, a in fields.items() if key.startswith("mark_")}
        marks |= {
            key: _strings(marks[key]) for key in ("mark_labels", "mark_notes") if key in marks
        }
        try:
            return replace(Recording(np.empty(0), 1), **marks).annotations  # type: ignore[arg-type]
        except (TypeError, ValueError) as error:
            raise InputError(f"its annotations are damaged ({error})") from None

    def annotations(self) -> list[Annotation]:
        return [each for each in self._annotations if each.label not in SYNTHETIC_EDGES]

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        own = [each for each in self._annotations if each.note in ("", name)]
        starts, stops = (
            [round(a.time * rate) for a in own if a.label == e] for e in SYNTHETIC_EDGES
        )
        return list(zip(starts, stops, strict=False))

    def _find(self, pattern: str) -> np.ndarray | None:
        return next((a for key, a in self.arrays.items() if re.fullmatch(pattern, fold(key))), None)

    def _texts(self, pattern: str, count: int) -> list[str]:
        """Find an array with a text for each of `count` channels, or one for all."""
        for key, array in self.arrays.items():
            if (
                re.fullmatch(pattern, fold(key))
                and array.dtype.kind in "SU"
                and array.size in (1, count)
            ):
                return [text.strip() for text in np.resize(_strings(array), count).tolist()]
        return [""] * count

    def _times(self, length: int) -> tuple[str, np.ndarray] | None:
        for key, array in self.arrays.items():
            if (
                re.fullmatch(_TIME, fold(key))
                and array.size == length
                and array.dtype.kind in "fiu"
            ):
                return key, array.ravel()
        return None

    def _lengths(self, rows: np.ndarray) -> list[int]:
        stated = self.arrays.get("samples", np.empty(0)) if self.is_ours else np.empty(0)
        is_valid = stated.shape == (len(rows),) and stated.dtype.kind in "iu"
        return list(map(int, stated)) if is_valid else [rows.shape[1]] * len(rows)

    def _per_segment(self, pattern: str, count: int) -> np.ndarray | None:
        if (array := self._find(pattern)) is None:
            return None
        if len(tags := _strings(array).ravel()) not in (1, count):
            name = pattern.removesuffix("s?")
            raise InputError(
                f"{name!r} has {len(tags)} entries for {count} segments; save one each"
            )
        return np.resize(tags, count)

    def _rates(self, count: int) -> list[float]:
        rates = self.arrays.get("rate", self._find(_RATE))
        if rates is None:
            return [UNKNOWN_RATE] * count
        is_valid = rates.dtype.kind in "fiu" and ((rates > 0) & (rates < math.inf)).all()
        if not is_valid or (rates.size not in (1, count) and len(np.unique(rates)) != 1):
            raise InputError("its rate is not one positive number; save it in Hz")
        return np.resize(rates, count).astype(float).tolist()

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        with path.open("rb") as file:
            if not zipfile.is_zipfile(file):
                return False
        with np.load(path) as arrays:
            return flag in arrays and arrays[flag].dtype == bool and bool(arrays[flag].all())


def _is_clock_or_counter(values: np.ndarray, name: str) -> bool:
    start = values[:_EXAMINED_SAMPLES].astype(float)
    if len(start) < 16:
        return False
    is_unnamed = not name or name.endswith(" 1") or TIME_NAME.fullmatch(fold(name))
    return bool(is_unnamed) and (is_counter(start) or is_ramp(start))


def _sample_arrays(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if "x" not in arrays:
        numeric = {key: a for key, a in arrays.items() if a.dtype.kind in "fiu" and a.size > 1}
        return {key: a for key, a in numeric.items() if not _NOT_SAMPLES.fullmatch(fold(key))}
    if arrays["x"].dtype.kind not in "fiu":
        raise InputError(f"its samples have type {arrays['x'].dtype}; save real numbers")
    if arrays["x"].size == 0:
        raise InputError("it is empty; pass a file with samples")
    return {"x": arrays["x"]}


def _strings(array: np.ndarray) -> np.ndarray:
    """Convert to text. Class 1 is "1", whether it was saved as an integer, a float or bytes."""
    if array.dtype.kind == "S":
        return np.char.decode(array, errors="replace")
    if array.dtype.kind == "f" and np.isfinite(array).all() and (array % 1 == 0).all():
        array = array.astype(np.int64)
    return array.astype(str)
