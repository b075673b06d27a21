"""EDF, EDF+ and BDF (Kemp et al. 1992; Kemp and Olivan 2003), one channel at a time.

The data records are read in blocks. A memory map, as in edfio, would leave most of a long file
resident, because each channel has a piece in every record.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import Channel, check_size, decoded
from physiosynth.io.recording import Recording

_BLOCK_BYTES = 2**23
_SINGLE_PRECISION_FROM = 30_000_000
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_FIELD_WIDTHS = {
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


@dataclass(frozen=True)
class _File:
    path: Path
    signals: list[dict[str, str]]
    sample_bytes: int
    records: int
    record_seconds: float
    continuous: bool

    def blocks(self, index: int) -> Iterator[np.ndarray]:
        """The bytes of signal `index`, as arrays of records × bytes."""
        edges = np.cumsum([0, *(int(s["samples"]) * self.sample_bytes for s in self.signals)])
        step = max(1, _BLOCK_BYTES // edges[-1])
        with self.path.open("rb") as file:
            file.seek(256 * (len(self.signals) + 1))
            for first in range(0, self.records, step):
                count = min(step, self.records - first)
                block = np.frombuffer(file.read(count * edges[-1]), np.uint8).reshape(count, -1)
                yield np.ascontiguousarray(block[:, edges[index] : edges[index + 1]])


def channels(path: Path) -> list[Channel]:
    file = _open(path)
    return [
        Channel(signal["label"], partial(_load, file, index))
        for index, signal in enumerate(file.signals)
        if signal["label"] not in _ANNOTATIONS
    ]


def start_time(path: Path) -> str:
    """The clock time of the first sample, as hh.mm.ss."""
    with path.open("rb") as file:
        return _text(file.read(184)[176:])


def annotations(path: Path) -> list[tuple[float, float | None, str]]:
    """The onset, duration and text of each annotation of an EDF+ file, in seconds."""
    import edfio

    _open(path)  # edfio only warns of a truncated file
    return list(edfio.read_edf(path).annotations)


def _text(field: bytes) -> str:
    return decoded(field).strip(" \0")


def _number(text: str, meaning: str, least: float = -math.inf) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not (math.isfinite(value) and value >= least):
        raise InputError(f"its EDF header gives {text!r} as the {meaning}; export it again")
    return value


def _open(path: Path) -> _File:
    with path.open("rb") as file:
        head = file.read(256)
        count = int(_number(_text(head[252:]), "number of signals", 1)) if head[255:] else 0
        data_bytes = path.stat().st_size - 256 * (count + 1)
        if data_bytes < 0:
            raise InputError("it is truncated inside its header; copy or export it again")
        fields = {k: [_text(file.read(n)) for _ in range(count)] for k, n in _FIELD_WIDTHS.items()}
    signals = [{key: values[i] for key, values in fields.items()} for i in range(count)]
    sample_bytes = 3 if head[0] == 255 else 2
    samples = sum(int(_number(text, "samples a record", 1)) for text in fields["samples"])
    present = data_bytes // (samples * sample_bytes)
    records = int(_number(_text(head[236:244]), "number of records", -1))
    if records > present:
        raise InputError(
            f"it is truncated: the header promises {records:,} data records and {present:,} "
            "are there; copy or export it again"
        )
    return _File(
        path,
        signals,
        sample_bytes,
        records if records > 0 else present,  # a recorder that is still running writes -1
        _number(_text(head[244:252]), "record duration", 0),
        continuous=head[195:197] != b"+D",
    )


def _load(file: _File, index: int) -> Recording:
    signal = file.signals[index]
    width = int(signal["samples"])
    if file.record_seconds == 0:
        raise InputError("its EDF header gives 0 as the record duration; export it again")
    rate = round(width / file.record_seconds, 9)
    check_size(file.records * width)
    gain, offset = _calibration(signal)
    starts = _record_starts(file, rate, width)
    length = int(starts[-1]) + width if file.records else 0
    x = np.full(length, np.nan, np.float32 if length > _SINGLE_PRECISION_FROM else np.float64)
    done = 0
    for block in file.blocks(index):
        places = starts[done : done + len(block), None] + np.arange(width)
        x[places] = _integers(block, file.sample_bytes) * gain + offset
        done += len(block)
    return Recording(x, rate, signal["label"], signal["units"])


def _calibration(signal: dict[str, str]) -> tuple[float, float]:
    low, high, digital_low, digital_high = (
        _number(signal[key], key.replace("_", " "))
        for key in ("physical_min", "physical_max", "digital_min", "digital_max")
    )
    if low == high or digital_low == digital_high:
        raise InputError(f"its header gives {signal['label']!r} an empty range; export it again")
    gain = (high - low) / (digital_high - digital_low)
    return gain, low - gain * digital_low


def _integers(block: np.ndarray, sample_bytes: int) -> np.ndarray:
    if sample_bytes == 2:
        return block.view("<i2")
    parts = block.reshape(len(block), -1, 3)
    top = parts[..., 2].astype(np.int8).astype(np.int32)
    return top << 16 | parts[..., 1].astype(np.int32) << 8 | parts[..., 0]


def _record_starts(file: _File, rate: float, width: int) -> np.ndarray:
    """The first sample of each data record. In EDF+D each record states its own onset."""
    clocks = [i for i, signal in enumerate(file.signals) if signal["label"] in _ANNOTATIONS]
    if file.continuous or not clocks or not file.records:
        return np.arange(file.records) * width
    texts = (_text(row.tobytes()) for block in file.blocks(clocks[0]) for row in block)
    onsets = np.array([_number(re.split("[\x14\x15]", t)[0], "record onset") for t in texts])
    starts = np.rint((onsets - onsets[0]) * rate)
    check_size(starts[-1] + width)
    if np.any(np.diff(starts) < width - 1):
        raise InputError("its data records overlap in time; export it again")
    return starts.astype(np.int64)
