"""Write files and folders so that a half-written one is never seen under its final name."""

import os
import shutil
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

_BACKUP = ".backup"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Create a file or folder under a scratch name, and rename it to `path` on success.

    Replacing a folder takes two renames. An exception between them puts the old folder back. After
    a kill between them, the next writer of `path` does. Of two concurrent writers, the earlier
    may fail. The scratch path does not exist yet, and missing parent folders are created.
    """
    with _scratch_folder(path) as folder:
        scratch, backup = folder / path.name, Path(f"{folder}{_BACKUP}")
        yield scratch
        try:
            if scratch.is_dir() and path.is_dir():
                path.replace(backup)
            scratch.replace(path)
        finally:
            with suppress(FileNotFoundError):  # no folder was moved aside
                backup.replace(folder / backup.name if path.exists() else path)


def recover(path: Path) -> None:
    """Put back a folder that a killed writer had moved aside. Call it before making it anew."""
    if not path.exists():
        with _scratch_folder(path):
            pass


def remove(path: Path) -> None:
    """Delete a file or folder, so that a part of it is never seen under its name."""
    with _scratch_folder(path) as folder:
        path.replace(folder / path.name)


@contextmanager
def _scratch_folder(path: Path) -> Iterator[Path]:
    """Yield an empty folder, after clearing up what killed writers of `path` left.

    All writers of `path` work inside one hidden folder beside it, so their leftovers are found
    without listing the parent, which may hold thousands of files.
    """
    shared = path.parent / f".partial-{zlib.crc32(os.fsencode(path.name)):08x}"
    path.parent.mkdir(parents=True, exist_ok=True)
    folder = None
    try:
        while folder is None:
            with suppress(FileExistsError):
                shared.mkdir(0o700)
            with suppress(FileNotFoundError):  # another writer has just removed `shared`: retry
                # In a place like /tmp the name may belong to another user, so work beside it.
                ours = sys.platform == "win32" or shared.lstat().st_uid == os.getuid()
                parent, prefix = (shared, "tmp") if ours else (path.parent, f"{shared.name}-")
                for leftover in list(parent.glob(f"{prefix}*")):
                    _restore_or_delete(leftover, path)
                folder = TemporaryDirectory(dir=parent, prefix=prefix)
        with folder as name:
            yield Path(name)
    finally:
        with suppress(OSError):  # another writer is still inside
            shared.rmdir()


def _restore_or_delete(leftover: Path, path: Path) -> None:
    if leftover.suffix == _BACKUP and not path.exists():
        leftover.replace(path)
    else:
        shutil.rmtree(leftover, ignore_errors=True)
