"""The one rule for every file that is written where a user asks.

Without `overwrite`, a file is replaced only if we wrote it, it is unchanged since, and it is
synthetic or was made from the same input. An input or a read-only file is never replaced.
"""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic, is_scratch, recover, scratch_folder
from physiosynth.io.receipts import has_receipt, keep_receipt
from physiosynth.io.source import Source, file_digest

_SYNTHETIC = "synthetic"
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")  # which a file manager leaves in any folder


class Target:
    """A file that may be written. Making one checks that, so make it before the work starts.

    `source` is the data that the output is made from, as anything that `Source.of` takes.
    `also_read` are other inputs, such as a model: they are protected and limit the output's mode,
    but may change between two runs. `files` are all that belong to the output, the main one first.
    Those of them that a write does not make again are deleted.
    """

    def __init__(
        self,
        path: str | Path,
        source: Any = None,
        *,
        also_read: Any = None,
        overwrite: bool = False,
        files: Sequence[Path] = (),
    ) -> None:
        self.files = list(files) or [Path(path).expanduser()]
        self.path, self.overwrite = self.files[0], overwrite
        self._source = Source.of(source, digest=not is_scratch(self.path))
        self._inputs = Source.of(self._source, also_read, digest=False)
        if not is_scratch(self.path):
            self._check()

    @contextmanager
    def writing(self, synthetic: bool = False) -> Iterator[Path]:
        """Yield a scratch path to write by any means. It lands with the files written beside it."""
        with scratch_folder(self.path) as folder:
            yield folder / self.path.name
            new = {self.path.with_name(each.name): each for each in folder.iterdir()}
            self.files += [path for path in new if path not in self.files]
            if not is_scratch(self.path):
                self._check()  # again, as minutes may have passed
                for scratch in new.values():
                    self._sign(scratch, synthetic)
            for path, scratch in new.items():
                self._inputs.restrict(scratch, path if path.exists() else self.path)
            if any(path.exists() for path in self.files[1:]):
                self.path.unlink(missing_ok=True)  # it must not be seen with another's side files
            for path in reversed(self.files):
                if path in new:
                    new[path].replace(path)
                else:
                    path.unlink(missing_ok=True)

    def _check(self) -> None:
        parent = next(each for each in self.path.absolute().parents if each.exists())
        if not parent.is_dir() or not os.access(parent, os.W_OK):
            raise InputError(f"nothing can be written in {parent}; choose another output name")
        for path in filter(os.path.exists, self.files):
            self._check_existing(path)

    def _check_existing(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path} is not a file; choose another output name")
        if any(each.exists() and path.samefile(each) for each in self._inputs.paths):
            raise InputError(f"{path} is an input; choose another output name")
        _refuse_read_only(path)
        if path.stat().st_size:  # an empty one, as from mktemp, holds nothing to lose
            self._require_receipt(path)

    def _require_receipt(self, path: Path) -> None:
        if self.overwrite:
            return
        facts = self._facts(path)
        if has_receipt(*facts, _SYNTHETIC):
            return
        if not (origin := self._source.fingerprint) or not has_receipt(*facts, origin):
            raise InputError(
                f"{path} exists, and is not an unchanged result of this input; choose another "
                "output name, or pass --overwrite (overwrite=True in Python)"
            )

    def _sign(self, scratch: Path, synthetic: bool) -> None:
        if origin := _SYNTHETIC if synthetic else self._source.fingerprint:
            keep_receipt(*self._facts(scratch), origin)

    def _facts(self, path: Path) -> tuple[str, ...]:
        return self.path.name, path.name, file_digest(path)


class FolderTarget(Target):
    """A folder that is swapped whole. Even `overwrite` deletes only names that match `holds`."""

    def __init__(
        self, path: str | Path, holds: str, *, also_read: Any = None, overwrite: bool = False
    ) -> None:
        self._holds = holds
        path = Path(path).expanduser()
        path = path.resolve() if path.is_symlink() or path.name in ("", "..") else path
        if path.parent.is_dir() and os.access(path.parent, os.W_OK):
            recover(path)
        super().__init__(path, also_read=also_read, overwrite=overwrite)

    @contextmanager
    def writing(self, synthetic: bool = True) -> Iterator[Path]:
        """Yield an empty scratch folder, which then takes the old one's place."""
        with atomic(self.path) as folder:
            folder.mkdir()
            yield folder
            if not is_scratch(self.path):
                self._check()
                self._sign(folder, synthetic)
            for file in _content(folder):
                self._inputs.restrict(file, self.path / file.name)
            self._inputs.restrict(folder, self.path)

    def _check_existing(self, path: Path) -> None:
        if not path.is_dir():
            raise InputError(f"{path} is a file; give a folder")
        if os.path.ismount(path) or path.samefile(Path.cwd()):
            raise InputError(f"{path} cannot be swapped whole; name a new folder inside it")
        content = _content(path)
        for file in content:
            if not (file.is_file() and re.fullmatch(self._holds, file.name)):
                raise InputError(f"{path} holds other files, as {file.name}; choose a new folder")
        if any(path.resolve() in each.resolve().parents for each in self._inputs.paths):
            raise InputError(f"{path} holds an input; choose a new folder")
        for each in [path, *content]:
            _refuse_read_only(each)
        if content:
            self._require_receipt(path)

    def _facts(self, path: Path) -> tuple[str, ...]:
        return self.path.name, *(f"{file.name} {file_digest(file)}" for file in _content(path))


def _content(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.name not in _LITTER)


def _refuse_read_only(path: Path) -> None:
    # A rename needs no permission on the file, and root needs none at all.
    if not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):
        raise InputError(f"{path} is read-only; choose another output name, or make it writable")
