import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

CLOSED_PORT = "http://127.0.0.1:9"

os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", DVC_NO_ANALYTICS="1")
# Two test processes share the cores.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
os.environ["PHYSIOSYNTH_MIRROR"] = CLOSED_PORT
os.environ.pop("MLFLOW_TRACKING_URI", None)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("seeded")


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
