"""Read WFDB records. wfdb-python decodes their samples, unless they are plain 16-bit ones."""

import logging
import re
from collections.abc import Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import Channel
from physiosynth.io.checks import MAX_TOTAL_SAMPLES, as_input_error, check_unpacked
from physiosynth.io.formats.base import SYNTHETIC, Format
from physiosynth.io.formats.wfdb.annotations import read_annotations, read_waves
from physiosynth.io.formats.wfdb.header import NO_FILE, read_header, restated
from physiosynth.io.person import Person
from physiosynth.io.recording import Annotation, Recording
from physiosynth.io.units import unit_factor

_log = logging.getLogger(__name__)
_BLOCK_SAMPLES = 2**23
_INT16_MISSING = -(2**15)
_ANNOTATORS = ("atr", "ecg", "qrs")
_SPARE_FRAMES = 1024  # some programs pad a signal file to a whole disk block


class Wfdb(Format):
    """A WFDB record, opened by its header. Flags and synthetic intervals are header comments."""

    def __init__(self, path: Path) -> None:
        self.path, self.header = path, read_header(path)
        self.parts = self.header.parts
        self.signals = self.parts[0].signals if self.parts else []
        self.checked = False
        self.preloaded: dict[int, np.ndarray] = {}

    def channels(self) -> list[Channel]:
        return self._channels

    @cached_property
    def _channels(self) -> list[Channel]:
        return [Channel(each.name, partial(self._load, i)) for i, each in enumerate(self.signals)]

    def preload(self, channels: Sequence[Channel]) -> None:
        """Read a short record at once, as wfdb parses the whole header anew for every call."""
        indices = sorted({self._channels.index(channel) for channel in channels})
        chosen = self.header.length() * sum(self.signals[index].per_frame for index in indices)
        self._check_files()
        check_unpacked(chosen, self._stored_bytes, MAX_TOTAL_SAMPLES)
        samples = self.header.length() * sum(each.per_frame for each in self.signals)
        is_plain = not self.header.segments and all(s.format != "0" for s in self.signals)
        if not (is_plain and 0 < samples <= _BLOCK_SAMPLES):
            return
        if all(each.is_int16 and each.file == self.signals[0].file for each in self.signals):
            self.preloaded = dict(enumerate(self._int16_rows(samples)))
        elif len(indices) > 1:
            import wfdb

            with restated(self.header) as name, as_input_error("the WFDB record"):
                rows = wfdb.rdrecord(name, channels=indices, smooth_frames=False).e_p_signal
            self.preloaded = dict(zip(indices, rows, strict=True))

    def _int16_rows(self, samples: int) -> np.ndarray:
        """Read the format of most cohorts. wfdb takes ten times as long over the header alone."""
        first = self.signals[0]
        stored = np.fromfile(self.path.parent / first.file, "<i2", samples, offset=first.offset)
        rows = np.ascontiguousarray(stored.reshape(-1, len(self.signals)).T, float)
        rows[rows == _INT16_MISSING] = np.nan
        baselines, gains = np.transpose([(each.baseline, each.gain) for each in self.signals])
        rows -= baselines[:, None]
        rows /= gains[:, None]
        return rows

    def _samples(self, index: int) -> np.ndarray:
        import wfdb

        frames, per_frame = self.header.length(), self.signals[index].per_frame
        with restated(self.header) as name, as_input_error("the WFDB record"):
            read = partial(wfdb.rdrecord, name, channels=[index], smooth_frames=False)
            # Format 8 stores differences, so it cannot be entered in the middle.
            if not frames or any(s.format == "8" for part in self.parts for s in part.signals):
                return read().e_p_signal[0]
            x = np.empty(frames * per_frame)
            step = max(1, _BLOCK_SAMPLES // sum(each.per_frame for each in self.signals))
            for first in range(0, frames, step):
                last = min(first + step, frames)
                block = read(sampfrom=first, sampto=last).e_p_signal[0]
                x[first * per_frame : last * per_frame] = block
            return x

    def _load(self, index: int) -> Recording:
        self._check_files()
        frames, per_frame = self.header.length(), self.signals[index].per_frame
        check_unpacked(per_frame * frames, self._stored_bytes)
        if not self.header.segments and self.signals[index].format == "0":  # a null signal
            x = np.full(frames * per_frame, np.nan)
            return Recording(x, self.header.rate * per_frame, self.signals[index].name)
        x = self.preloaded.pop(index) if index in self.preloaded else self._samples(index)
        rate = self.header.rate * per_frame
        rate = round(rate, 9) if per_frame > 1 else rate
        name, units = self.signals[index].name, self._in_one_unit(index, x)
        return Recording(x, rate, name, units)

    def waves_beside(self) -> np.ndarray:
        return read_waves(self.path.with_suffix(".wave"))

    @cached_property
    def _stored_bytes(self) -> int:
        """The size of the signal files. Null signals and segments, and FLAC, claim any length."""
        names = {signal.file for part in self.parts for signal in part.signals} - {NO_FILE}
        return sum((self.path.parent / name).stat().st_size for name in names)

    def _check_files(self) -> None:
        """Compare each signal file's size with the length that its header states."""
        for part in [] if self.checked else self.parts:
            for name in sorted({signal.file for signal in part.signals} - {NO_FILE}):
                stored = part.stored_frames(name)
                if stored is None or not part.frames:
                    continue
                sizes = f"the header promises {part.frames:,} frames and {stored:,} are there"
                if stored < part.frames:
                    raise InputError(f"{name} is truncated: {sizes}; copy it again")
                if stored > part.frames + _SPARE_FRAMES and not self.header.segments:
                    _log.warning(f"The end of {name} is not read: {sizes}.")
        self.checked = True

    def _in_one_unit(self, index: int, x: np.ndarray) -> str:
        """Convert each segment to the units that most samples have, and return those."""
        signal, start = self.signals[index], 0
        has_layout = bool(self.header.segments) and self.header.segments[0][1] == 0
        pieces: dict[str, list[np.ndarray]] = {}
        for part, frames in self.header.segments:
            piece, start = x[start:][: frames * signal.per_frame], start + frames * signal.per_frame
            own = part.signals if part and frames else []
            own = [s for s in own if s.name == signal.name] if has_layout else own[index:]
            if own:
                pieces.setdefault(own[0].units, []).append(piece)
        units = max(pieces, key=lambda key: sum(map(len, pieces[key])), default=signal.units)
        for other, parts in pieces.items():
            if (factor := unit_factor(other, units)) is None:
                _log.warning(f"{signal.name} is in {units}; its segments in {other} are left out.")
            for piece in parts if factor != 1 else []:
                piece *= factor or np.nan
        return units

    def person(self) -> Person:
        return Person.in_comments(self.header.comments)

    def annotations(self, annotator: str | None = None) -> list[Annotation]:
        signal_files = {signal.file for signal in self.signals}
        for suffix in [annotator.lstrip(".")] if annotator else _ANNOTATORS:
            path = self.path.parent / f"{self.path.stem}.{suffix}"
            if path.is_file() and path.name not in signal_files:
                return read_annotations(path)
        if annotator:
            raise InputError(f"it has no annotation file {path.name}; check the annotator")
        return []

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        pattern = rf"^# {SYNTHETIC} samples (\d+) to (\d+) of {re.escape(name)}$"
        found = re.findall(pattern, self.header.comments, re.M)
        return [(int(first), int(last) + 1) for first, last in found]

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        return f"# {flag}".encode() in path.read_bytes().splitlines()


def find_header(path: Path) -> Path | None:
    """Find the header of the record that a header, a signal file or a bare name stands for."""
    if path.suffix == ".hea":
        return path
    if not path.is_file():
        header = Path(f"{path}.hea")
        return header if header.is_file() else None
    if path.suffix not in (".dat", ".mat"):
        return None

    def names_it(header: Path) -> bool:
        return header.is_file() and path.name.encode() in header.read_bytes().split()

    if names_it(namesake := path.with_suffix(".hea")):
        return namesake
    return next(filter(names_it, sorted(path.parent.glob("*.hea"))), None)


def record_files(header: Path) -> list[Path]:
    """List a record's header, its segments' headers and its signal files, but no annotations."""
    parts = read_header(header).parts
    names = [signal.file for part in parts for signal in part.signals if signal.file != NO_FILE]
    files = [header, *(part.path for part in parts), *(header.parent / name for name in names)]
    return list(dict.fromkeys(files))
