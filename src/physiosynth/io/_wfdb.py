"""WFDB records and their annotation files, through wfdb-python."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import Channel, check_size
from physiosynth.io.recording import Recording

_BLOCK_SAMPLES = 2**23
_SAMPLE_BYTES = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4}
_SAMPLE_BYTES_PACKED = {"212": 3 / 2, "310": 4 / 3, "311": 4 / 3}


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names: itself, its signal file or its bare name."""
    if path.suffix == ".hea":
        return path
    if not path.is_file():
        header = Path(f"{path}.hea")
        return header if header.is_file() else None
    if path.suffix not in (".dat", ".mat"):
        return None
    for header in (path.with_suffix(".hea"), *sorted(path.parent.glob("*.hea"))):
        if header.is_file() and path.name.encode() in header.read_bytes().split():
            return header
    return None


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

    if not path.read_bytes().endswith(b"\0\0"):
        raise InputError(f"{path} is truncated or is no WFDB annotation file; replace or remove it")
    with _explained(f"the annotation file {path}"):
        notes = wfdb.rdann(_record_name(path), path.suffix[1:])
        times = notes.sample / notes.fs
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
        return wfdb.rdheader(_record_name(header), rd_segments=True)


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
    frames = record.sig_len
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
    return Recording(x, float(record.fs * per_frame), name, parts[0].units[index] or "")


def _frames_at_most(header: Path, part: Any) -> int:
    """For a header that states no length: no format takes less than a byte a sample."""
    name = part.file_name[0]
    return (header.parent / name).stat().st_size // part.file_name.count(name)
