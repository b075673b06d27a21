"""`outputs/stages/`: shared data stages and unfinished work, found again by what they came from."""

import hashlib
import json
import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing import parent_process
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from physiosynth import project
from physiosynth.datasets.access import masked, narrow
from physiosynth.stages._plugin_code import plugin_hash as plugin_hash

_log = logging.getLogger(__name__)
_ONLY_SHOWING = {"cli", "report", "tracking", "verify"}


def fingerprint(*inputs: object) -> str:
    """Hash values that JSON can hold, with the code of any outside `_target_` among them."""
    text = json.dumps(inputs, sort_keys=True) + plugin_hash(inputs)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def code_hash(*packages: str) -> str:
    """Hash some subpackages or files, so that no other code's result is reused.

    The default is all but those that only show results, so that they cost no unfinished training.
    """
    names = packages or {path.name for path in project.PACKAGE.iterdir()} - _ONLY_SHOWING
    return _hash_source([project.PACKAGE / name for name in names])


def _hash_source(paths: list[Path]) -> str:
    files = sorted(file for path in paths for file in [*path.rglob("*.py"), path] if file.is_file())
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def warn_of_other_source() -> None:
    """Say so if DVC watches the project's source while a different installed copy runs."""
    source = project.root() / "src" / "physiosynth"
    if source.is_dir() and _hash_source([source]) != code_hash(""):
        _log.warning(
            "The physiosynth that is running, in %s, differs from this project's src/. "
            "To run the project's code, use `make repro` or `pip install --editable .`",
            project.PACKAGE,
        )


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """Lock a folder for this process alone. A process that is killed releases its lock."""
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
    """Name the folder in `outputs/stages/` for the work that some inputs lead to."""
    return project.root() / "outputs" / "stages" / f"{kind}-{fingerprint(*inputs)}"


@contextmanager
def private(mask: int) -> Iterator[None]:
    """Work under a umask, and close the folders that all runs share to the same people."""
    root = project.root()
    shared = [root / name for name in ("outputs/stages", "mlruns", "mlruns/mlflow.db")]
    if (root / ".dvc").is_dir():  # DVC gives its copies the default mode
        shared += [root / ".dvc" / "cache", Path("outputs")]
    narrow(mask, *shared)
    with masked(mask):
        yield


@cache
def end_with_parent() -> None:
    """Make a worker process stop when its parent is killed, instead of working on unseen."""
    if (parent := parent_process()) is None:
        return

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            # On Windows, `os.getppid` goes on naming a parent that has ended.
            process = psutil.Process(parent.pid)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
