import gzip
import hashlib
import random
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from physiosynth.datasets import _download, _transfer
from physiosynth.datasets._download import fetch
from physiosynth.errors import InputError

CUT_BYTES = 2**15
BODY = random.Random(0).randbytes(10 * CUT_BYTES)
CLOSED = "http://127.0.0.1:9"


class Handler(BaseHTTPRequestHandler):
    """Serves `server.files`. Each request for a.dat suffers the next of `server.faults`."""

    def do_GET(self):
        server, name = self.server, self.path.removeprefix("/db/1/")
        server.asked.append(name)
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        fault = ""
        if name == "a.dat":
            server.starts.append(start)
            fault = server.faults.pop(0) if server.faults else ""
        if name.startswith("together"):
            server.barrier.wait()
        body = server.files.get(name)
        if "hang up" in fault:
            return
        if fault.isdecimal() or body is None or start >= len(body):
            status = int(fault) if fault.isdecimal() else server.missing if body is None else 416
            self.answer(status, {"Retry-After": server.retry_after, "Content-Type": "text/html"})
            return
        headers = {} if "no tag" in fault else {"ETag": f'"{hashlib.sha1(body).hexdigest()}"'}
        start = 0 if "ignore range" in fault else start - 7 if "wrong range" in fault else start
        part = body[start : start + CUT_BYTES if "short range" in fault else None]
        if start:
            headers["Content-Range"] = f"bytes {start}-{start + len(part) - 1}/{len(body)}"
        if "gzip" in fault:
            part, headers["Content-Encoding"] = gzip.compress(part), "gzip"
        if "no length" not in fault:
            headers["Content-Length"] = len(part)
        if "login page" in fault:
            headers["Content-Type"] = "text/html"
        self.answer(206 if start else 200, headers)
        part = part[::-1] if "corrupt" in fault else part
        with suppress(ConnectionError):
            self.wfile.write(part[:CUT_BYTES] if "cut" in fault or "stall" in fault else part)
            if "stall" in fault:
                self.rfile.read(1)  # until the client hangs up

    def answer(self, status, headers):
        self.send_response(status)
        for key, value in headers.items():
            self.send_header(key, str(value))
        self.end_headers()

    def log_message(self, *arguments):
        pass


@contextmanager
def serving():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        listing = f"{hashlib.sha256(BODY).hexdigest()} a.dat\n".encode()
        server.files = {"a.dat": BODY, "sub/b.dat": b"b", "SHA256SUMS.txt": listing}
        server.asked, server.starts, server.faults = [], [], []
        server.missing, server.retry_after = 404, ""
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.002,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that the download asks to wait, which are noted and skipped."""
    asked, wait = [], _download._Job._wait

    def note(job, seconds):
        asked.extend([seconds] if seconds > 0 else [])
        wait(job, 0)

    monkeypatch.setattr(_download._Job, "_wait", note)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return asked


@pytest.fixture
def server(monkeypatch):
    with serving() as server:
        monkeypatch.setenv("PHYSIOSYNTH_MIRROR", f"{server.url}/")
        yield server


@pytest.fixture(params=["with checksums", "without checksums"])
def any_server(request, server):
    if request.param == "without checksums":
        del server.files["SHA256SUMS.txt"]
    return server


@pytest.fixture
def defaults(monkeypatch):
    """Local servers in place of the bucket and of physionet.org, and then no mirror."""
    with serving() as bucket, serving() as site:
        monkeypatch.setattr(_download, "_BUCKET", bucket.url)
        monkeypatch.setattr(_download, "_PHYSIONET", site.url)
        monkeypatch.setenv("PHYSIOSYNTH_MIRROR", "")
        bucket.missing = 403
        yield bucket, site


def fetched():
    folder = fetch("db/1", ["a.dat"])
    assert not list(folder.glob(".a.dat*"))
    return (folder / "a.dat").read_bytes()


def leave_a_partial_file(server, fault="cut"):
    server.faults = [fault] + ["503"] * 6
    with pytest.raises(InputError, match="503"):
        fetch("db/1", ["a.dat"])
    server.starts.clear()


def test_only_what_is_asked_for_is_fetched_with_progress_on_stderr(server, capsys):
    assert (fetch("db/1", ["a.dat"]) / "a.dat").read_bytes() == BODY
    assert server.asked == ["SHA256SUMS.txt", "a.dat"]
    out, err = capsys.readouterr()
    assert not out
    assert "a.dat" in err


def test_a_terminal_gets_a_progress_bar(server, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert (fetch("db/1", ["a.dat"]) / "a.dat").read_bytes() == BODY
    assert "%" in capsys.readouterr().err


def test_cached_files_need_no_network(server, monkeypatch):
    fetch("db/1", ["a.dat", "sub/b.dat"])
    monkeypatch.setenv("PHYSIOSYNTH_MIRROR", CLOSED)
    assert (fetch("db/1", ["a.dat", "sub/b.dat"]) / "sub/b.dat").read_bytes() == b"b"


def test_a_file_damaged_in_the_cache_is_fetched_again(server):
    (fetch("db/1", ["a.dat"]) / "a.dat").write_bytes(b"rot")
    assert (fetch("db/1", ["a.dat"]) / "a.dat").read_bytes() == BODY


@pytest.mark.parametrize(
    ("faults", "starts"),
    [
        (["cut"] * 9, list(range(10))),
        (["stall"], [0, 1]),
        (["cut", "short range"], [0, 1, 2]),
        (["cut", "ignore range"], [0, 1]),
        (["cut", "wrong range"], [0, 1, 0]),
        (["cut", "416"], [0, 1, 0]),
        (["cut", "gzip"], [0, 1, 0]),
        (["gzip"], [0]),
        (["408", "429", "500", "503", "hang up", "cut"] * 2, [0] * 6 + [1] * 6 + [2]),
    ],
)
def test_a_transfer_resumes_wherever_that_is_safe(any_server, monkeypatch, faults, starts):
    if "stall" in faults:
        monkeypatch.setattr(_transfer, "_TIMEOUTS_SECONDS", (4, 0.5))
    any_server.faults = list(faults)
    assert fetched() == BODY
    assert any_server.starts == [start * CUT_BYTES for start in starts]


def test_a_corrupt_partial_file_is_replaced_even_over_a_bad_connection(server):
    leave_a_partial_file(server, "cut, corrupt")
    server.faults = ["503", "503", ""] + ["cut"] * 9
    assert fetched() == BODY


def test_a_partial_file_that_is_already_whole_is_not_fetched_again(server, tmp_path):
    leave_a_partial_file(server)
    next(tmp_path.rglob(".a.dat.part")).write_bytes(BODY)
    assert fetched() == BODY
    assert server.starts == [len(BODY)]


@pytest.mark.parametrize("new", [BODY[::-1], BODY[:9]], ids=["same size", "shorter"])
def test_a_file_that_changed_meanwhile_is_not_spliced(any_server, new):
    leave_a_partial_file(any_server)
    any_server.files["a.dat"] = new
    if "SHA256SUMS.txt" in any_server.files:
        any_server.files["SHA256SUMS.txt"] = f"{hashlib.sha256(new).hexdigest()} a.dat".encode()
    assert fetched() == new


def test_a_file_that_nothing_identifies_starts_again(server):
    del server.files["SHA256SUMS.txt"]
    server.faults = ["cut, no tag", "no tag"]
    assert fetched() == BODY
    assert server.starts == [0, 0]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_process_leaves_a_partial_file_for_the_next(server, tmp_path, stop):
    server.faults = ["stall"]
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from physiosynth.datasets import _download, _transfer\n"
        "_transfer._TIMEOUTS_SECONDS = None\n"  # so waiting for the stalled thread would hang
        "_download.fetch('db/1', ['a.dat'])"
    )
    process = subprocess.Popen([sys.executable, "-c", program])
    try:
        while [path.stat().st_size for path in tmp_path.rglob(".a.dat.part")] != [CUT_BYTES]:
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(stop)
        assert process.wait(60) == -stop
    finally:
        process.kill()
    assert not list(tmp_path.rglob("a.dat"))
    assert fetched() == BODY
    assert server.starts == [0, CUT_BYTES]


@pytest.mark.parametrize(
    ("faults", "listed", "cause"),
    [
        (["corrupt"], True, "SHA-256"),
        (["cut", "corrupt"], True, "SHA-256"),
        (["cut, no length"], True, "SHA-256"),
        (["cut, ignore range"], False, "broke off"),
        (["cut", "wrong range"], False, "rest of the same file"),
        (["cut, no length"], False, "no length"),
        (["login page"], False, "web page"),
        (["503"], False, "503"),
    ],
)
def test_a_bad_download_ends_and_never_gets_its_name(server, tmp_path, faults, listed, cause):
    server.faults = faults * 20
    if not listed:
        del server.files["SHA256SUMS.txt"]
    with pytest.raises(InputError, match=cause):
        fetch("db/1", ["a.dat"])
    assert not list(tmp_path.rglob("a.dat"))


@pytest.mark.parametrize("form", ["seconds", "date"])
def test_retry_after_is_honoured(server, pauses, form):
    server.faults = ["429"]
    server.retry_after = "200" if form == "seconds" else formatdate(time.time() + 200, usegmt=True)
    assert fetched() == BODY
    assert 100 < pauses[0] <= 200


@pytest.mark.parametrize("value", ["soon", "-5", formatdate(0), "1 Jan 99999 00:00:00 GMT"])
def test_a_useless_retry_after_gets_the_usual_pause(server, pauses, value):
    server.faults, server.retry_after = ["503"], value
    assert fetched() == BODY
    assert pauses == [0.5]


def test_a_very_long_retry_after_is_reported(server):
    server.faults, server.retry_after = ["429"], "3600"
    with pytest.raises(InputError, match="pause of 3600 s"):
        fetch("db/1", ["a.dat"])


def test_a_time_out_while_connecting_is_retried(monkeypatch, pauses):
    monkeypatch.setattr(_transfer, "_TIMEOUTS_SECONDS", (0.02, 0.02))
    # One connection fills the listener's queue, so that later ones get no answer.
    with (
        socket.create_server(("127.0.0.1", 0), backlog=0) as listener,
        socket.create_connection(listener.getsockname()),
    ):
        monkeypatch.setenv("PHYSIOSYNTH_MIRROR", f"http://127.0.0.1:{listener.getsockname()[1]}")
        with pytest.raises(InputError, match="does not answer"):
            fetch("db/1", ["a.dat"])
    assert len(pauses) == 5


def test_several_files_are_fetched_at_once(server):
    names = [f"together{number}" for number in range(4)]
    server.files |= {name: name.encode() for name in names}
    server.barrier = threading.Barrier(4, timeout=30)
    folder = fetch("db/1", names)
    assert [(folder / name).read_text() for name in names] == names


def test_the_bucket_comes_first(defaults):
    assert fetched() == BODY
    assert not defaults[1].asked


def test_only_what_the_bucket_lacks_or_corrupts_comes_from_physionet(defaults, monkeypatch):
    monkeypatch.setattr(_download, "_PARALLEL_FILES", 1)
    bucket, site = defaults
    del bucket.files["SHA256SUMS.txt"]
    bucket.faults = ["corrupt"] * 9
    assert (fetch("db/1", ["a.dat", "sub/b.dat"]) / "a.dat").read_bytes() == BODY
    assert site.asked == ["SHA256SUMS.txt", "a.dat"]


@pytest.mark.parametrize(("listed", "starts"), [(True, [CUT_BYTES]), (False, [CUT_BYTES, 0])])
def test_a_file_with_a_checksum_resumes_on_the_other_host(defaults, listed, starts):
    bucket, site = defaults
    if not listed:
        del bucket.files["SHA256SUMS.txt"], site.files["SHA256SUMS.txt"]
    bucket.faults = ["cut"] + ["hang up"] * 9
    assert fetched() == BODY
    assert site.starts == starts


def test_a_host_that_is_down_is_waited_for_once(defaults, monkeypatch, pauses):
    monkeypatch.setattr(_download, "_BUCKET", CLOSED)
    assert (fetch("db/1", ["a.dat", "sub/b.dat"]) / "a.dat").read_bytes() == BODY
    assert pauses == [0.5]


def test_the_bucket_is_enough_even_without_a_checksum_list(defaults, monkeypatch):
    monkeypatch.setattr(_download, "_PHYSIONET", CLOSED)
    del defaults[0].files["SHA256SUMS.txt"]
    assert fetched() == BODY


def test_closed_ports_fail_after_short_pauses_and_no_other_output(
    defaults, monkeypatch, pauses, capsys
):
    monkeypatch.setattr(_download, "_BUCKET", CLOSED)
    monkeypatch.setattr(_download, "_PHYSIONET", CLOSED)
    with pytest.raises(InputError, match="cannot be reached"):
        fetch("db/1", ["a.dat"])
    assert sum(pauses) < 3
    assert not capsys.readouterr().err


def test_a_mirror_is_the_only_source_and_may_be_a_bucket(defaults, server, monkeypatch):
    monkeypatch.setenv("PHYSIOSYNTH_MIRROR", server.url)
    server.files, server.missing = {"a.dat": BODY}, 403
    assert fetched() == BODY
    with pytest.raises(InputError, match=r"has no sub/b\.dat"):
        fetch("db/1", ["sub/b.dat"])
    assert not any(host.asked for host in defaults)


def test_parallel_jobs_download_a_file_once(server):
    with ThreadPoolExecutor(4) as pool:
        folders = list(pool.map(lambda _: fetch("db/1", ["a.dat"]), range(4)))
    assert (folders[0] / "a.dat").read_bytes() == BODY
    assert server.asked.count("a.dat") == 1


def test_a_file_that_the_mirror_lacks_is_named(server):
    with pytest.raises(InputError, match=r"has no c\.dat"):
        fetch("db/1", ["c.dat"])


def test_without_a_network_the_message_names_the_mirror_setting_but_no_password(monkeypatch):
    monkeypatch.setenv("PHYSIOSYNTH_MIRROR", CLOSED.replace("//", "//me:secret@"))
    with pytest.raises(InputError, match=r"cannot be reached.*PHYSIOSYNTH_MIRROR") as error:
        fetch("db/1", ["a.dat"])
    assert "secret" not in str(error.value)


def test_a_folder_mirror_is_checked_too(tmp_path, monkeypatch):
    folder = tmp_path / "mirror/db/1"
    folder.mkdir(parents=True)
    (folder / "a.dat").write_bytes(BODY[:-1])
    (folder / "SHA256SUMS.txt").write_text(f"{hashlib.sha256(BODY).hexdigest()}  a.dat\n")
    monkeypatch.setenv("PHYSIOSYNTH_MIRROR", str(tmp_path / "mirror"))
    with pytest.raises(InputError, match="SHA-256"):
        fetch("db/1", ["a.dat"])


def test_a_cache_that_cannot_be_written_is_explained(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PHYSIOSYNTH_DATA", str(tmp_path / "file"))
    with pytest.raises(InputError, match="PHYSIOSYNTH_DATA"):
        fetch("db/1", ["a.dat"])
