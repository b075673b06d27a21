import contextlib
import os
import shutil

import numpy as np
import pytest
import wfdb
from filelock import FileLock
from hearts import ODD_BEATS, PERIODS, heart, without, write_record


def train_hearts(cli, empty_store):
    shutil.copytree(empty_store, "mlruns", dirs_exist_ok=True)
    for name, period in PERIODS.items():
        write_record(name, heart(name, 120, odd=ODD_BEATS).x)
        beats = np.arange(round(120 / period))
        symbols = np.where(np.isin(beats, ODD_BEATS), "V", "N").tolist()
        wfdb.wrann(name, "atr", np.rint((beats + 0.5) * period * 250).astype(int), symbols)
    breathing = np.rint(200 * np.sin(np.arange(5000) / 200)) / 200
    write_record("gap", breathing, without(heart("ann"), (8, 9)).x)
    small = ["model.hidden_size=32", "model.num_layers=1", "denoise.rate=62.5"]
    small += ["trainer.max_epochs=14", "trainer.workers=1", "model.learning_rate=0.02"]
    small += ["model.jitter=0.02", "model.batch_size=16"]
    data = ["data=files", "data.paths=[ann.hea,bob.hea]", "segment.least_ventricular_beats=3"]
    assert cli("run", "experiment=extra/scan", *data, *small, "out=run") == 0


@pytest.fixture(scope="module")
def in_trained_folder(tmp_path_factory, cli, empty_store):
    """Work in a copy of a folder with both hearts' models, which all test processes share."""
    base = tmp_path_factory.getbasetemp()
    shared = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "hearts"
    shared.mkdir(exist_ok=True)
    with FileLock(f"{shared}.lock"), contextlib.chdir(shared):
        if not (shared / "run" / "metrics.json").exists():
            train_hearts(cli, empty_store)
    with contextlib.chdir(shutil.copytree(shared, tmp_path_factory.mktemp("hearts") / "copy")):
        yield
