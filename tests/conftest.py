import gc
import logging
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from PIL import Image

CLOSED_PORT = "http://127.0.0.1:9"
# These start first, so that the two test processes end together.
SLOWEST_FILES = [
    "test_dvc.py",
    "test_sweeps.py",
    "test_fit.py",
    "test_crashes.py",
    "test_uses.py",
    "test_run.py",
    "test_adding_a_paper.py",
    "test_documented.py",
]

os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", DVC_NO_ANALYTICS="1")
# Two test processes share the cores.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
os.environ["PHYSIOSYNTH_MIRROR"] = CLOSED_PORT
os.environ.pop("MLFLOW_TRACKING_URI", None)
os.environ.setdefault("TRITON_INTERPRET", "1")  # before PyTorch imports Triton
# With a handler in place, the first command of a test process does not redirect the log.
logging.getLogger("physiosynth").addHandler(logging.NullHandler())
logging.getLogger("physiosynth").setLevel(logging.INFO)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # as the command does; see `physiosynth.cli.main`


def pytest_collection_modifyitems(items):
    ranks = {name: rank for rank, name in enumerate(SLOWEST_FILES)}
    items.sort(key=lambda item: ranks.get(item.path.name, len(ranks)))


@pytest.fixture(scope="session", autouse=True)
def private_receipts(tmp_path_factory):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def brief_network():
    """Train the scorecards' network for two updates only, and return the true number."""
    from physiosynth.metrics import network

    updates, network.UPDATES = network.UPDATES, 2
    return updates


@pytest.fixture(autouse=True)
def private_download_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PHYSIOSYNTH_DATA", str(tmp_path / "download-cache"))


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings, laid out as docs/architecture.md describes."""
    folder = os.environ.get("PHYSIOSYNTH_TEST_DATA")
    if not folder:
        pytest.skip("needs real recordings: set PHYSIOSYNTH_TEST_DATA")
    return Path(folder)


@pytest.fixture(scope="session")
def cli():
    """Run the command in this process, and return its exit status."""
    from physiosynth.cli import main

    def run(*arguments):
        with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit) as stopped:
            patch.setattr(sys, "argv", ["physiosynth", *map(str, arguments)])
            main()
        return stopped.value.code

    return run


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    """A database to copy, as MLflow takes seconds to make one."""
    from mlflow import MlflowClient

    folder = tmp_path_factory.mktemp("store")
    MlflowClient(f"sqlite:///{folder}/mlflow.db").search_experiments()
    return folder


@pytest.fixture
def blank_figures(monkeypatch):
    """For tests that look at no picture: rendering them takes half of a tiny run's time."""

    def save(figure, path, **_):
        Image.new("RGB", (8, 8)).save(path, "png")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save)


@pytest.fixture
def workspace(tmp_path, monkeypatch, empty_store):
    """A new working folder with an MLflow store."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(empty_store, "mlruns")
    return tmp_path


@pytest.fixture
def tiny_run(workspace):
    """The overrides of a run of seconds, on two made-up recordings in a new working folder."""
    time = np.arange(8000) / 250
    for name, x in ("slow", np.sin(2 * np.pi * time)), ("fast", np.sin(18 * np.pi * time) ** 9):
        np.savetxt(f"{name}.csv", x, header="ECG", comments="")
    return [
        "data=files",
        "data.paths=[slow.csv,fast.csv]",
        "data.rate=250",
        "segment.window=32",
        "segment.test_window=32",
        "model.hidden_size=8",
        "model.windows_per_epoch=32",
        "trainer.max_epochs=4",
        "trainer.snapshot_epochs=[]",
        "trainer.checkpoint_seconds=0",
        "trainer.workers=1",
        "evaluate.seconds=0",
        "evaluate.scorecard_seconds=0",
    ]


@pytest.fixture
def stored_runs():
    """Read every run in the working folder's MLflow store, oldest first."""

    def read():
        from mlflow import MlflowClient

        client = MlflowClient(f"sqlite:///{Path.cwd()}/mlruns/mlflow.db")
        experiments = [each.experiment_id for each in client.search_experiments()]
        return client, client.search_runs(experiments, order_by=["start_time"])

    return read
