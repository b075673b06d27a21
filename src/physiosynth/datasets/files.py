"""The user's own recordings."""

import glob
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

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
from physiosynth.io.record_array import array_doubt
from physiosynth.io.repaired import without_fill
from physiosynth.io.symbols import BEAT_SYMBOLS

_ANNOTATORS = (".atr", ".ecg", ".qrs")  # of which the first that exists is read
_ANNOTATION_TABLE = ".annotations.csv"
_ANNOTATION_FILES = (".atr", ".qrs", ".wave", _ANNOTATION_TABLE)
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
        endings = _ANNOTATORS if path.suffix == ".hea" else (_ANNOTATION_TABLE,)
        annotations = [*filter(Path.is_file, map(path.with_suffix, endings))][:1]
        reader = cropped(
            partial(_read, path, annotations, channel, channels, rate, signal), seconds
        )
        read, person = (*files, *annotations), people.get(name, "")
        result.append(Record(name, origin, read, reader, person, doubt=array_doubt(path)))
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
    if annotations and path.suffix == ".hea":  # `read` would only warn of a damaged one
        bare = io.read(path, channel, rate, signal, channels=channels, annotations=False)
        return without_fill(io.annotated(bare, annotations[0]))
    recording = without_fill(io.read(path, channel, rate, signal, channels=channels))
    # Segmenters take annotations for beats or states, which an EEG system's events are not.
    has_beats = np.isin(recording.mark_labels, BEAT_SYMBOLS).any()
    if has_beats or path.suffix.lower() in (".hea", ".npz"):
        return recording
    return recording.with_annotations([])
