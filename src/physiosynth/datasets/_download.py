"""Bring a database's files from PhysioNet, or a mirror of it, into the cache."""

import os
import re
import sys
import time
from concurrent.futures import CancelledError
from dataclasses import dataclass
from multiprocessing.pool import ThreadPool
from pathlib import Path
from threading import Event

import requests
from filelock import FileLock
from rich.console import Console
from rich.progress import Progress
from tenacity import RetryCallState, Retrying, retry_if_exception, wait_exponential

from physiosynth.datasets._transfer import ChecksumError, Host, Transfer, TransferError, matches
from physiosynth.errors import InputError

_BUCKET = "https://physionet-open.s3.amazonaws.com"
_PHYSIONET = "https://physionet.org/files"
_CHECKSUMS = "SHA256SUMS.txt"
_PARALLEL_FILES = 4
_RETRIES = 2
_OUTAGE_RETRIES = 5  # after a failure that waiting is likely to mend
_BACKOFF = wait_exponential(0.5, exp_base=2.5)  # seconds; five pauses come to 32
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
                host.has_answered = True
                break
            except (FileNotFoundError, NotADirectoryError):
                host.has_answered = missing = True
                problem = f"{host} has no {name}, or denies access to it; "
                problem += "check the names in data.records"
            except TransferError as error:
                if not isinstance(error, ChecksumError):
                    host.failure = error
                problem = f"cannot fetch {host}/{name}: {error}; try again"
        else:
            if not (optional and missing):
                raise InputError(f"{problem}, or set PHYSIOSYNTH_MIRROR to {_MIRROR_LAYOUT}")
        self.progress.remove_task(bar)
        return name

    def _retry(self, host: Host, name: str, transfer: Transfer) -> None:
        """Finish a file from one host. The retries start afresh whenever it gets further."""
        faults = self._retrying(host, name, temporary=False, retries=_RETRIES)
        outages = self._retrying(host, name, temporary=True, retries=_OUTAGE_RETRIES)
        while not faults(outages, self._advance, host, name, transfer):
            pass

    def _retrying(self, host: Host, name: str, temporary: bool, retries: int) -> Retrying:
        """Make the policy for one kind of failure, so that each kind has a count of its own."""

        def applies(error: BaseException) -> bool:
            is_kind = isinstance(error, TransferError) and error.temporary == temporary
            return is_kind and host.is_remote() and not host.failure

        def stop(state: RetryCallState) -> bool:
            may_be_down = host is not self.hosts[-1] and not host.has_answered
            return state.attempt_number > (1 if may_be_down else retries)

        def announce(state: RetryCallState) -> None:
            assert state.outcome
            if (pause := state.upcoming_sleep) > 2:
                cause = state.outcome.exception()
                print(f"  {name}: {cause}; retrying in {pause:.0f} s", file=sys.stderr)

        return Retrying(
            retry=retry_if_exception(applies),
            stop=stop,
            wait=lambda state: max(_BACKOFF(state), host.busy_until - time.monotonic()),
            sleep=self._wait,
            before_sleep=announce,
            reraise=True,
        )

    def _advance(self, host: Host, name: str, transfer: Transfer) -> bool:
        """Resume a file while it grows. Return whether it is whole, or only longer than ever.

        A file that starts again and regrows has not got further, so restarts cannot loop.
        """
        while not host.failure:
            self._wait(host.busy_until - time.monotonic())  # another thread may have been told to
            before = transfer.size()
            try:
                transfer.attempt(self.session, host, name)
                return True
            except TransferError:
                if transfer.size() <= before:
                    raise
            host.has_answered = True
            if transfer.size() > transfer.furthest:
                transfer.furthest = transfer.size()
                return False
        raise host.failure

    def _wait(self, seconds: float) -> None:
        """End the thread if the job has stopped, as it no longer holds the cache's lock."""
        if self.stopped.wait(max(seconds, 0)):
            raise CancelledError
