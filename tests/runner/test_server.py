"""`physiosynth ui` serves its own user alone, and the store can be made on Windows too."""

import os
import shlex
import socket
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest
import requests
import uvicorn
from starlette.responses import PlainTextResponse

from physiosynth.tracking import server, store
from physiosynth.tracking.run import start_run


@pytest.fixture(scope="module")
def address():
    app = server.guarded(PlainTextResponse("runs"), "k3y")
    running = uvicorn.Server(uvicorn.Config(app, lifespan="off", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        (thread := threading.Thread(target=running.run, args=[[listener]])).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        running.should_exit = True
        thread.join()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells whose a connection is")
def test_the_users_own_processes_need_no_key(address):
    assert requests.get(address).text == "runs"


def test_another_user_needs_the_key(address, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: -5)
    for refused in address, f"{address}?key=", f"{address}?key=wröng":
        assert requests.get(refused).status_code == 403
    assert requests.get(address, headers={"Authorization": "Bearer k3y"}).text == "runs"
    with requests.Session() as browser:
        assert browser.get(f"{address}?key=k3y").text == browser.get(address).text == "runs"


def test_a_job_logs_to_the_clusters_server_over_tls(workspace, stored_runs, monkeypatch):
    command = [sys.executable, "-m", "physiosynth", "ui", "--host=localhost", "--port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            script = Path(shlex.split(process.stdout.readline())[-1])
            assert script.stat().st_mode & 0o077 == 0
            for line in script.read_text().splitlines():
                monkeypatch.setenv(*shlex.split(line)[1].split("=", 1))
            link = process.stdout.readline().split()[1]
            assert link.startswith("https:") and os.environ["MLFLOW_TRACKING_TOKEN"] not in link
            with start_run("paper", "job") as run:
                run.log_files(Path(__file__))
        finally:
            process.terminate()
    client, (found,) = stored_runs()
    assert found.info.status == "FINISHED"
    assert [each.path for each in client.list_artifacts(run.id)] == ["test_server.py"]


def test_a_new_database_is_closed_before_it_is_renamed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rename = Path.replace

    def as_on_windows(old, new):
        assert str(old) not in [file.path for file in psutil.Process().open_files()]
        return rename(old, new)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    client, _ = store.open_experiment("paper")
    assert client.get_experiment("0").artifact_location.endswith("mlruns/0")
