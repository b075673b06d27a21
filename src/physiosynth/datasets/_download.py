"""Bring a database's files from PhysioNet, or a mirror of it, into the cache."""

import os
import re
import shutil
import sys
import time
from collections import Counter
from concurrent.futures import CancelledError
from dataclasses import dataclass
from multiprocessing.pool import ThreadPool
from pathlib import Path
from threading import Event

import requests
from filelock import FileLock
from rich.console import Console
from rich.progress import Progress

from physiosynth.datasets._transfer import ChecksumError, Host, Transfer, TransferError, matches
from physiosynth.errors import InputError

_BUCKET = "https://physionet-open.s3.amazonaws.com"
_PHYSIONET = "https://physionet.org/files"
_CHECKSUMS = "SHA256SUMS.txt"
_PARALLEL_FILES = 4
_PAUSES_SECONDS = (0.5, 1.5, 4, 8, 16)  # before each retry since the last progress
_MAX_RETRY_AFTER_SECONDS = 300
_MIRROR_LAYOUT = f"a folder or URL laid out like {_PHYSIONET} (<slug>/<version>/<file>)"


def fetch(database: str, names: list[str]) -> Path:
    """Make sure that the cache holds `names` of `database` ("slug/version"); return its folder."""
    default = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "physiosynth"
    folder = Path(os.environ.get("PHYSIOSYNTH_DATA") or default).expanduser().absolute() / database
    try:
        if _lacking(folder, names):
            folder.mkdir(parents=True, exist_ok=True)
            with FileLock(folder / ".lock"):
                _fill(folder, database, list(dict.fromkeys(names)))
    except OSError as error:
        raise InputError(
            f"cannot fill the download cache ({error}); free some space, or set "
            "PHYSIOSYNTH_DATA to a folder that you can write to"
        ) from error
    return folder


def _checksums(path: Path) -> dict[str, str]:
    text = path.read_text("utf-8", errors="replace") if path.is_file() else ""
    lines = re.findall(r"^([0-9a-fA-F]{64}) +\*?(?:\./)?(.+?)\s*$", text, re.M)
    return {name: digest.lower() for digest, name in lines}


def _lacking(folder: Path, names: list[str]) -> list[str]:
    digests = _checksums(folder / _CHECKSUMS)
    cached = {name for name in names if (folder / name).is_file()}
    return [n for n in names if not (n in cached and matches(folder / n, digests.get(n)))]


def _fill(folder: Path, database: str, names: list[str]) -> None:
    """Fetch what is still lacking: another job may have done so while this awaited the lock."""
    if not _lacking(folder, names):
        return
    for leftover in list(folder.rglob(".partial-*")):  # from a killed job of an older version
        shutil.rmtree(leftover)
    mirror = os.environ.get("PHYSIOSYNTH_MIRROR")
    roots = [mirror.rstrip("/")] if mirror else [_BUCKET, _PHYSIONET]
    hosts = [Host(f"{root}/{database}") for root in roots]
    console = Console(stderr=True)
    progress = Progress(console=console, transient=True, disable=not console.is_terminal)
    # Unlike an executor's threads, ThreadPool's are not joined, so Ctrl-C waits for no socket.
    with requests.Session() as session, ThreadPool(_PARALLEL_FILES) as pool:
        job = _Job(folder, hosts, session, progress, Event())
        try:
            job.obtain(_CHECKSUMS, None, optional=True)
            digests = _checksums(folder / _CHECKSUMS)
            lacking = _lacking(folder, names)
            sources = " or ".join(map(str, hosts))
            print(f"Fetching {len(lacking)} file(s) from {sources}", file=sys.stderr)
            progress.start()
            done = pool.imap_unordered(lambda name: job.obtain(name, digests.get(name)), lacking)
            for name in progress.track(done, len(lacking), description=database):
                if not console.is_terminal:
                    print(f"  {name}", file=sys.stderr)
        finally:
            job.stopped.set()
            if console.is_terminal:
                progress.stop()


@dataclass
class _Job:
    """What the threads of one `fetch` share."""

    folder: Path
    hosts: list[Host]
    session: requests.Session
    progress: Progress
    stopped: Event

    def obtain(self, name: str, digest: str | None, optional: bool = False) -> str:
        """Fetch one file from the first host that can give it, and return its name."""
        bar = self.progress.add_task(name, total=None)

        def report(size: int, total: int | None) -> None:
            self._wait(0)
            self.progress.update(bar, completed=size, total=total)

        transfer, missing = Transfer(self.folder / name, digest, report), False
        for host in self.hosts:
            try:
                self._retry(host, name, transfer)
                break
            except (FileNotFoundError, NotADirectoryError):
                host.has_answered = missing = True
                problem = f"{host} has no {name}, or denies access to it; "
                problem += "check the names in data.records"
            except TransferError as error:
                if not isinstance(error, ChecksumError):
                    host.failure = error
                problem = f"cannot fetch {host}/{name}: {error.cause}; try again"
        else:
            if not (optional and missing):
                raise InputError(f"{problem}, or set PHYSIOSYNTH_MIRROR to {_MIRROR_LAYOUT}")
        self.progress.remove_task(bar)
        return name

    def _retry(self, host: Host, name: str, transfer: Transfer) -> None:
        """Retry a file. Only a new largest size resets the count, so restarts cannot loop."""
        failures: Counter[bool] = Counter()
        largest = 0
        while not host.failure:
            self._wait(host.busy_until - time.monotonic())
            before = transfer.size()
            try:
                transfer.attempt(self.session, host, name)
                host.has_answered = True
                return
            except requests.RequestException as raised:
                error = _explained(raised, host.has_answered)
            except TransferError as raised:
                error = raised
            if (size := transfer.size()) > before:
                host.has_answered = True
                if size > largest:
                    largest, failures = size, Counter()
                continue
            retries = len(_PAUSES_SECONDS) if error.temporary else 2
            if host is not self.hosts[-1] and not host.has_answered:
                retries = 1
            if (wait := error.retry_after_seconds) > _MAX_RETRY_AFTER_SECONDS:
                raise TransferError(f"{error.cause} and asks for a pause of {wait:.0f} s")
            if failures[error.temporary] >= retries or not host.is_remote():
                raise error
            host.busy_until = max(host.busy_until, time.monotonic() + wait)
            pause = max(wait, _PAUSES_SECONDS[failures[error.temporary]])
            if pause > 2:
                print(f"  {name}: {error.cause}; retrying in {pause:.0f} s", file=sys.stderr)
            self._wait(pause)
            failures[error.temporary] += 1
        raise host.failure

    def _wait(self, seconds: float) -> None:
        """End the thread if the job has stopped, as it no longer holds the cache's lock."""
        if self.stopped.wait(max(seconds, 0)):
            raise CancelledError


def _explained(error: requests.RequestException, has_answered: bool) -> TransferError:
    if isinstance(error, requests.exceptions.SSLError):
        return TransferError("no trusted connection could be made")
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        # A host that has refused from the start most likely means that there is no network.
        temporary = has_answered or isinstance(error, requests.Timeout)
        return TransferError("the server cannot be reached or does not answer", temporary)
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return TransferError("the transfer broke off", temporary=True)
    return TransferError(type(error).__name__)
