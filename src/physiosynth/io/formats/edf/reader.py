"""Read EDF, EDF+ and BDF.

The data records are read in blocks. A memory map, as in edfio, would leave most of a long file
resident, because each channel has a piece in every record.
"""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import Channel
from physiosynth.io.checks import MAX_TOTAL_SAMPLES, affordable_gaps, check_size, float_or_nan
from physiosynth.io.formats.base import SYNTHETIC, Format
from physiosynth.io.formats.edf.patient import OVERFLOW, read_patient
from physiosynth.io.person import MEASURED, Person
from physiosynth.io.recording import MEASUREMENTS, Annotation, Recording
from physiosynth.io.symbols import CODES, COMMENT
from physiosynth.io.text import decode_field, to_ascii
from physiosynth.io.waves import from_spans, is_span

PADDED = "padded after {} samples"  # in a signal's transducer field

_log = logging.getLogger(__name__)
_BLOCK_BYTES = 2**23
_SKIPPED_BYTES = 2**15
_MAX_FLOAT64_SAMPLES = 30_000_000
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_ABOUT_THE_PERSON = (f"{OVERFLOW}dx=", *(f"{MEASURED}{name}=" for name in MEASUREMENTS))
_ANNOTATION_LIST = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\x14\0")
# EDF+ has one text, so a WFDB annotation is written as: symbol | note | subtype,chan,num
_WFDB_ANNOTATION = re.compile(r"(\S{1,3}) \| (.*?)(?: \| (-?\d{1,3},-?\d{1,3},-?\d{1,3}))?")
FIELD_BYTES = {  # of the header's fields for one signal, in bytes
    "label": 16,
    "transducer": 80,
    "units": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
    "reserved": 32,
}


class Edf(Format):
    """An EDF or BDF file. Its synthetic flag ends the recording field of the header."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            head = file.read(256)
            count = (
                int(_number(decode_field(head[252:]), "number of signals", 1)) if head[255:] else 0
            )
            data_bytes = path.stat().st_size - 256 * (count + 1)
            if data_bytes < 0:
                raise InputError("it is truncated inside its header; copy or export it again")
            fields = {
                k: [decode_field(file.read(n)) for _ in range(count)]
                for k, n in FIELD_BYTES.items()
            }
        self.signals = [{key: values[i] for key, values in fields.items()} for i in range(count)]
        self.path = path
        self.sample_bytes = 3 if head[0] == 255 else 2
        self._widths = [int(_number(s["samples"], "samples a record", 1)) for s in self.signals]
        self._patient, self._recording = decode_field(head[8:88]), decode_field(head[88:168])
        samples = sum(self._widths)
        present = data_bytes // (samples * self.sample_bytes)
        records = int(_number(decode_field(head[236:244]), "number of records", -1))
        if records > present:
            raise InputError(
                f"it is truncated: the header promises {records:,} data records and {present:,} "
                "are there; copy or export it again"
            )
        self.records = records if records > 0 else present  # a running recorder writes -1
        if present > self.records:
            # A recorder that crashed leaves whole records. Anything else may be no samples.
            is_whole = data_bytes == present * samples * self.sample_bytes
            self.records = present if is_whole else records
            _log.warning(
                f"The header of {path.name} states {records:,} data records, and the file has room "
                f"for {present:,}; {self.records:,} are read."
            )
        self.record_seconds = _number(decode_field(head[244:252]), "record duration", 0)
        self.continuous = head[195:197] != b"+D"

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        has_version = start.startswith((b"0       ", b"\xffBIOSEMI")) and b"\n" not in start
        return has_version or path.suffix.lower() in (".edf", ".bdf")

    def channels(self) -> list[Channel]:
        return list(self._channels)

    @cached_property
    def _channels(self) -> dict[Channel, int]:
        """The channels, each with its samples in a data record."""
        return {
            Channel(signal["label"], partial(self._load, index)): self._widths[index]
            for index, signal in enumerate(self.signals)
            if signal["label"] not in _ANNOTATIONS
        }

    def preload(self, channels: Sequence[Channel]) -> None:
        check_size(self.records * sum(map(self._channels.__getitem__, channels)), MAX_TOTAL_SAMPLES)

    def _load(self, index: int) -> Recording:
        signal, width = self.signals[index], self._widths[index]
        if self.record_seconds == 0:
            raise InputError("its EDF header gives 0 as the record duration; export it again")
        rate = round(width / self.record_seconds, 9)
        check_size(self.records * width)
        if not (calibration := _calibration(signal)):  # a placeholder, as in CHB-MIT
            _log.info(f"{self.path.name}: {signal['label']!r} has an empty range, so no samples.")
            return Recording(np.empty(0), rate, signal["label"], signal["units"])
        gain, offset = calibration
        starts = self._record_starts(rate, width)
        length = int(starts[-1]) + width if self.records else 0
        check_size(length)
        x = np.full(length, np.nan, np.float32 if length > _MAX_FLOAT64_SAMPLES else np.float64)
        done = 0
        for block in self._blocks(index):
            places = starts[done : done + len(block), None] + np.arange(width)
            x[places] = _integers(block, self.sample_bytes) * gain + offset
            done += len(block)
        if padded := re.fullmatch(PADDED.format(r"(\d+)"), signal["transducer"]):
            x = x[: int(padded[1])]
        return Recording(x, rate, signal["label"], signal["units"], waves=self._waves)

    @cached_property
    def _waves(self) -> np.ndarray:
        rate = round(max(self._channels.values()) / self.record_seconds, 9)
        return from_spans(self._annotations, rate)

    def _blocks(self, index: int) -> Iterator[np.ndarray]:
        """Yield the bytes of signal `index`, as arrays of records × bytes."""
        start, size = (sum(self._widths[:n]) * self.sample_bytes for n in (index, None))
        own, data = self._widths[index] * self.sample_bytes, 256 * (len(self.signals) + 1)
        is_wide = size - own > _SKIPPED_BYTES  # so that it pays to skip the other signals
        step = max(1, _BLOCK_BYTES // size)
        with self.path.open("rb", buffering=0 if is_wide else -1) as file:

            def read(position: int, count: int) -> bytes:
                file.seek(data + position)
                return file.read(count)

            for first in range(0, self.records, step):
                records = range(first, min(first + step, self.records))
                if is_wide:
                    pieces = b"".join(read(record * size + start, own) for record in records)
                    yield np.frombuffer(pieces, np.uint8).reshape(-1, own)
                else:
                    block = np.frombuffer(read(first * size, len(records) * size), np.uint8)
                    yield np.ascontiguousarray(block.reshape(-1, size)[:, start : start + own])

    def _annotation_records(self) -> Iterator[Iterator[bytes]]:
        """Yield, for each annotation signal, the bytes of every data record."""
        for index, signal in enumerate(self.signals):
            if signal["label"] in _ANNOTATIONS:
                yield (row.tobytes() for block in self._blocks(index) for row in block)

    @cached_property
    def _onsets(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The seconds at which each record of EDF+D starts: as stated, and as it is placed."""
        first = next(self._annotation_records(), None)
        if self.continuous or not (self.records and self.record_seconds) or first is None:
            return None
        texts = (re.split(b"[\x14\x15]", record)[0].decode("ascii", "replace") for record in first)
        stated = np.array([_number(text, "record onset") for text in texts])
        pauses = np.diff(stated) - self.record_seconds
        width = max(self._widths)
        gaps = pauses.clip(0) / self.record_seconds * width
        jumps = ~affordable_gaps(gaps, self.records * width, len(self.signals))
        if jumps.any():
            _log.warning(
                f"{self.path.name}: its clock jumps by {pauses.max():,.0f} s. That is too long to "
                "fill with missing samples, so the parts are joined."
            )
        return stated, stated - stated[0] - np.append(0, np.cumsum(pauses * jumps))

    def _record_starts(self, rate: float, width: int) -> np.ndarray:
        """Find the first sample of each data record."""
        if self._onsets is None:
            return np.arange(self.records) * width
        starts = np.rint(self._onsets[1] * rate)
        if np.any(np.diff(starts) < width - 1):
            raise InputError("its data records overlap in time; export it again")
        return starts.astype(np.int64)

    @cached_property
    def _notes(self) -> list[tuple[float, float, str]]:
        """The time from the first sample, the duration and the text of every annotation."""
        found, origin = [], None
        for records in self._annotation_records():
            for record in records:
                for onset, duration, texts in _ANNOTATION_LIST.findall(record + b"\0"):
                    origin = float(onset) if origin is None else origin  # the first record's start
                    for text in filter(None, texts.split(b"\x14")):
                        found.append((float(onset), float(duration or 0), decode_field(text)))
        times = np.array([time for time, _, _ in found])
        if self._onsets is None:
            times -= origin or 0
        else:
            stated, placed = self._onsets
            times += (placed - stated)[(np.searchsorted(stated, times, "right") - 1).clip(0)]
        return [(round(t, 9), *note[1:]) for t, note in zip(times.tolist(), found, strict=True)]

    def annotations(self) -> list[Annotation]:
        return [each for each in self._annotations if not is_span(each)]

    @cached_property
    def _annotations(self) -> list[Annotation]:
        repairs = {synthetic_note(signal["label"]) for signal in self.signals}
        annotations = []
        for time, duration, text in self._notes:
            if match := _WFDB_ANNOTATION.fullmatch(text):
                codes = tuple(map(int, (match[3] or "0,0,0").split(",")))
                annotations.append(Annotation(time, match[1], match[2], duration, codes))
            elif text not in repairs and not text.startswith(_ABOUT_THE_PERSON):
                annotations.append(Annotation(time, text, "", duration))
        return annotations

    def person(self) -> Person:
        first = (next(records, b"") for records in self._annotation_records())
        return read_patient(self._patient, self._recording, b"".join(first).decode("latin-1"))

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        own = [note for note in self._notes if note[2] == synthetic_note(name)]
        return [(round(start * rate), round((start + span) * rate)) for start, span, _ in own]

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        with path.open("rb") as file:
            return file.read(168)[88:].rstrip().endswith(f" {flag}".encode())


def synthetic_note(name: str) -> str:
    """Return the text of the annotation on a channel's repaired intervals."""
    return f"{SYNTHETIC} {to_ascii(name)[:16].strip()}"


def annotation_text(annotation: Annotation) -> str:
    """Put all fields of an annotation into EDF+'s one text. A plain comment is just its note."""
    label, note, codes = annotation.label, annotation.note, annotation.codes
    if any(codes):
        return f"{label} | {note} | {','.join(map(str, codes))}"
    if label == COMMENT and note and note not in CODES:
        return note
    return f"{label} | {note}" if note else label


def edf_start_time(path: Path) -> str:
    """Read the clock time of an EDF file's first sample, as hh.mm.ss."""
    with path.open("rb") as file:
        return decode_field(file.read(184)[176:])


def edf_annotations(path: Path) -> list[tuple[float, float | None, str]]:
    """Read the onset and duration, in seconds, and the text of an EDF+ file's annotations."""
    import edfio

    Edf(path)  # edfio only warns of a truncated file
    return list(edfio.read_edf(path).annotations)


def _number(text: str, meaning: str, minimum: float = -math.inf) -> float:
    value = float_or_nan(text.replace(",", "."))
    if not (math.isfinite(value) and value >= minimum):
        raise InputError(f"its EDF header gives {text!r} as the {meaning}; export it again")
    return value


def _calibration(signal: dict[str, str]) -> tuple[float, float] | None:
    low, high, digital_low, digital_high = (
        _number(signal[key], key.replace("_", " "))
        for key in ("physical_min", "physical_max", "digital_min", "digital_max")
    )
    if low == high or digital_low == digital_high:
        return None
    gain = (high - low) / (digital_high - digital_low)
    return gain, low - gain * digital_low


def _integers(block: np.ndarray, sample_bytes: int) -> np.ndarray:
    if sample_bytes == 2:
        return block.view("<i2")
    parts = block.reshape(len(block), -1, 3)
    top = parts[..., 2].astype(np.int8).astype(np.int32)
    return top << 16 | parts[..., 1].astype(np.int32) << 8 | parts[..., 0]
