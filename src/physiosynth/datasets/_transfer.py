"""One attempt to transfer one file, going on from where an earlier attempt stopped."""

import hashlib
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path

import requests

_TIMEOUTS_SECONDS = (4, 20)  # to connect, and to wait for more bytes
_MAX_RETRY_AFTER_SECONDS = 300
_CHUNK_BYTES = 2**14  # small, because a cut loses the chunk that it falls in


class TransferError(Exception):
    """A failed attempt. It is `temporary` if waiting is likely to help."""

    def __init__(self, cause: str, temporary: bool = False) -> None:
        super().__init__(cause)
        self.temporary = temporary


class ChecksumError(TransferError):
    """A fault of one file, which says nothing about the host's other files."""


def matches(path: Path, digest: str | None) -> bool:
    if digest is None:
        return True
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == digest


@dataclass
class Host:
    """A database's folder on one server or disk, and how it has responded so far."""

    address: str
    has_answered: bool = False
    busy_until: float = 0  # on the monotonic clock
    failure: TransferError | None = None  # why it was given up for the remaining files

    def __str__(self) -> str:
        """Return the address without any password."""
        return re.sub(r"(?<=://)[^/]*@", "", self.address)

    def is_remote(self) -> bool:
        return self.address.lower().startswith(("http://", "https://"))


class Transfer:
    """A hidden partial file that becomes `target` once it is whole.

    A second hidden file identifies the content that the partial file is the start of: by its
    SHA-256, which holds on every host, or else by one host's ETag and Last-Modified.
    `report` is called with the bytes held and the bytes expected before each change on disk,
    and may raise to stop the transfer.
    """

    def __init__(self, target: Path, digest: str | None, report: Callable[..., None]) -> None:
        self.target, self.digest, self.report = target, digest, report
        self.partial = target.with_name(f".{target.name}.part")
        self.identity = target.with_name(f".{target.name}.part-of")
        self.furthest = 0  # the most bytes that an attempt has left

    def size(self) -> int:
        return self.partial.stat().st_size if self.partial.is_file() else 0

    def attempt(self, session: requests.Session, host: Host, name: str) -> None:
        """Finish the file, or raise. FileNotFoundError means that `host` lacks it."""
        if host.is_remote():
            try:
                self._download(session, host, name)
            except requests.RequestException as error:
                raise _explained(error, host) from error
        else:
            with Path(host.address.removeprefix("file://"), name).expanduser().open("rb") as file:
                self._write(iter(lambda: file.read(_CHUNK_BYTES), b""), 0, None, "")
        if not matches(self.partial, self.digest):
            self._discard()
            raise ChecksumError("its SHA-256 is not the one that the database lists")
        self.report(self.size(), self.size())
        self.partial.replace(self.target)
        self._discard()

    def _discard(self) -> None:
        self.report(0, None)
        self.partial.unlink(missing_ok=True)
        self.identity.unlink(missing_ok=True)

    def _download(self, session: requests.Session, host: Host, name: str) -> None:
        url = f"{host.address}/{name}"
        known = self.identity.read_text("utf-8", "replace") if self.identity.is_file() else ""
        start = self.size() if known else 0
        request = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
        with session.get(url, stream=True, timeout=_TIMEOUTS_SECONDS, headers=request) as response:
            status, headers = response.status_code, response.headers
            if status == 416 and start and self.digest:
                return  # The partial file may be whole already; its checksum decides.
            _check_status(response, host)
            compressed = headers.get("Content-Encoding", "identity") != "identity"
            length = headers.get("Content-Length", "")
            if status == 200:
                start = 0
            else:
                span = re.fullmatch(rf"bytes {start}-\d+/(\d+)", headers.get("Content-Range", ""))
                length = span[1] if span else ""
            total = int(length) if length.isdecimal() else None
            tags = headers.get("ETag", "") + headers.get("Last-Modified", "")
            identity = self.digest or (tags and f"{host}/{name} {tags} {total}")
            if status != 200 and (total is None or compressed or (start and identity != known)):
                self._discard()
                raise TransferError("the server did not send the rest of the same file")
            chunked = headers.get("Transfer-Encoding", "").lower() == "chunked"
            if total is None and not (chunked or self.digest):
                raise TransferError("it has no length or checksum to show that it arrived whole")
            self._write(response.iter_content(_CHUNK_BYTES), start, total, identity)
            if total is not None and total != (response.raw.tell() if compressed else self.size()):
                raise TransferError("the transfer broke off", temporary=True)

    def _write(self, chunks: Iterable[bytes], start: int, total: int | None, identity: str) -> None:
        if not start:
            self._discard()
            self.target.parent.mkdir(parents=True, exist_ok=True)
            self.identity.write_text(identity, "utf-8")
        with self.partial.open("ab") as file:
            for chunk in chunks:
                self.report(file.tell(), total)
                file.write(chunk)
                file.flush()


def _explained(error: requests.RequestException, host: Host) -> TransferError:
    if isinstance(error, requests.exceptions.SSLError):
        return TransferError("no trusted connection could be made")
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        # A host that has refused from the start most likely means that there is no network.
        temporary = host.has_answered or isinstance(error, requests.Timeout)
        return TransferError("the server cannot be reached or does not answer", temporary)
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return TransferError("the transfer broke off", temporary=True)
    return TransferError(type(error).__name__)


def _check_status(response: requests.Response, host: Host) -> None:
    status = response.status_code
    if status in (403, 404):  # A bucket that may not be listed answers 403 for a missing file.
        raise FileNotFoundError
    if status not in (200, 206, 416):
        seconds = _seconds(response.headers.get("Retry-After", "").strip())
        cause = f"the server answered with status {status}"
        if seconds > _MAX_RETRY_AFTER_SECONDS:
            host.failure = TransferError(f"{cause} and asks for a pause of {seconds:.0f} s")
            raise host.failure
        host.busy_until = max(host.busy_until, time.monotonic() + seconds)
        raise TransferError(cause, temporary=status in (408, 429) or status >= 500)
    if status != 416 and response.headers.get("Content-Type", "").startswith("text/html"):
        raise TransferError("the server sent a web page, perhaps a login")


def _seconds(retry_after: str) -> float:
    if (date := parsedate_tz(retry_after)) and date[0] <= 9999:
        return mktime_tz(date) - time.time()
    return float(retry_after) if retry_after.isdecimal() else 0
