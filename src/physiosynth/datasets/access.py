"""Keep what is made from recordings from everyone who may not read the recordings.

The means is the umask, so that it also holds for what MLflow and a user's plug-ins write.
"""

import json
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_GROUP, _OTHERS = 0o070, 0o007


def umask_for(files: Iterable[Path]) -> int:
    """Give the permission bits that a copy of these files must not have."""
    if sys.platform == "win32":  # where a new file inherits its folder's permissions
        return 0
    here = Path.cwd().stat()
    new_group = here.st_gid if here.st_mode & stat.S_ISGID else os.getegid()
    mask = 0
    for info in map(os.stat, files):
        if not info.st_mode & stat.S_IROTH:
            is_shared = info.st_mode & stat.S_IRGRP and info.st_gid == new_group
            mask |= _OTHERS if is_shared else _OTHERS | _GROUP
    return mask


def umask_after(*folders: Path) -> int:
    """Give the umask for what is made from the outputs of stages, runs or comparisons."""
    mask = umask_for(path for folder in folders for path in folder.glob("*.json"))
    for manifest in filter(Path.is_file, (folder / "manifest.json" for folder in folders)):
        with suppress(ValueError, TypeError, AttributeError):  # its reader reports the damage
            mask |= json.loads(manifest.read_bytes()).get("umask", 0)  # DVC keeps no modes
    return mask


@contextmanager
def masked(mask: int) -> Iterator[None]:
    """Create files without these permission bits until the block ends."""
    before = os.umask(_GROUP | _OTHERS)
    os.umask(before | mask)
    try:
        yield
    finally:
        os.umask(before)


def narrow(mask: int, *paths: Path) -> None:
    """Take permission bits away from those of the paths that exist."""
    for path in paths:
        with suppress(OSError):  # FAT and some network drives have no modes
            if (mode := stat.S_IMODE(path.stat().st_mode)) & mask:
                path.chmod(mode & ~mask)
