"""WFDB records and their annotation files, through wfdb-python."""

import logging
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import Channel, check_size, decoded, to_ascii
from physiosynth.io._format import SYNTHETIC, Format, OutputChannel, as_input_error, float_or_nan
from physiosynth.io.atomic import atomic
from physiosynth.io.recording import Recording

CONVERTED = "converted"  # the flag on real records written here, so that they may be replaced

_log = logging.getLogger(__name__)
_BLOCK_SAMPLES = 2**23
_SAMPLE_BYTES: dict[str, float] = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4}
_SAMPLE_BYTES |= {"212": 3 / 2, "310": 4 / 3, "311": 4 / 3}  # packed formats
_CALIBRATION = re.compile(r"([^(/]+)(?:\((-?\d+)\))?(?:/(.*))?")  # gain(baseline)/units
_DEFAULT_GAIN = 200
# The text of a note that starts like a definition, and is none that wfdb-python knows.
_REMARK = re.compile(rb"\xfc## (?!time resolution: \d|annotation type definitions|end of defin)")


class Wfdb(Format):
    """A WFDB record, opened by its header. Flags and synthetic intervals are header comments."""

    suffixes = (".hea", ".dat")

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, _record_name(path)
        self.record = _read_header(path)
        # The headers that describe signals: one a segment, or the record's own.
        self.parts = [p for p in getattr(self.record, "segments", [self.record]) if p is not None]

    def channels(self) -> list[Channel]:
        names = next((part.sig_name or [] for part in self.parts), [])
        names = [(name or "").strip().rstrip(",") for name in names]
        return [Channel(name, partial(self._load, i, name)) for i, name in enumerate(names)]

    def _load(self, index: int, name: str) -> Recording:
        import wfdb

        for part in self.parts:
            _check_complete(self.path.parent, part)
        frames, per_frame = self.record.sig_len, self.parts[0].samps_per_frame[index]
        if frames == 0:  # the format's "unknown", which wfdb-python takes as empty
            raise InputError(
                "its header gives 0 as the number of samples; correct or delete that 0"
            )
        check_size(per_frame * frames if frames else self._max_frames())
        read = partial(wfdb.rdrecord, self.name, channels=[index], smooth_frames=False)
        with as_input_error("the WFDB record"):
            # Format 8 stores differences, so it cannot be entered in the middle.
            if not frames or any("8" in part.fmt for part in self.parts):
                x = read().e_p_signal[0]
            else:
                x = np.empty(frames * per_frame)
                step = max(1, _BLOCK_SAMPLES // sum(self.parts[0].samps_per_frame))
                for first in range(0, frames, step):
                    last = min(first + step, frames)
                    block = read(sampfrom=first, sampto=last).e_p_signal[0]
                    x[first * per_frame : last * per_frame] = block
        return Recording(x, float(self.record.fs * per_frame), name, self._units(index))

    def _max_frames(self) -> int:
        """Bound the length where the header states none: a sample takes at least a byte."""
        names = self.parts[0].file_name
        return (self.path.parent / names[0]).stat().st_size // names.count(names[0])

    def _units(self, index: int) -> str:
        """Find the units. Each segment is converted by its own header, never by the layout's."""
        name = self.parts[0].sig_name[index]
        if getattr(self.record, "layout", None) == "variable":
            holders = [part for part in self.parts[1:] if name in part.sig_name] or self.parts[:1]
            found = {part.units[part.sig_name.index(name)] for part in holders}
        else:
            found = {part.units[index] for part in self.parts}
        if len(found) > 1:
            message = "the segments of %s differ in units (%s), and are not converted"
            _log.warning(message, name, ", ".join(sorted(found)))
            return ""
        return found.pop() or ""

    def synthetic_intervals(self, name: str, rate: float) -> list[tuple[int, int]]:
        pattern = rf"^# {SYNTHETIC} samples (\d+) to (\d+) of {re.escape(name)}$"
        found = re.findall(pattern, self.path.read_text("latin-1"), re.MULTILINE)
        return [(int(first), int(last) + 1) for first, last in found]

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        return f"# {flag}".encode() in path.read_bytes().splitlines()

    @staticmethod
    def write(recording: Recording, path: Path) -> None:
        """Spread the samples' range over 16 bits, with a few levels spare at both ends.

        wfdb-python's own gain can round the highest sample out of range, or the lowest to
        "missing".
        """
        x = np.where(np.isfinite(recording.x), recording.x, np.nan).astype(float)
        low, high = (0.0, 0.0) if np.isnan(x).all() else (float(np.nanmin(x)), float(np.nanmax(x)))
        middle = (low + high) / 2
        step = max((high - low) / 65_530, abs(middle) / 2e9) or 1.0  # a baseline has 32 bits
        channel = OutputChannel(recording, to_ascii(recording.channel) or "signal")
        _write_record([channel], path, 16, [1 / step], [-round(middle / step)], p_signal=x[:, None])

    @staticmethod
    def write_repaired(channels: list[OutputChannel], path: Path) -> None:
        """Keep the ADC's own steps, in 16 bits if they fit and otherwise in 32."""
        gains, baselines, narrow = zip(*map(_lossless_calibration, channels), strict=True)
        bits = 16 if all(narrow) else 32
        digital = np.empty((len(channels[0].recording.x), len(channels)), np.int32)
        for column, channel in enumerate(channels):
            steps = np.rint(channel.recording.x.astype(float) * gains[column]) + baselines[column]
            digital[:, column] = np.nan_to_num(steps, nan=-(2 ** (bits - 1)))
        _write_record(channels, path, bits, [*map(float, gains)], [*baselines], d_signal=digital)


def find_header(path: Path) -> Path | None:
    """Find the header of the WFDB record that a path names.

    Parameters
    ----------
    path : Path
        A header, a signal file (`.dat` or `.mat`) or a record's name without a suffix.

    Returns
    -------
    Path or None
        The `.hea` file, or None if the path belongs to no record.
    """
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
    """List the files of a WFDB record.

    Parameters
    ----------
    header : Path
        The record's `.hea` file.

    Returns
    -------
    list of Path
        The header, its segments' headers and the signal files. Annotation files are left out.
    """
    file = Wfdb(header)
    names = [f"{name}.hea" for name in getattr(file.record, "seg_name", []) if name != "~"]
    names += [name for part in file.parts for name in part.file_name or [] if name != "~"]
    return [header, *(header.parent / name for name in dict.fromkeys(names))]


def annotated(recording: Recording, path: Path) -> Recording:
    """Attach the annotations of a WFDB annotation file to a recording.

    Parameters
    ----------
    recording : Recording
        The recording. Annotations that it already has are replaced.
    path : Path
        The annotation file, such as `100.atr`. If it states no rate, the header beside it must.

    Returns
    -------
    Recording
        A copy with the annotations' times in `mark_times` and their symbols in `mark_labels`.
    """
    import wfdb

    if not (data := path.read_bytes()).endswith(b"\0\0"):
        raise InputError(f"{path} is truncated or is no WFDB annotation file; replace or remove it")
    # wfdb 4.3 loops for ever on such a remark at sample 0, so it is given a copy without them.
    data = _REMARK.sub(lambda match: b"\xfc   " if match.start() % 2 else match[0], data)
    with TemporaryDirectory() as folder, as_input_error(f"the annotation file {path}"):
        Path(folder, "copy.atr").write_bytes(data)
        notes = wfdb.rdann(str(Path(folder, "copy")), "atr")
    times = notes.sample / (notes.fs or _read_header(path.with_suffix(".hea")).fs)
    return replace(recording, mark_times=times, mark_labels=np.array(notes.symbol, dtype=str))


def _record_name(path: Path) -> str:
    return str(path.absolute().with_suffix(""))


def _read_header(header: Path) -> Any:
    import wfdb

    with as_input_error("the WFDB header"):
        record = wfdb.rdheader(_record_name(header), rd_segments=True)
    _correct_header(record, header)
    for index, part in enumerate(getattr(record, "segments", [])):
        if part is not None:
            _correct_header(part, header.with_name(f"{record.seg_name[index]}.hea"))
    return record


def _correct_header(record: Any, header: Path) -> None:
    """Restore the names and units that wfdb-python garbles, and refuse numbers that it misreads.

    It drops what is not ASCII, so µV becomes V. And it reads a line only as far as its pattern
    matches: 1e3 Hz becomes 1 Hz, and all that follows units like a.u. becomes the name.
    """
    lines = [decoded(line).lstrip("\ufeff").strip() for line in header.read_bytes().splitlines()]
    first, *signals = [line.split(maxsplit=8) for line in lines if line[:1] not in ("", "#")]
    if len(first) > 2 and not np.isclose(float_or_nan(re.split("[/(]", first[2])[0]), record.fs):
        raise InputError(f"wfdb misreads the rate {first[2]!r} in {header.name}; use plain digits")
    if hasattr(record, "segments"):
        return
    for index, fields in enumerate(signals[: len(record.units or [])]):
        _, _, calibration, _, zero, _, _, _, name = fields + [""] * (9 - len(fields))
        if not (match := _CALIBRATION.fullmatch(calibration)):
            continue
        stated = float_or_nan(match[1]) or _DEFAULT_GAIN, float_or_nan(match[2] or zero or "0")
        if stated != (record.adc_gain[index], record.baseline[index]):
            raise InputError(
                f"wfdb misreads the calibration {calibration!r} in {header.name}; "
                "write it as gain(baseline)/units in plain digits, like 200(0)/mV"
            )
        record.units[index] = match[3] or record.units[index]
        if name:
            record.sig_name[index] = name.partition("\t")[0]


def _check_complete(folder: Path, part: Any) -> None:
    for name in sorted(set(part.file_name or []) - {"~"}):
        if not (folder / name).is_file():
            raise InputError(f"its signal file {name} is missing; put it beside the header")
        inside = [i for i, other in enumerate(part.file_name) if other == name]
        frame = sum(part.samps_per_frame[i] * _SAMPLE_BYTES.get(part.fmt[i], 0) for i in inside)
        needed = int((part.sig_len or 0) * frame) + (part.byte_offset[inside[0]] or 0)
        if (size := (folder / name).stat().st_size) < needed:
            raise InputError(
                f"{name} is truncated: the header promises {needed:,} bytes and {size:,} are "
                "there; copy it again"
            )


def _lossless_calibration(channel: OutputChannel) -> tuple[float, int, bool]:
    """Return a gain and a baseline that keep the samples, and whether 16 bits will do."""
    x = channel.recording.x[np.isfinite(channel.recording.x)].astype(float)
    if not x.any():
        return 1.0, 0, True
    gain, lowest = channel.adc_grid() or (0, 0)
    whole = abs(lowest * gain - round(lowest * gain)) < 1e-3
    if gain and whole and np.abs(x).max() * gain < 2**30:
        return gain, -round((x.min() + x.max()) / 2 * gain), np.ptp(x) * gain < 2**16 - 4
    return 2.0 ** np.floor(np.log2(2**30 / np.abs(x).max())), 0, False


def _write_record(
    channels: list[OutputChannel], header: Path, bits: int, gains: list, baselines: list, **x: Any
) -> None:
    """Write a header and its signal file. `x` is wfdb's `p_signal` or `d_signal`."""
    import wfdb

    comments = [SYNTHETIC if channels[0].recording.synthetic else CONVERTED]
    for c in channels:
        comments += [f"{SYNTHETIC} samples {a} to {b - 1} of {c.name}" for a, b in c.filled]
    units = [re.sub(r"[^\w%/^?-]", "", to_ascii(c.recording.units)) or "NU" for c in channels]
    with atomic(header) as scratch:
        wfdb.wrsamp(
            header.stem,
            channels[0].recording.rate,
            units=units,
            sig_name=[channel.name for channel in channels],
            fmt=[str(bits)] * len(channels),
            adc_gain=gains,
            baseline=baselines,
            comments=comments,
            write_dir=str(scratch.parent),
            **x,
        )
        scratch.with_suffix(".dat").replace(header.with_suffix(".dat"))
