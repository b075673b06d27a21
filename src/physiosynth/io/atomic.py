"""Write files and folders so that a half-written one is never seen under its final name."""

import ctypes
import os
import re
import secrets
import shutil
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

_BACKUP, _LOCK = ".backup", ".lock"
_SCRATCH = re.compile(r"\.partial-[0-9a-f]{8}(-\w+)?")
_AT_FDCWD, _EXCHANGE = -100, 2


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Create a file or folder under a scratch name, and rename it to `path` on success.

    Linux and macOS exchange two folders in one step. Elsewhere it takes two renames: an exception
    between them puts the old folder back, and after a kill the next writer of `path` does. Of two
    concurrent writers, the later to finish wins. The scratch path does not exist yet, and missing
    parent folders are created. A path that a user names goes through `Target` instead.
    """
    with scratch_folder(path) as folder:
        scratch, backup = folder / path.name, Path(f"{folder}{_BACKUP}")
        yield scratch
        try:
            if scratch.is_dir() and not path.exists():
                with suppress(OSError):  # another writer was just quicker
                    scratch.replace(path)
                    return
            if scratch.is_dir() and path.is_dir():
                if _exchange(scratch, path):
                    return
                path.replace(backup)
            scratch.replace(path)
        finally:
            with suppress(FileNotFoundError):  # no folder was moved aside
                backup.replace(folder / backup.name if path.exists() else path)


def recover(path: Path) -> None:
    """Put back a folder that a killed writer had moved aside. Call it before making it anew."""
    if not path.exists():
        with scratch_folder(path):
            pass


def remove(path: Path) -> None:
    """Delete a file or folder, so that a part of it is never seen under its name."""
    with scratch_folder(path) as folder:
        path.replace(folder / path.name)


def is_scratch(path: Path) -> bool:
    """Tell whether a path lies inside something that is still being written."""
    return any(map(_SCRATCH.fullmatch, path.parts))


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """Yield an empty private folder, after clearing up what killed writers of `path` left.

    All writers of `path` work inside one hidden folder beside it, so their leftovers are found
    without listing the parent, which may hold thousands of files. A living writer holds a lock.
    """
    shared = path.parent / f".partial-{zlib.crc32(os.fsencode(path.name)):08x}"
    path.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        stack.callback(_remove_if_empty, shared)
        while True:
            with suppress(FileExistsError):
                shared.mkdir(0o700)
            # Another writer may be clearing up, even while the lock makes `shared` anew: retry.
            with suppress(FileExistsError, FileNotFoundError, Timeout):
                # In a shared place the name may be another user's, or a file's, so work beside it.
                status = shared.lstat()
                ours = sys.platform == "win32" or status.st_uid == os.getuid()
                ours &= stat.S_ISDIR(status.st_mode)
                parent, prefix = (shared, "tmp") if ours else (path.parent, f"{shared.name}-")
                for leftover in list(parent.glob(f"{prefix}*")):
                    _restore_or_delete(leftover, path)
                folder = parent / f"{prefix}{secrets.token_hex(4)}"
                if not is_scratch(path):  # inside which there is no second writer
                    stack.enter_context(_locked(folder))
                folder.mkdir(0o700)
                break
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        yield folder


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):  # another writer is still inside
        folder.rmdir()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold a scratch folder's lock, or raise `Timeout` if its writer does."""
    lock = FileLock(f"{folder}{_LOCK}", timeout=0)
    with suppress(NotImplementedError):  # a file system without locks
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            Path(lock.lock_file).unlink()


def _restore_or_delete(leftover: Path, path: Path) -> None:
    is_backup = leftover.suffix == _BACKUP
    folder = leftover.with_suffix("") if is_backup or leftover.suffix == _LOCK else leftover
    with suppress(Timeout, PermissionError), _locked(folder):
        if is_backup and not path.exists():
            leftover.replace(path)
        else:
            shutil.rmtree(leftover, ignore_errors=True)


def _exchange(a: Path, b: Path) -> bool:
    """Swap two names in one step, if the system and the file system can."""
    if sys.platform == "win32":
        return False
    libc, first, second = ctypes.CDLL(None), os.fsencode(a), os.fsencode(b)
    if hasattr(libc, "renameat2"):
        return not libc.renameat2(_AT_FDCWD, first, _AT_FDCWD, second, _EXCHANGE)
    return hasattr(libc, "renamex_np") and not libc.renamex_np(first, second, _EXCHANGE)
