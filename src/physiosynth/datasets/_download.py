"""Bring a database's files from PhysioNet, or a mirror of it, into the cache."""

import hashlib
import os
import re
import shutil
import sys
import time
from collections.abc import Iterable
from pathlib import Path

import requests
from filelock import FileLock
from rich.console import Console
from rich.progress import track

from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic

_PHYSIONET = "https://physionet.org/files"
_CHECKSUMS = "SHA256SUMS.txt"
_TIMEOUTS = (4, 20)  # seconds to connect, and to wait for more bytes
_PAUSES = (0.5, 1.5)  # seconds before each retry
_CHUNK = 2**18
_SET_A_MIRROR = (
    "set PHYSIOSYNTH_MIRROR to a folder or URL laid out like "
    f"{_PHYSIONET} (<slug>/<version>/<file>)"
)


class _TransferError(Exception):
    """A failure that another attempt may not have."""


def fetch(database: str, names: list[str]) -> Path:
    """Make sure that the cache holds `names` of `database` ("slug/version"); return its folder."""
    folder = _cache() / database
    try:
        if _lacking(folder, names):
            folder.mkdir(parents=True, exist_ok=True)
            with FileLock(folder / ".lock"):
                _fill(folder, database, names)
    except OSError as error:
        raise InputError(
            f"cannot fill the download cache ({error}); free some space, or set "
            "PHYSIOSYNTH_DATA to a folder that you can write to"
        ) from error
    return folder


def _cache() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "physiosynth"
    return Path(os.environ.get("PHYSIOSYNTH_DATA") or default).expanduser().absolute()


def _checksums(path: Path) -> dict[str, str]:
    text = path.read_text("utf-8", errors="replace") if path.is_file() else ""
    lines = re.findall(r"^([0-9a-fA-F]{64}) +\*?(?:\./)?(.+?)\s*$", text, re.M)
    return {name: digest.lower() for digest, name in lines}


def _matches(path: Path, digest: str | None) -> bool:
    if digest is None:
        return True
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == digest


def _lacking(folder: Path, names: list[str]) -> list[str]:
    digests = _checksums(folder / _CHECKSUMS)
    return [
        n for n in names if not ((folder / n).is_file() and _matches(folder / n, digests.get(n)))
    ]


def _fill(folder: Path, database: str, names: list[str]) -> None:
    """Runs under the database's lock, so another job may have done the work meanwhile."""
    if not _lacking(folder, names):
        return
    for leftover in list(folder.rglob(".partial-*")):  # from a job that was killed
        shutil.rmtree(leftover)
    mirror = (os.environ.get("PHYSIOSYNTH_MIRROR") or _PHYSIONET).rstrip("/")
    source = f"{mirror}/{database}"
    with requests.Session() as session:
        _obtain(session, f"{source}/{_CHECKSUMS}", folder / _CHECKSUMS, None)
        digests = _checksums(folder / _CHECKSUMS)
        lacking = _lacking(folder, names)
        print(f"Fetching {len(lacking)} file(s) from {_shown(source)}", file=sys.stderr)
        for name in lacking:
            if not _obtain(session, f"{source}/{name}", folder / name, digests.get(name)):
                raise InputError(
                    f"{_shown(source)} has no {name}; check the names in data.records, "
                    f"or {_SET_A_MIRROR}"
                )


def _shown(source: str) -> str:
    """An address without its password."""
    return re.sub(r"(?<=://)[^/]*@", "", source)


def _obtain(session: requests.Session, source: str, target: Path, digest: str | None) -> bool:
    """Copy or download one file, whole or not at all. False if the mirror does not have it."""
    remote = source.lower().startswith(("http://", "https://"))
    pauses = list(_PAUSES if remote else ())
    while True:
        try:
            with atomic(target) as scratch:
                if remote:
                    _download(session, source, scratch, verified=digest is not None)
                else:
                    shutil.copyfile(Path(source.removeprefix("file://")).expanduser(), scratch)
                if not _matches(scratch, digest):
                    raise _TransferError("its SHA-256 is not the one that the database lists")
            return True
        except (FileNotFoundError, NotADirectoryError):
            return False
        except (_TransferError, requests.RequestException) as error:
            if not pauses or isinstance(error, requests.ConnectTimeout):
                raise InputError(
                    f"cannot fetch {_shown(source)}: {_cause(error)}; try again, or {_SET_A_MIRROR}"
                ) from error
            time.sleep(pauses.pop(0))


def _cause(error: Exception) -> str:
    if isinstance(error, _TransferError):
        return str(error)
    if isinstance(error, requests.exceptions.SSLError):
        return "no trusted connection could be made"
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "the server cannot be reached or does not answer"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the transfer broke off"
    return type(error).__name__


def _download(session: requests.Session, url: str, path: Path, verified: bool) -> None:
    plain = {"Accept-Encoding": "identity"}
    with session.get(url, stream=True, timeout=_TIMEOUTS, headers=plain) as response:
        if response.status_code == 404:
            raise FileNotFoundError(url)
        if response.status_code != 200:
            raise _TransferError(f"the server answered with status {response.status_code}")
        if response.headers.get("Content-Type", "").startswith("text/html"):
            raise _TransferError("the server sent a web page, perhaps a login")
        length = response.headers.get("Content-Length", "")
        size = int(length) if length.isdecimal() else None
        chunked = response.headers.get("Transfer-Encoding", "").lower() == "chunked"
        if size is None and not (chunked or verified):
            raise _TransferError("it has no length or checksum to show that it arrived whole")
        with path.open("wb") as file:
            file.writelines(_with_progress(response.iter_content(_CHUNK), path.name, size))
        if response.raw.tell() < (size or 0):
            raise _TransferError("the transfer broke off")


def _with_progress(chunks: Iterable[bytes], name: str, size: int | None) -> Iterable[bytes]:
    console = Console(stderr=True)
    if not console.is_terminal:
        print(f"  {name}", file=sys.stderr)
        return chunks
    return track(chunks, name, total=size and -(-size // _CHUNK), console=console, transient=True)
