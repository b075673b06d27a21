"""The user's own recordings."""

import glob
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from physiosynth import io
from physiosynth.datasets._options import (
    as_strings,
    check_origin,
    cropped,
    people_by_name,
    unique_names,
)
from physiosynth.datasets.record import Record
from physiosynth.errors import InputError
from physiosynth.io import Recording, Several, Wanted

_ANNOTATION_FILES = (".atr", ".annotations.csv")
_DATA_FILES = {".vhdr": ".eeg", ".set": ".fdt"}  # beside a header


def records(
    *,
    signal: str,
    paths: str | Sequence[str] | None,
    channel: Wanted = None,
    rate: float | None = None,
    origin: str = "real",
    seconds: float | None = None,
    same_person: Sequence[Sequence[str | int]] = (),
    channels: Several = None,
) -> list[Record]:
    """List the user's files as records. conf/data/files.yaml explains the settings."""
    check_origin(origin)
    found = dict.fromkeys(path for pattern in as_strings(paths) for path in _expand(pattern))
    if not found:
        raise InputError(f"no {signal} files are given; pass 'data.paths=[a.hea,b.edf]'")
    names, people = list(unique_names(found)), people_by_name(same_person)
    if unknown := [name for name in people if name not in names]:
        raise InputError(f"data.same_person names {unknown[0]}; choose from {', '.join(names)}")
    result: list[Record] = []
    for path, name in zip(found, names, strict=True):
        with io.error_context(path):
            files = io.record_files(path) if path.suffix == ".hea" else [path]
            if missing := [file.name for file in files if not file.is_file()]:
                raise InputError(f"its file {missing[0]} is missing; put it beside the header")
        if path.suffix in _DATA_FILES:
            files += filter(Path.is_file, [path.with_suffix(_DATA_FILES[path.suffix])])
        notes = path.with_suffix(".atr")
        annotations = [notes] if path.suffix == ".hea" and notes.is_file() else []
        reader = cropped(
            partial(_read, path, annotations, channel, channels, rate, signal), seconds
        )
        result.append(Record(name, origin, (*files, *annotations), reader, people.get(name, "")))
    return result


def _expand(pattern: str) -> list[Path]:
    """List the recordings that a path or glob names, each WFDB record by its header."""
    path = Path(pattern).expanduser()
    if path.is_dir():
        raise InputError(f"{pattern} is a folder; name its files, like {path / '*.edf'}")
    if path.is_file() or Path(f"{path}.hea").is_file():
        matches = [path]
    else:
        matches = [Path(match) for match in sorted(glob.glob(str(path), recursive=True))]  # noqa: PTH207
        matches = [match for match in matches if match.is_file()]
        matches = [match for match in matches if not match.name.endswith(_ANNOTATION_FILES)]
    if not matches:
        raise InputError(f"no file matches {pattern}; check data.paths")
    return [(io.find_header(match) or match).absolute() for match in matches]


def _read(
    path: Path,
    annotations: list[Path],
    channel: Wanted,
    channels: Several,
    rate: float | None,
    signal: str,
) -> Recording:
    # Segmenters take annotations for beats or states, which an EEG system's events are not.
    recording = io.read(
        path, channel, rate, signal, channels=channels, annotations=path.suffix.lower() == ".npz"
    )
    return io.annotated(recording, annotations[0]) if annotations else recording
