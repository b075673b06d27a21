"""What an output was made from, which decides who may read it and what it may replace."""

import hashlib
import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

_GROUP, _OTHERS = 0o070, 0o007
_SETS = ((".vhdr", ".eeg", ".vmrk"), (".set", ".fdt"))  # of BrainVision and EEGLAB
_ANNOTATIONS = (".atr", ".wave", ".annotations.csv")
# Results that a command may write into the very folder that it reads.
_RESULTS = (".safetensors", ".png", ".html")


@dataclass(frozen=True, eq=False)
class Source:
    """The input of a command. It stays in memory: no file ever stores it."""

    paths: tuple[Path, ...] = ()  # files and folders
    digests: tuple[str, ...] = ()  # of data that came from no file
    mode: int = 0o777  # the permission bits that an output may have
    groups: frozenset[int] = frozenset()  # of the inputs that only their group may read
    privacy: tuple[float, float] | None = None  # the ε and δ of a private model that is all of it

    @classmethod
    def of(cls, *inputs: Any, digest: bool = True) -> "Source":
        """Gather paths, sources, recordings, segments, models, arrays, and lists of them.

        Anything else is passed over, as is a name that is no file, such as "ecg12". Without
        `digest`, so are samples that came from no file.
        """
        parts = [part for each in inputs for part in _parts(each, digest)]
        mode = 0o777
        for part in parts:
            mode &= part.mode
        return cls(
            tuple(dict.fromkeys(path for part in parts for path in part.paths)),
            tuple(digest for part in parts for digest in part.digests),
            mode,
            frozenset().union(*(part.groups for part in parts)),
        )

    @cached_property
    def fingerprint(self) -> str | None:
        """A digest that only the same input has, wherever it is kept. None if it is unknown."""
        try:
            digests = {*self.digests, *(each for p in self.paths for each in _digests(p))}
        except OSError:
            return None
        return hashlib.sha256(repr(sorted(digests)).encode()).hexdigest() if digests else None

    def restrict(self, path: Path, replaced: Path | None = None) -> None:
        """Give a new file the mode of the one it replaces, less what the input does not allow."""
        new = path.stat()
        mode, groups = stat.S_IMODE(new.st_mode), set(self.groups)
        if replaced is not None and replaced.exists():
            old = replaced.stat()
            mode = stat.S_IMODE(old.st_mode)
            if old.st_gid != new.st_gid:
                with suppress(OSError):
                    os.chown(path, -1, old.st_gid)
                groups |= set() if mode & stat.S_IROTH else {old.st_gid}
        mode &= self.mode | ~0o777
        if groups - {path.stat().st_gid}:  # the same bits would let other people in
            mode &= ~_GROUP
        if mode != stat.S_IMODE(new.st_mode):
            with suppress(OSError):  # FAT and some network drives have no modes
                path.chmod(mode)


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _parts(given: Any, digest: bool) -> Iterator[Source]:
    if isinstance(given, Source):
        yield given
    elif isinstance(given, str | Path):
        for path in _files_of(Path(given).expanduser()):
            yield _of_path(path.absolute())
    elif isinstance(given, list | tuple):
        for each in given:
            yield from _parts(each, digest)
    elif isinstance(own := getattr(given, "source", None), Source):
        yield own
    elif digest and isinstance(x := getattr(given, "x", given), np.ndarray):
        hashed = hashlib.sha256()
        for row in np.atleast_2d(x):  # so that a large array is never copied whole
            hashed.update(row.tobytes())
        yield Source(digests=(hashed.hexdigest(),))


def companions(path: Path) -> list[Path]:
    """Name the files of samples and annotations that may be read along with a recording."""
    own = [suffix for each in _SETS if path.suffix.lower() in each for suffix in each]
    return list(map(path.with_suffix, [*own, *_ANNOTATIONS, f".annotations{path.suffix}"]))


def _files_of(path: Path) -> list[Path]:
    """List the files of a recording that has several, or else the path if it exists."""
    is_part = path.suffix in (".hea", ".dat", ".mat")
    header = path.with_suffix(".hea") if is_part else Path(f"{path}.hea")
    files = [path]
    if header.is_file() and (is_part or not path.exists()):
        files += [header, *_named_in(header)]
        files += [each for part in files[2:] if part.suffix == ".hea" for each in _named_in(part)]
    for suffixes in _SETS:
        if path.suffix.lower() in suffixes:
            files += map(path.with_suffix, suffixes)
    return list(filter(os.path.exists, dict.fromkeys(files)))


def _named_in(header: Path) -> list[Path]:
    """List the signal files and the segments' headers, whose names start a header's lines."""
    with suppress(OSError), header.open(encoding="latin-1") as file:
        names = dict.fromkeys(re.findall(r"(?m)^\s*([^#\s]+)", file.read(2**22))[1:])
        paths = (header.parent / (name if "." in name else f"{name}.hea") for name in names)
        return list(filter(os.path.isfile, paths))
    return []


def _of_path(path: Path) -> Source:
    mode, groups = 0o777, set()
    beside = map(path.with_suffix, _ANNOTATIONS) if path.is_file() else ()
    for each in [path, *filter(os.path.exists, beside), *_listing(path)]:
        info = each.stat()
        if not info.st_mode & stat.S_IROTH:
            mode &= ~_OTHERS
            groups.add(info.st_gid)
        if not info.st_mode & stat.S_IRGRP:
            mode &= ~_GROUP
    return Source((path,), (), mode, frozenset(groups))


def _listing(folder: Path) -> list[Path]:
    """List a folder's data files at any depth. A file has none."""
    files = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        kept = (name for name in names if not name.startswith(".") and not name.endswith(_RESULTS))
        files += [Path(parent, name) for name in kept]
    return [file for file in files if file.is_file()]


def _digests(path: Path) -> Iterator[str]:
    if not path.is_dir():
        yield file_digest(path)
    for file in _listing(path):
        # A cohort has gigabytes, and no two records start alike.
        with file.open("rb") as opened:
            yield f"{file.stat().st_size} {hashlib.sha256(opened.read(2**16)).hexdigest()}"
