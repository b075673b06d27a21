"""EDF, EDF+ and BDF (Kemp et al. 1992; Kemp and Olivan 2003).

The data records are read in blocks. A memory map, as in edfio, would leave most of a long file
resident, because each channel has a piece in every record. edfio does the writing.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import Channel, check_size, decoded, to_ascii
from physiosynth.io._format import SYNTHETIC, UNCHANGED, Format, OutputChannel, float_or_nan
from physiosynth.io.atomic import atomic
from physiosynth.io.recording import Recording

_MAX_RECORD_SAMPLES = 30_720  # the standard's 61,440 bytes
_NOT_LOSSLESS = "EDF's 16 bits cannot hold these samples unchanged; write .hea, .csv or .npz"
_BLOCK_BYTES = 2**23
_MAX_FLOAT64_SAMPLES = 30_000_000
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_WIDTHS = {  # of the header's fields for one signal, in bytes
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

    suffixes = (".edf",)

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            head = file.read(256)
            count = int(_number(_text(head[252:]), "number of signals", 1)) if head[255:] else 0
            data_bytes = path.stat().st_size - 256 * (count + 1)
            if data_bytes < 0:
                raise InputError("it is truncated inside its header; copy or export it again")
            fields = {k: [_text(file.read(n)) for _ in range(count)] for k, n in _WIDTHS.items()}
        self.signals = [{key: values[i] for key, values in fields.items()} for i in range(count)]
        self.path = path
        self.sample_bytes = 3 if head[0] == 255 else 2
        samples = sum(int(_number(s["samples"], "samples a record", 1)) for s in self.signals)
        present = data_bytes // (samples * self.sample_bytes)
        records = int(_number(_text(head[236:244]), "number of records", -1))
        if records > present:
            raise InputError(
                f"it is truncated: the header promises {records:,} data records and {present:,} "
                "are there; copy or export it again"
            )
        self.records = records if records > 0 else present  # a running recorder writes -1
        self.record_seconds = _number(_text(head[244:252]), "record duration", 0)
        self.continuous = head[195:197] != b"+D"

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        has_version = start.startswith((b"0       ", b"\xffBIOSEMI")) and b"\n" not in start
        return has_version or path.suffix.lower() in (".edf", ".bdf")

    def channels(self) -> list[Channel]:
        return [
            Channel(signal["label"], partial(self._load, index))
            for index, signal in enumerate(self.signals)
            if signal["label"] not in _ANNOTATIONS
        ]

    def _load(self, index: int) -> Recording:
        signal = self.signals[index]
        width = int(signal["samples"])
        if self.record_seconds == 0:
            raise InputError("its EDF header gives 0 as the record duration; export it again")
        rate = round(width / self.record_seconds, 9)
        check_size(self.records * width)
        gain, offset = _calibration(signal)
        starts = self._record_starts(rate, width)
        length = int(starts[-1]) + width if self.records else 0
        x = np.full(length, np.nan, np.float32 if length > _MAX_FLOAT64_SAMPLES else np.float64)
        done = 0
        for block in self._blocks(index):
            places = starts[done : done + len(block), None] + np.arange(width)
            x[places] = _integers(block, self.sample_bytes) * gain + offset
            done += len(block)
        return Recording(x, rate, signal["label"], signal["units"])

    def _blocks(self, index: int) -> Iterator[np.ndarray]:
        """Yield the bytes of signal `index`, as arrays of records × bytes."""
        edges = np.cumsum([0, *(int(s["samples"]) * self.sample_bytes for s in self.signals)])
        step = max(1, _BLOCK_BYTES // edges[-1])
        with self.path.open("rb") as file:
            file.seek(256 * (len(self.signals) + 1))
            for first in range(0, self.records, step):
                count = min(step, self.records - first)
                block = np.frombuffer(file.read(count * edges[-1]), np.uint8).reshape(count, -1)
                yield np.ascontiguousarray(block[:, edges[index] : edges[index + 1]])

    def _record_starts(self, rate: float, width: int) -> np.ndarray:
        """Find the first sample of each data record. In EDF+D each states its own onset."""
        clocks = [i for i, signal in enumerate(self.signals) if signal["label"] in _ANNOTATIONS]
        if self.continuous or not clocks or not self.records:
            return np.arange(self.records) * width
        texts = (_text(row.tobytes()) for block in self._blocks(clocks[0]) for row in block)
        onsets = np.array([_number(re.split("[\x14\x15]", t)[0], "record onset") for t in texts])
        starts = np.rint((onsets - onsets[0]) * rate)
        check_size(starts[-1] + width)
        if np.any(np.diff(starts) < width - 1):
            raise InputError("its data records overlap in time; export it again")
        return starts.astype(np.int64)

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        if self.path.suffix.lower() != ".edf":
            return []
        try:
            found = edfio.read_edf(self.path).annotations
        except ValueError:  # so edfio did not write it, and no repair did
            return []
        times = [(a.onset, a.onset + (a.duration or 0)) for a in found if a.text == _note(name)]
        return [(round(start * rate), round(stop * rate)) for start, stop in times]

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        with path.open("rb") as file:
            return file.readline(168)[88:].rstrip().endswith(f" {flag}".encode())

    @staticmethod
    def write(recording: Recording, path: Path) -> None:
        """Spread the samples' range over 16 bits."""
        if missing := np.count_nonzero(np.isnan(recording.x)):
            raise InputError(
                f"EDF cannot mark the {missing:,} missing samples; write .hea, .csv or .npz"
            )
        size, seconds = _data_record(recording, may_trim=recording.synthetic)
        try:
            signal = edfio.EdfSignal(
                np.asarray(recording.x[: len(recording.x) // size * size], float),
                size / seconds,
                label=to_ascii(recording.channel)[:16] or "signal",
                physical_dimension=to_ascii(recording.units)[:8],
            )
            edf = _new_edf([signal], seconds, recording.synthetic)
        except ValueError as error:
            raise InputError(f"EDF cannot hold it ({error}); write .hea, .csv or .npz") from error
        with atomic(path) as scratch:
            edf.write(scratch)

    @staticmethod
    def write_repaired(channels: list[OutputChannel], path: Path) -> None:
        """Keep the ADC's own steps. The file is read back, as its header rounds the scale."""
        first = channels[0].recording
        size, seconds = _data_record(first, may_trim=False)
        signals = [_lossless_signal(channel, size / seconds) for channel in channels]
        notes = [note for channel in channels for note in _synthetic_annotations(channel)]
        edf = _new_edf(signals, seconds, first.synthetic, annotations=notes)
        with atomic(path) as scratch:
            edf.write(scratch)
            for channel, written in zip(channels, Edf(scratch).channels(), strict=True):
                error = np.abs(written.load().x - channel.recording.x)[channel.recorded()]
                if error.max(initial=0) > UNCHANGED * np.ptp(channel.recording.x):
                    raise InputError(_NOT_LOSSLESS)

    def patch(self, index: int, original: Recording, channel: OutputChannel, out: Path) -> None:
        """Copy this file to `out`, changing only the filled samples' digital values."""
        try:
            edf = edfio.read_edf(self.path, lazy_load_data=False)
            signal, changed = edf.signals[index], np.flatnonzero(channel.recording.x != original.x)
            low, high = signal.physical_range
            fraction = np.clip((channel.recording.x[changed] - low) / (high - low), 0, 1)
            steps = np.rint(fraction * (signal.digital_max - signal.digital_min))
            signal.digital[changed] = steps + signal.digital_min
            # A new header, as only EDF+ has annotations, and it prescribes the patient's fields.
            notes = [*edf.annotations, *_synthetic_annotations(channel)]
            seconds, synthetic = edf.data_record_duration, channel.recording.synthetic
            copy = _new_edf(
                edf.signals, seconds, synthetic, starttime=edf.starttime, annotations=notes
            )
        except ValueError as error:
            raise InputError(f"it cannot be copied as EDF ({error}); write .hea or .csv") from error
        with suppress(ValueError):  # the date is anonymised
            copy.startdate = edf.startdate
        with atomic(out) as scratch:
            copy.write(scratch)


def edf_start_time(path: Path) -> str:
    """Read the clock time of an EDF file's first sample.

    Parameters
    ----------
    path : Path
        The EDF or BDF file.

    Returns
    -------
    str
        The time as hh.mm.ss.
    """
    with path.open("rb") as file:
        return _text(file.read(184)[176:])


def edf_annotations(path: Path) -> list[tuple[float, float | None, str]]:
    """Read the annotations of an EDF+ file.

    Parameters
    ----------
    path : Path
        The EDF+ file.

    Returns
    -------
    list of (float, float or None, str)
        The onset and duration of each annotation, in seconds, and its text.
    """
    Edf(path)  # edfio only warns of a truncated file
    return list(edfio.read_edf(path).annotations)


def _text(field: bytes) -> str:
    return decoded(field).strip(" \0")


def _number(text: str, meaning: str, minimum: float = -math.inf) -> float:
    value = float_or_nan(text.replace(",", "."))
    if not (math.isfinite(value) and value >= minimum):
        raise InputError(f"its EDF header gives {text!r} as the {meaning}; export it again")
    return value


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


def _data_record(recording: Recording, may_trim: bool) -> tuple[int, float]:
    """Choose the samples and seconds of a data record: near 1 s, and exact in 8 characters."""
    samples, rate = len(recording.x), recording.rate
    sizes = np.arange(1, min(samples, _MAX_RECORD_SAMPLES) + 1)
    seconds = np.round(sizes / rate, 6)
    error = np.abs(seconds * rate / sizes - 1)
    remainder = samples % sizes
    usable = ((remainder == 0) | may_trim) & (seconds >= 0.001) & (seconds < 10) & (error < 1e-6)
    if not usable.any():
        raise InputError(
            f"EDF needs whole data records, and {samples:,} samples at {rate:g} Hz make none; "
            "write .hea, .csv or .npz"
        )
    cost = np.abs(np.log(sizes / rate)) + 100 * (error > 1e-12) + 1000 * remainder
    ranked = np.flatnonzero(usable)[cost[usable].argsort(kind="stable")]
    records = [(int(sizes[i]), float(seconds[i])) for i in ranked]
    return next((each for each in records if _divides(samples, *each)), records[0])


def _divides(samples: int, size: int, seconds: float) -> bool:
    """Repeat edfio's own test, which rounding makes some whole numbers of records fail."""
    duration = round(samples // size * size / (size / seconds), 12)
    return (duration / seconds).is_integer() or not Decimal(str(duration)) % Decimal(str(seconds))


def _new_edf(signals: Sequence, seconds: float, synthetic: bool, **header: Any) -> edfio.Edf:
    flag = edfio.Recording(additional=(SYNTHETIC,) if synthetic else ())
    return edfio.Edf(signals, recording=flag, data_record_duration=seconds, **header)


def _note(name: str) -> str:
    return f"{SYNTHETIC} {name[:16].strip()}"


def _synthetic_annotations(channel: OutputChannel) -> list[edfio.EdfAnnotation]:
    rate, text = channel.recording.rate, _note(channel.name)
    return [edfio.EdfAnnotation(a / rate, (b - a) / rate, text) for a, b in channel.filled]


def _lossless_signal(channel: OutputChannel, rate: float) -> edfio.EdfSignal:
    x, name = channel.recording.x.astype(float), channel.name
    if np.isnan(x).any():
        raise InputError(f"EDF cannot mark the missing samples of {name}; write .hea or .csv")
    gain, lowest = channel.adc_grid() or (1.0, x[0])
    digital = np.rint((x - lowest) * gain)
    low, high = digital.min(), digital.max() + 1
    if not high - low < 2**16:
        raise InputError(_NOT_LOSSLESS)
    try:
        return edfio.EdfSignal.from_digital(
            (digital - low - 2**15).astype(np.int16),
            rate,
            label=name[:16],
            physical_dimension=to_ascii(channel.recording.units)[:8],
            # edfio rounds outwards, and would add a digit to a value such as -5.12.
            physical_range=(lowest + (low + 1e-7) / gain, lowest + (high - 1e-7) / gain),
            digital_range=(-(2**15), int(high - low) - 2**15),
        )
    except ValueError as error:
        raise InputError(_NOT_LOSSLESS) from error
