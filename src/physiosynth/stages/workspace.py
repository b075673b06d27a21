"""`outputs/stages/`: shared data stages and unfinished work, found again by what they came from."""

import hashlib
import json
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from multiprocessing import parent_process
from pathlib import Path

from filelock import FileLock, Timeout

from physiosynth import project

_log = logging.getLogger(__name__)


def fingerprint(*inputs: object) -> str:
    """Hash some values.

    Parameters
    ----------
    *inputs : object
        Values that JSON can hold.

    Returns
    -------
    str
        The first 16 hexadecimal digits of their SHA-256.
    """
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:16]


@cache
def code_hash(*packages: str) -> str:
    """Hash the source code, so that no result of other code is reused.

    Parameters
    ----------
    *packages : str
        Subpackages or files inside physiosynth. With none, all of its code is hashed.

    Returns
    -------
    str
        The hexadecimal SHA-256.
    """
    return _hash_source([project.PACKAGE / name for name in packages or [""]])


def _hash_source(paths: list[Path]) -> str:
    files = sorted(file for path in paths for file in [*path.rglob("*.py"), path] if file.is_file())
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def warn_of_other_source() -> None:
    """Say so if DVC watches the project's source while a different installed copy runs."""
    source = project.root() / "src" / "physiosynth"
    if source.is_dir() and _hash_source([source]) != code_hash():
        _log.warning(
            "The physiosynth that is running, in %s, differs from this project's src/. "
            "To run the project's code, use `make repro` or `pip install --editable .`",
            project.PACKAGE,
        )


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """Lock a folder for this process alone. A process that is killed releases its lock.

    Parameters
    ----------
    folder : Path
        The folder, which need not exist.

    Yields
    ------
    Path
        `folder`, once the lock is held.
    """
    folder.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(f"{folder}.lock")
    try:
        held = lock.acquire(timeout=5)
    except Timeout:
        _log.info("waiting for another process that is working on %s", folder.name)
        held = lock.acquire()
    with held:
        yield folder


def folder_for(kind: str, *inputs: object) -> Path:
    """Name the folder for the work that some inputs lead to.

    Parameters
    ----------
    kind : str
        The start of the name, such as "train".
    *inputs : object
        Values that JSON can hold.

    Returns
    -------
    Path
        A folder in `outputs/stages/`, which is not created here.
    """
    return project.root() / "outputs" / "stages" / f"{kind}-{fingerprint(*inputs)}"


@cache
def end_with_parent() -> None:
    """Make a worker process stop when its parent is killed, instead of working on unseen."""
    if (parent := parent_process()) is None:
        return

    def watch() -> None:
        while os.getppid() == parent.pid:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
