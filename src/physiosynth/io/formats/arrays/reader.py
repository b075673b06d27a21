"""Find the samples, rate, names and labels among named arrays."""

import logging
import math
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import UNKNOWN_RATE, Channel
from physiosynth.io.formats.arrays.files import as_strings, read_arrays
from physiosynth.io.formats.base import Format
from physiosynth.io.formats.matrix import Hints, holds_segments, label_column
from physiosynth.io.person import Person
from physiosynth.io.recording import SYNTHETIC_EDGES, Annotation, Recording
from physiosynth.io.segments import Segments
from physiosynth.io.table.clocks import Clock, read_clock
from physiosynth.io.table.roles import CLOCK, SIGNAL, role
from physiosynth.io.text import fold
from physiosynth.io.waves import checked, left_out

_log = logging.getLogger(__name__)
# Patterns for the arrays' names, after `fold`.
_RATE = "rate|fs|srate|sfreq|sr|sampl(e|ing) ?(rate|freq|frequency)|fsample|freq|frequency"
_TIME = "(t|tm|times?|time ?stamps?|zeit)( (s|sec|ms))?"
_NAMES = "channels?|ch(an|annel)? ?(names?|labels?)|leads?|lead names|sig name|labels"
_UNITS = "units?"
_LABELS = "y|targets?|class(es)?|(train|test) y|y (train|test)"
_NOT_SAMPLES = re.compile(f"{_RATE}|{_TIME}|labels?|subject|mark .*")
_MAX_LEADS = 64
_MAX_FLAG_BYTES = 2**20
_EXAMINED_SAMPLES = 1000


class Arrays(Format):
    """Named arrays, from a file or from memory."""

    def __init__(self, source: Path | dict[str, np.ndarray]) -> None:
        self.arrays = _with_labels_named(
            read_arrays(source) if isinstance(source, Path) else source
        )
        self.path = source if isinstance(source, Path) else Path()
        self.source = source.name if isinstance(source, Path) else "the array"
        if {"datastart", "dataend"} <= self.arrays.keys():
            raise InputError("it is LabChart's MATLAB export, and is not read; export it as text")
        self.samples = _sample_arrays(self.arrays, self.source.lower().endswith(".mat"))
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
        """List every vector and every column of a matrix, except clocks and counters."""
        columns = [each for key in self.samples for each in self._columns(key)]
        is_saved = "mark_times" in self.arrays
        roles = [SIGNAL if is_saved else _role(name, one.x) for name, one in columns]
        if SIGNAL not in roles:
            roles = [SIGNAL] * len(columns)
        others = [i + 1 for i, found in enumerate(roles) if found != SIGNAL]
        if others:
            _log.info(f"{self.source}: took columns {others} for clocks or counters.")
        clocks = {
            len(one.x): (name, one.x)
            for (name, one), found in zip(columns[::-1], roles[::-1], strict=True)
            if found == CLOCK
        }
        channels = []
        for (_, one), found in zip(columns, roles, strict=True):
            if found == SIGNAL:
                times = self._times(len(one.x)) or clocks.get(len(one.x))
                channels.append(Channel(one.channel, partial(self._load, one, times)))
        return channels

    def _columns(self, key: str) -> list[tuple[str, Recording]]:
        """Split an array, with time along its longer side, and give what each part's name tells."""
        array = self.samples[key]
        matrix = np.atleast_2d(array.squeeze())
        if matrix.ndim > 2:
            raise InputError(
                f"{key!r} has shape {array.shape}, like segments; save samples × channels"
            )
        is_saved = "mark_times" in self.arrays and len(matrix) > 1
        rows = matrix.T if len(matrix) > matrix.shape[1] and not is_saved else matrix
        names, units = self._texts(_NAMES, len(rows)), self._texts(_UNITS, len(rows))
        is_plain = len(self.samples) == 1 and (key in ("x", "val") or any(names))
        if not is_plain and not (len(rows) > 1 and len(set(names)) == len(rows)):
            names = [key if len(rows) == 1 else ""] * len(rows)
        parts = zip(
            rows, self._lengths(rows), self._rates(len(rows), key), names, units, strict=True
        )
        return [
            # An array that is called x may be the time axis of a plot.
            ("" if name == "x" else name, Recording(x[:length], rate, name, unit))
            for x, length, rate, name, unit in parts
        ]

    def _load(self, one: Recording, times: tuple[str, np.ndarray] | None) -> Recording:
        clock = Clock(one.rate)
        if times is not None and not one.rate:
            clock = read_clock(times[1].astype(float), times[0], self.source, self.given_rate)
        x = clock.with_gaps(one.x.astype(float))
        return replace(one, x=x, rate=clock.rate or UNKNOWN_RATE, waves=self._waves)

    @cached_property
    def _waves(self) -> np.ndarray:
        waves = self.arrays.get("waves", np.empty(0))
        try:
            return checked(waves if waves.dtype.names else np.empty(0))  # any other may be samples
        except InputError as error:
            return left_out(error)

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
            label, x = as_strings(x[:, column]), np.delete(x, column, axis=1)
        count = x.shape[1] if x.ndim == 3 else 1
        names, units = (self._texts(key, count) for key in (_NAMES.removesuffix("|labels"), _UNITS))
        if x.ndim == 2:
            return Segments(x, rate, label, subject, channel=names[0], units=units[0])
        return Segments(x, rate, label, subject, channel=tuple(names), units=tuple(units))

    def _matrix_holds_segments(self, x: np.ndarray, hints: Hints, rate: float | None) -> bool:
        if self.arrays.keys() & {"label", "subject", "synthetic"} and (
            self.is_ours or hints.stated is None
        ):
            return True
        if hints.stated is not None:
            return hints.stated
        # MATLAB has no vectors, so its recordings are one row.
        rows = x.T if len(x) > x.shape[1] else x
        names = self._texts(_NAMES, len(rows))
        if len(x) == 1 or len(set(names)) == len(rows) or "val" in self.samples:
            return False
        if len(x) > x.shape[1] and (
            self._times(len(x)) or _role("", x[:, 0], x.shape[1] > 16) != SIGNAL
        ):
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
            key: as_strings(marks[key]) for key in ("mark_labels", "mark_notes") if key in marks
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
                return [text.strip() for text in np.resize(as_strings(array), count).tolist()]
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
        if len(tags := as_strings(array).ravel()) not in (1, count):
            name = pattern.removesuffix("s?")
            raise InputError(
                f"{name!r} has {len(tags)} entries for {count} segments; save one each"
            )
        return np.resize(tags, count)

    def _rates(self, count: int, key: str = "") -> list[float]:
        """Find the rate that is named after an array or stands beside it, or else the file's."""
        struct, name = (re.escape(fold(part)) for part in key.rpartition(".")[::2])
        own = self._find(rf"{struct}\.({_RATE})|({_RATE}) {name}|{name} ({_RATE})") if key else None
        rates = self.arrays.get("rate", self._find(_RATE)) if own is None else own
        if rates is None and (interval := self._find("isi|interval")) is not None:
            is_ms = self._texts("isi units", 1) == ["ms"]  # BIOPAC's; Spike2's is in seconds
            if interval.size == 1 and interval.dtype.kind in "fiu" and interval.item() > 0:
                rates = np.round((1000 if is_ms else 1) / interval, 9)
        if rates is None:
            return [UNKNOWN_RATE] * count
        is_valid = rates.dtype.kind in "fiu" and ((rates > 0) & (rates < math.inf)).all()
        if not is_valid or (rates.size not in (1, count) and len(np.unique(rates)) != 1):
            raise InputError("its rate is not one positive number; save it in Hz")
        return np.resize(rates, count).astype(float).tolist()

    def person(self) -> Person:
        diagnoses, age, sex = (self._find(key) for key in ("diagnoses|dx", "age", "sex"))
        is_text = diagnoses is not None and diagnoses.dtype.kind in "SU"
        record = self.arrays.get("measurements", np.empty(0))
        names = record.dtype.names if record.size == 1 else ()
        return Person.parse(
            as_strings(diagnoses).ravel().tolist() if diagnoses is not None and is_text else (),
            age.item() if age is not None and age.size == 1 else None,
            as_strings(sex).item() if sex is not None and sex.size == 1 else "",
            zip(names, record.item(), strict=True) if names else (),
        )

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        with suppress(KeyError, ValueError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            if archive.getinfo(f"{flag}.npy").file_size < _MAX_FLAG_BYTES:
                with archive.open(f"{flag}.npy") as file:
                    value = np.lib.format.read_array(file, allow_pickle=False)
                return value.dtype == bool and bool(value.all())
        return False


def _role(name: str, values: np.ndarray, is_wide: bool = False) -> str:
    start = values[:_EXAMINED_SAMPLES].astype(float)
    start = start[np.abs(start) < 1e100]
    return role(fold(name), start, is_wide, is_wide) if len(start) >= 16 else SIGNAL


def _with_labels_named(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Rename the `y` of `X` and `y`: a vector with one class for each row of the only matrix."""
    matrices = [a for a in arrays.values() if a.squeeze().ndim > 1 and a.dtype.kind in "fiu"]
    if len(matrices) != 1 or "label" in arrays:
        return arrays
    for key, array in arrays.items():
        fits = array.size == len(matrices[0]) and matrices[0].shape[-1] >= 8
        is_class = array.dtype.kind in "SUiub" or (
            array.dtype.kind == "f" and (array == np.rint(array)).all()
        )
        if re.fullmatch(_LABELS, fold(key)) and fits and is_class:
            return {"label" if name == key else name: a for name, a in arrays.items()}
    return arrays


def _sample_arrays(arrays: dict[str, np.ndarray], is_matlab: bool) -> dict[str, np.ndarray]:
    """Find the arrays that may hold samples. `x` alone does, unless it is just one of a kind."""
    numeric = {key: a for key, a in arrays.items() if a.dtype.kind in "fiu" and a.size > 1}
    numeric = {key: a for key, a in numeric.items() if not _NOT_SAMPLES.fullmatch(fold(key))}
    # Beside records × leads × samples, a vector describes each record, as CODE-15's exam_id does.
    counts = {a.shape[:1] for a in numeric.values() if a.squeeze().ndim == 3}
    numeric = {key: a for key, a in numeric.items() if a.squeeze().shape not in counts}
    if "x" not in arrays:
        return numeric
    if arrays["x"].dtype.kind not in "fiu":
        raise InputError(f"its samples have type {arrays['x'].dtype}; save real numbers")
    if arrays["x"].size == 0:
        raise InputError("it is empty; pass a file with samples")
    x = arrays["x"]
    has_peers = x.ndim == 1 and sum(a.shape == x.shape for a in numeric.values()) > 1
    return numeric if has_peers and (is_matlab or _role("", x) != SIGNAL) else {"x": x}
