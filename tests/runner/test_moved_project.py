"""The MLflow store after its project is moved or copied, and the docs' way to load a model."""

import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from mlflow import MlflowClient

import physiosynth
from physiosynth import project
from physiosynth.tracking.run import start_run
from physiosynth.tracking.store import tracking_uri

pytestmark = pytest.mark.usefixtures("blank_figures")
OLD, NEW = "old é 50% #1 %41", "new ü 5% #2 %42?"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def log_note(experiment="paper", resume=None):
    with start_run(experiment, "run", resume=resume) as run:
        run.client.log_text(run.id, "a patient's signal", "resumed.txt" if resume else "note.txt")
    return run.id


@pytest.fixture
def old(tmp_path, monkeypatch, empty_store):
    """A project to work in, whose store has the Default experiment that MLflow would make there."""
    folder = tmp_path / OLD
    shutil.copytree(empty_store, folder / "mlruns")
    with closing(sqlite3.connect(folder / "mlruns" / "mlflow.db")) as store, store:
        store.execute("UPDATE experiments SET artifact_location = ?", [f"{folder}/mlruns/0"])
    monkeypatch.chdir(folder)
    return folder


@pytest.mark.parametrize("new_name", [NEW, f"{OLD}/inside"])
def test_a_copy_reads_and_writes_its_own_files_only(old, monkeypatch, new_name):
    first = log_note()
    client = MlflowClient(tracking_uri())
    client.create_registered_model("best")
    client.create_model_version("best", client.get_run(first).info.artifact_uri)
    client.create_logged_model(client.get_run(first).info.experiment_id)
    new, before = old.parent / new_name, contents(old / "mlruns")
    shutil.copytree(old / "mlruns", new / "mlruns")
    monkeypatch.chdir(new)
    # As in a new process: MLflow remembers where each run that it has written to keeps its files.
    monkeypatch.setattr("mlflow.tracking._tracking_service.utils._artifact_repos_cache", {})

    second, default = log_note(), log_note("Default")
    assert log_note(resume=first) == first

    assert contents(old / "mlruns") == before
    assert {path.relative_to(new).as_posix() for path in new.rglob("*.txt")} == {
        f"mlruns/artifacts/paper/{first}/artifacts/note.txt",
        f"mlruns/artifacts/paper/{first}/artifacts/resumed.txt",
        f"mlruns/artifacts/paper/{second}/artifacts/note.txt",
        f"mlruns/0/{default}/artifacts/note.txt",
    }
    with closing(sqlite3.connect(new / "mlruns" / "mlflow.db")) as store:
        dump = "\n".join(store.iterdump())
    assert old.parent.name not in dump.replace(f"{new.as_uri()}/mlruns/", "")


def test_a_location_chosen_elsewhere_stays(old, monkeypatch):
    log_note()
    chosen = [
        (old.parent / "disk" / "mlruns" / "artifacts" / "paper").as_uri(),
        str(old.parent / "disk" / "mlruns" / "7"),
        (old / "not copied").as_uri(),
        "s3://bucket/mlruns/artifacts/paper",
    ]
    client = MlflowClient(tracking_uri())
    ids = [client.create_experiment(f"own {n}", location) for n, location in enumerate(chosen)]
    monkeypatch.chdir(old.rename(old.with_name(NEW)))
    client = MlflowClient(tracking_uri())
    assert [client.get_experiment(each).artifact_location for each in ids] == chosen


def test_files_left_in_the_former_folder_are_pointed_out_once(old, monkeypatch, caplog):
    log_note()
    new = old.with_name(NEW)
    shutil.copytree(old, new, ignore=shutil.ignore_patterns("artifacts"))
    monkeypatch.chdir(new)
    log_note(), log_note()
    assert caplog.text.count(f"only in {old / 'mlruns'}; copy") == 1


def test_the_docs_load_a_model_from_a_moved_project_in_a_new_process(
    cli, tiny_run, tmp_path, monkeypatch
):
    old, new = tmp_path / OLD, tmp_path / NEW
    shutil.copytree("mlruns", old / "mlruns")
    monkeypatch.chdir(old)
    assert cli("run", *tiny_run, "data.paths=[../slow.csv]", "out=run") == 0
    monkeypatch.chdir(old.rename(new))
    page = (project.CONF.parent / "docs" / "your-data.md").read_text("utf-8")
    (code,) = (each for each in re.findall("```python\n(.*?)```", page, re.S) if "mlflow" in each)
    subprocess.run([sys.executable, "-c", f"{code}samples.tofile('samples')"], check=True)
    expected = physiosynth.load("run/models/slow.safetensors").generate(seconds=10, seed=0).x
    assert np.array_equal(np.fromfile("samples", expected.dtype), expected)
    assert not old.exists() and not Path("mlflow.db").exists()
