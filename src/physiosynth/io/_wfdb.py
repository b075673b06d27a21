"""WFDB records and their annotation files, through wfdb-python."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import Channel, check_size, decoded
from physiosynth.io.recording import Recording

_log = logging.getLogger(__name__)
_BLOCK_SAMPLES = 2**23
_SAMPLE_BYTES = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4}
_SAMPLE_BYTES_PACKED = {"212": 3 / 2, "310": 4 / 3, "311": 4 / 3}
_CALIBRATION = re.compile(r"([^(/]+)(?:\((-?\d+)\))?(?:/(.*))?")  # gain(baseline)/units
_DEFAULT_GAIN = 200
# The text of a note that starts like a definition, and is none that wfdb-python knows.
_REMARK = re.compile(rb"\xfc## (?!time resolution: \d|annotation type definitions|end of defin)")


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names: itself, its signal file or its bare name."""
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


def files(header: Path) -> list[Path]:
    """Every header and signal file of a record."""
    record = _read_header(header)
    names = [f"{name}.hea" for name in getattr(record, "seg_name", []) if name != "~"]
    names += [name for part in _parts(record) for name in part.file_name or [] if name != "~"]
    return [header, *(header.parent / name for name in dict.fromkeys(names))]


def channels(header: Path) -> list[Channel]:
    record = _read_header(header)
    names = next((part.sig_name or [] for part in _parts(record)), [])
    names = [(name or "").strip().rstrip(",") for name in names]
    return [Channel(name, partial(_load, header, record, i, name)) for i, name in enumerate(names)]


def annotated(recording: Recording, path: Path) -> Recording:
    """`recording` with the symbols of an annotation file that lies beside its header."""
    import wfdb

    if not (data := path.read_bytes()).endswith(b"\0\0"):
        raise InputError(f"{path} is truncated or is no WFDB annotation file; replace or remove it")
    # wfdb 4.3 loops for ever on such a remark at sample 0, so it is given a copy without them.
    data = _REMARK.sub(lambda match: b"\xfc   " if match.start() % 2 else match[0], data)
    with TemporaryDirectory() as folder, _explained(f"the annotation file {path}"):
        Path(folder, "copy.atr").write_bytes(data)
        notes = wfdb.rdann(str(Path(folder, "copy")), "atr")
    times = notes.sample / (notes.fs or _read_header(path.with_suffix(".hea")).fs)
    return replace(recording, mark_times=times, mark_labels=np.array(notes.symbol, dtype=str))


@contextmanager
def _explained(what: str) -> Iterator[None]:
    """wfdb-python reports a damaged file with exceptions of any class."""
    try:
        yield
    except FileNotFoundError as error:
        name = Path(error.filename or "a file").name
        raise InputError(f"{name} is missing; put it beside the header") from error
    except Exception as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{what} is damaged or truncated ({cause}); copy it again") from error


def _record_name(path: Path) -> str:
    return str(path.absolute().with_suffix(""))


def _read_header(header: Path) -> Any:
    import wfdb

    with _explained("the WFDB header"):
        record = wfdb.rdheader(_record_name(header), rd_segments=True)
    _proofread(record, header)
    for name, part in zip(
        getattr(record, "seg_name", []), getattr(record, "segments", []), strict=True
    ):
        if part is not None:
            _proofread(part, header.with_name(f"{name}.hea"))
    return record


def _proofread(record: Any, header: Path) -> None:
    """Restore the names and units that wfdb-python garbles, and refuse numbers that it misreads.

    It drops what is not ASCII, so µV becomes V. And it reads a line only as far as its pattern
    matches: 1e3 Hz becomes 1 Hz, and all that follows units like a.u. becomes the name.
    """
    lines = [decoded(line).lstrip("\ufeff").strip() for line in header.read_bytes().splitlines()]
    first, *signals = [line.split(maxsplit=8) for line in lines if line[:1] not in ("", "#")]
    if len(first) > 2 and not np.isclose(_number(re.split("[/(]", first[2])[0]), record.fs):
        raise InputError(f"wfdb misreads the rate {first[2]!r} in {header.name}; use plain digits")
    if hasattr(record, "segments"):
        return
    for index, fields in enumerate(signals[: len(record.units or [])]):
        _, _, calibration, _, zero, _, _, _, name = fields + [""] * (9 - len(fields))
        if not (match := _CALIBRATION.fullmatch(calibration)):
            continue
        stated = _number(match[1]) or _DEFAULT_GAIN, _number(match[2] or zero or "0")
        if stated != (record.adc_gain[index], record.baseline[index]):
            raise InputError(
                f"wfdb misreads the calibration {calibration!r} in {header.name}; "
                "write it as gain(baseline)/units in plain digits, like 200(0)/mV"
            )
        record.units[index] = match[3] or record.units[index]
        if name:
            record.sig_name[index] = name.partition("\t")[0]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _parts(record: Any) -> list[Any]:
    return [part for part in getattr(record, "segments", [record]) if part is not None]


def _check_complete(folder: Path, part: Any) -> None:
    sizes = _SAMPLE_BYTES | _SAMPLE_BYTES_PACKED
    for name in set(part.file_name or []) - {"~"}:
        if not (folder / name).is_file():
            raise InputError(f"its signal file {name} is missing; put it beside the header")
        inside = [i for i, other in enumerate(part.file_name) if other == name]
        frame = sum(part.samps_per_frame[i] * sizes.get(part.fmt[i], 0) for i in inside)
        needed = int((part.sig_len or 0) * frame) + (part.byte_offset[inside[0]] or 0)
        if (size := (folder / name).stat().st_size) < needed:
            raise InputError(
                f"{name} is truncated: the header promises {needed:,} bytes and {size:,} are "
                "there; copy it again"
            )


def _load(header: Path, record: Any, index: int, name: str) -> Recording:
    import wfdb

    parts = _parts(record)
    for part in parts:
        _check_complete(header.parent, part)
    per_frame = parts[0].samps_per_frame[index]
    if (frames := record.sig_len) == 0:  # the format's "unknown", which wfdb-python takes as empty
        raise InputError("its header gives 0 as the number of samples; correct or delete that 0")
    check_size(per_frame * frames if frames else _frames_at_most(header, parts[0]))
    read = partial(wfdb.rdrecord, _record_name(header), channels=[index], smooth_frames=False)
    with _explained("the WFDB record"):
        # Format 8 stores differences, so it cannot be entered in the middle.
        if not frames or any("8" in part.fmt for part in parts):
            x = read().e_p_signal[0]
        else:
            x = np.empty(frames * per_frame)
            step = max(1, _BLOCK_SAMPLES // sum(parts[0].samps_per_frame))
            for first in range(0, frames, step):
                last = min(first + step, frames)
                block = read(sampfrom=first, sampto=last).e_p_signal[0]
                x[first * per_frame : last * per_frame] = block
    return Recording(x, float(record.fs * per_frame), name, _units(record, index))


def _units(record: Any, index: int) -> str:
    """Each segment is converted by its own header, so a layout's units count for nothing."""
    parts = _parts(record)
    name = parts[0].sig_name[index]
    if getattr(record, "layout", None) == "variable":
        holders = [part for part in parts[1:] if name in part.sig_name] or parts[:1]
        found = {part.units[part.sig_name.index(name)] for part in holders}
    else:
        found = {part.units[index] for part in parts}
    if len(found) > 1:
        listed = ", ".join(sorted(found))
        _log.warning("the segments of %s differ in units (%s), and are not converted", name, listed)
        return ""
    return found.pop() or ""


def _frames_at_most(header: Path, part: Any) -> int:
    """For a header that states no length: no format takes less than a byte a sample."""
    name = part.file_name[0]
    return (header.parent / name).stat().st_size // part.file_name.count(name)
