import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from physiosynth.datasets import _download
from physiosynth.datasets._download import fetch
from physiosynth.errors import InputError

BODY = bytes(range(256)) * 40
CLOSED = "http://127.0.0.1:9"


class Handler(BaseHTTPRequestHandler):
    """Serves `server.files`. Each request for a.dat suffers the next of `server.faults`."""

    def do_GET(self):
        name = self.path.removeprefix("/db/1/")
        self.server.asked.append(name)
        body = self.server.files.get(name)
        fault = self.server.faults.pop(0) if name == "a.dat" and self.server.faults else None
        if body is None or fault == "busy":
            self.send_error(503 if fault else 404)
            return
        self.send_response(200)
        if fault != "cut, no length":
            self.send_header("Content-Length", str(len(body)))
        if fault == "login page":
            self.send_header("Content-Type", "text/html")
        self.end_headers()
        if fault == "stall":
            self.rfile.read(1)  # until the client hangs up
        elif fault in ("cut", "cut, no length"):
            self.wfile.write(body[:999])
        else:
            self.wfile.write(body[::-1] if fault == "corrupt" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(_download, "_PAUSES", (0, 0))


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        listing = f"{hashlib.sha256(BODY).hexdigest()} a.dat\n".encode()
        server.files = {"a.dat": BODY, "sub/b.dat": b"b", "SHA256SUMS.txt": listing}
        server.asked, server.faults = [], []
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv("PHYSIOSYNTH_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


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


@pytest.mark.parametrize("fault", ["cut", "corrupt", "busy", "stall"])
def test_a_passing_fault_is_retried(server, monkeypatch, fault):
    monkeypatch.setattr(_download, "_TIMEOUTS", (4, 0.5))
    server.faults = [fault]
    assert (fetch("db/1", ["a.dat"]) / "a.dat").read_bytes() == BODY


@pytest.mark.parametrize(
    ("fault", "listed", "cause"),
    [
        ("corrupt", True, "SHA-256"),
        ("cut, no length", True, "SHA-256"),
        ("cut", False, "broke off"),
        ("cut, no length", False, "no length"),
        ("login page", False, "web page"),
        ("busy", False, "503"),
    ],
)
def test_a_bad_download_leaves_nothing_in_the_cache(server, tmp_path, fault, listed, cause):
    server.faults = [fault] * 3
    if not listed:
        del server.files["SHA256SUMS.txt"]
    with pytest.raises(InputError, match=cause):
        fetch("db/1", ["a.dat"])
    assert not list(tmp_path.rglob("a.dat"))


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
