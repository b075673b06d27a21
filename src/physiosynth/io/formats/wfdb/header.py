"""Parse a WFDB header, and restate it in the plain form that wfdb-python reads correctly.

That library refuses some headers that the specification allows, such as one with the date 0/0/0.
It misreads others: 1e3 Hz becomes 1 Hz, µV becomes V, and a length of 0, which means "unknown",
becomes an empty record. So it is only ever shown a restated copy.
"""

import math
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from physiosynth.errors import InputError
from physiosynth.io.checks import float_or_nan, read_limited
from physiosynth.io.text import decode_header

NO_FILE = "~"
_SAMPLE_BYTES: dict[str, float] = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4}
_SAMPLE_BYTES |= {"212": 3 / 2, "310": 4 / 3, "311": 4 / 3}  # packed formats
_RECORD = re.compile(r"[^\s/]+(?:/(\d{1,9}))?\s+(\d{1,9})(?:\s+([^\s/(]+)\S*(?:\s+(\S+).*)?)?")
_STORAGE = re.compile(
    r"(\d+)(?:x(\d{1,9}))?(?::\d{1,6})?(?:\+(\d{1,18}))?"
)  # format x frame : skew + offset
_CALIBRATION = re.compile(r"([^(/]*)(?:\((-?\d+)\))?(?:/(.*))?")  # gain(baseline)/units
_MAX_HEADER_MIB = 4
_MAX_SEGMENTS = 20_000
_DEFAULT_GAIN = 200
_DEFAULT_RATE_HZ = 250


@dataclass(frozen=True)
class Signal:
    """A signal line. `plain` restates the fields between its file's name and its own."""

    file: str
    format: str
    per_frame: int
    offset: int
    units: str
    name: str
    plain: str
    gain: float
    baseline: float
    is_int16: bool  # whether it has one little-endian sample a frame, and no skew


@dataclass(frozen=True)
class Header:
    """A record or a segment. `frames` is 0 if unknown. A null segment has no header."""

    path: Path
    rate: float
    frames: int
    signals: list[Signal]
    segments: list[tuple["Header | None", int]]
    comments: str = ""  # their lines, each with its #

    @property
    def parts(self) -> list["Header"]:
        """The headers that describe signals: one a segment, or the record's own."""
        return [part for part, _ in self.segments if part] if self.segments else [self]

    def stored_frames(self, file: str) -> int | None:
        """Count the frames in a signal file, unless it is compressed."""
        if not (path := self.path.parent / file).is_file():
            raise InputError(f"its signal file {file} is missing; put it beside the header")
        inside = [signal for signal in self.signals if signal.file == file]
        frame = sum(each.per_frame * _SAMPLE_BYTES.get(each.format, 0) for each in inside)
        return (
            max(0, int((path.stat().st_size - inside[0].offset + 0.5) / frame)) if frame else None
        )

    def length(self) -> int:
        """Return the number of frames, from the files if it is not stated, or else 0."""
        if self.frames or self.segments:
            return self.frames or sum(frames for _, frames in self.segments)
        files = {signal.file for signal in self.signals} - {NO_FILE}
        return min((self.stored_frames(file) or 0 for file in files), default=0)


def read_header(path: Path, is_segment: bool = False) -> Header:
    """Parse a header, and those of its segments."""
    if not path.is_file():
        raise InputError(f"{path.name} is missing; put it beside the record's other files")
    text = decode_header(read_limited(path, _MAX_HEADER_MIB))
    lines = [line.strip("\x1a \t") for line in re.split("[\r\n]", text)]
    first, *others = [line for line in lines if line[:1] not in ("", "#")] or [""]
    record = _RECORD.fullmatch(first)
    rate = float_or_nan(record[3] or _DEFAULT_RATE_HZ) if record else math.nan
    if not record or not 0 <= rate < math.inf or not re.fullmatch(r"\d{1,18}", record[4] or "0"):
        raise _damaged(path, first)
    frames, count = int(record[4] or 0), int(record[1] or record[2])
    if len(others) < count or (record[1] and is_segment):
        raise InputError(
            f"{path.name} is damaged: it lacks some of its {count} lines; copy it again"
        )
    comments = "\n".join(line for line in lines if line.startswith("#"))
    if not record[1]:
        signals = [_signal(line, path) for line in others[:count]]
        return Header(path, rate, frames, signals, [], comments)
    if count > _MAX_SEGMENTS:
        raise InputError(f"it has {count:,} segments and the limit is {_MAX_SEGMENTS:,}; split it")
    segments, segment = [], cache(lambda name: read_header(path.parent / f"{name}.hea", True))
    for line in others[:count]:
        if not (match := re.fullmatch(r"(\S+)\s+(\d{1,18})", line)):
            raise _damaged(path, line)
        part = None if match[1] == NO_FILE else segment(match[1])
        segments.append((part, int(match[2])))
    return Header(path, rate, frames, [], segments, comments)


def may_have_segments(path: Path) -> bool:
    """Tell, without parsing it, whether a header could count segments, as in "record/3"."""
    return bool(re.search(rb"/\0*\d", read_limited(path, _MAX_HEADER_MIB)))


def _damaged(path: Path, line: str) -> InputError:
    return InputError(
        f"{path.name} is damaged in the line {line[:60]!r}; correct it or copy it again"
    )


def _signal(line: str, path: Path) -> Signal:
    fields = line.split(maxsplit=8)
    file, storage, calibration, *numbers, name = fields + [""] * (9 - len(fields))
    stored, calibrated = _STORAGE.fullmatch(storage), _CALIBRATION.fullmatch(calibration)
    if words := [i for i, text in enumerate(numbers) if not re.fullmatch(r"([-+]?\d+)?", text)]:
        # The description may follow early, as the numbers before it are optional.
        name, numbers = " ".join([*numbers[words[0] :], name]).strip(), numbers[: words[0]]
    bits, zero, initial, *_ = [text.lstrip("+") for text in numbers] + [""] * 3
    gain = float_or_nan(calibrated[1] or 0) if calibrated else math.nan
    if not (stored and calibrated and math.isfinite(gain)):
        raise _damaged(path, line)
    zero, gain = zero or "0", gain or _DEFAULT_GAIN
    baseline, units = float_or_nan(calibrated[2] or zero), calibrated[3] or "mV"
    plain = (
        f"{storage} {gain!r}({calibrated[2] or zero})/u {bits or 0} {zero} {initial or zero} 0 0"
    )
    name = name.partition("\t")[0].strip().rstrip(",")
    per_frame, offset = int(stored[2] or 1) or 1, int(stored[3] or 0)
    is_int16 = stored[1] == "16" and per_frame == 1 and ":" not in storage
    return Signal(file, stored[1], per_frame, offset, units, name, plain, gain, baseline, is_int16)


@contextmanager
def restated(header: Header) -> Iterator[str]:
    """Yield the name of a temporary record that has plain headers and the same signal files."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        files: dict[str, str] = {NO_FILE: NO_FILE}
        names: dict[str, str] = {}

        def write(part: Header, stem: str, frames: int, is_layout: bool = False) -> None:
            lines = [f"{stem} {len(part.signals)} 1 {frames if frames or is_layout else ''}"]
            for signal in part.signals:
                if signal.file not in files:
                    files[signal.file] = f"f{len(files)}.dat"
                    _link(part.path.parent / signal.file, folder / files[signal.file])
                plain_name = names.setdefault(signal.name, f"s{len(names)}")
                lines.append(f"{files[signal.file]} {signal.plain} {plain_name}")
            (folder / f"{stem}.hea").write_text("\n".join(lines))

        if header.segments:
            signals = len(header.parts[0].signals)
            lines = [f"record/{len(header.segments)} {signals} 1 {header.length()}"]
            for index, (part, frames) in enumerate(header.segments):
                lines.append(f"p{index} {frames}" if part else f"{NO_FILE} {frames}")
                if part:
                    write(part, f"p{index}", frames, is_layout=not frames)
            (folder / "record.hea").write_text("\n".join(lines))
        else:
            write(header, "record", header.length())
        yield str(folder / "record")


def _link(source: Path, link: Path) -> None:
    try:
        link.symlink_to(source.absolute())
    except OSError:  # Windows allows that only in its developer mode
        shutil.copyfile(source, link)
