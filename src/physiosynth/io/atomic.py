"""Write files and folders so that a half-written one is never seen under its final name."""

import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def _room_beside(path: Path) -> Iterator[Path]:
    """An empty hidden folder. What a killed writer of the same `path` left behind goes first."""
    path.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".partial-{zlib.crc32(os.fsencode(path.name)):08x}-"
    for leftover in path.parent.glob(f"{prefix}*"):
        shutil.rmtree(leftover, ignore_errors=True)
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=prefix) as folder:
        yield Path(folder)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path to create as a file or folder. It replaces `path` on success."""
    with _room_beside(path) as room:
        scratch = room / path.name
        yield scratch
        if scratch.is_dir() and path.is_dir():
            path.replace(room / ("older" if path.name == "old" else "old"))
        scratch.replace(path)


def remove(path: Path) -> None:
    """Delete a file or folder, so that a part of it is never seen under its name."""
    with _room_beside(path) as room:
        path.replace(room / path.name)
