"""What `run`, `stage`, `export` and `report` do to a user's files, and tell of their patients."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

from physiosynth import InputError, Recording, project
from physiosynth.config import composed, resolve
from physiosynth.datasets.access import umask_for
from physiosynth.report.pseudonyms import Pseudonyms
from physiosynth.runner.pipeline import prepare_data
from physiosynth.runner.publish import publish
from physiosynth.stages.workspace import fingerprint

NAMES = "Okafor_4471902", "8812345"
OWN = {"data": {"_target_": "physiosynth.datasets.files.records", "paths": ["x"]}}


@pytest.fixture(autouse=True)
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def result(folder, **files):
    for name, text in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return folder


def texts(folder):
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def open_to_others(*folders):
    paths = (path for folder in folders for path in [Path(folder), *Path(folder).rglob("*")])
    return [path for path in paths if path.stat().st_mode & 0o077 and path.suffix != ".lock"]


@pytest.mark.usefixtures("blank_figures")
def test_a_private_run_stays_private_nameless_and_whole(cli, tiny_run, monkeypatch, capsys):
    monkeypatch.setattr(project, "PIPELINES", Path("none"))  # judging the papers takes seconds
    Path("ward7").mkdir()
    for old, name in zip(("slow", "fast"), NAMES, strict=True):
        Path(f"{old}.csv").rename(f"ward7/{name}.csv").chmod(0o600)
    command = "run", *tiny_run, "data.paths=[ward7/*.csv]", "name=okafor again", "out=Okafor"
    assert cli(*command, "trainer.max_epochs=1") == 0
    assert not open_to_others("Okafor", "outputs/stages", "mlruns/artifacts", "mlruns/mlflow.db")
    assert os.umask(0o022) == 0o022

    Path("Okafor/addresses.csv").write_text("Mrs Okafor,ward7")
    assert cli("export", "Okafor", "--out", "shared", "--figures", "losses") == 0
    assert cli("report", "--out", "page.html") == cli("report", "--out", "page.html") == 0
    page, shared = Path("page.html").read_text("utf-8"), texts(Path("shared"))
    assert "subject-1,ecg" in shared["subjects.csv"]
    pictures, tables = page.split('id="leaderboard"')
    for word in "okafor", "4471902", "8812345", "ward7":
        assert word not in f"{shared} {tables}".lower()
    assert "your run:" not in pictures  # the caption of a picture
    assert not open_to_others("shared", "page.html")
    assert cli("export", "Okafor", "--out", "shared", "--figures=losses", "--identifiable") == 0
    assert NAMES[0] in Path("shared/subjects.csv").read_text()

    Path("page.html").write_text(f"{page} My remark", "utf-8")
    assert cli("report", "--out", "page.html") == 2
    other = *command, f"data.paths=[ward7/{NAMES[1]}.csv]", "trainer.max_epochs=1"
    assert cli(*other) == 2
    assert "holds results of other recordings" in capsys.readouterr().err
    assert cli(*other, "--overwrite") == 0
    assert [path.stem for path in Path("Okafor/models").iterdir()] == [NAMES[1]]
    assert Path("Okafor/addresses.csv").exists()


@pytest.mark.parametrize(("mode", "mask"), [(0o644, 0), (0o640, 0o007), (0o600, 0o077)])
def test_the_umask_follows_the_most_private_input(tmp_path, monkeypatch, mode, mask):
    monkeypatch.chdir(result(tmp_path, a="", b=""))
    Path("b").chmod(mode)
    assert umask_for([Path("a"), Path("b")]) == mask
    monkeypatch.setattr(os, "getegid", lambda: -5)
    assert umask_for([Path("b")]) == (0o077 if mask else 0)


@pytest.mark.parametrize("mark", ["metrics.json", "runs.json"])
def test_an_added_file_stays_and_an_edited_one_needs_overwrite(tmp_path, mark):
    out, first = tmp_path / "out", {mark: "1", "figures/a.png": "1", "models/old": "1"}
    publish(result(tmp_path / "1", **first), out)
    result(out, **{"figures/mine.png": "mine", "figures/a.png": "edited"})
    second, before = {mark: "2", "figures/a.png": "2"}, texts(out)
    with pytest.raises(InputError, match=r"a\.png has been edited"):
        publish(result(tmp_path / "2", **second), out)
    assert texts(out) == before
    publish(tmp_path / "2", out, overwrite=True)
    assert texts(out) == second | {"figures/mine.png": "mine"} and not (out / "models").exists()
    (out / mark).chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        publish(result(tmp_path / "3", **second), out, overwrite=True)


def test_a_clone_with_other_line_ends_and_an_earlier_releases_folder_are_replaced(tmp_path):
    publish(result(tmp_path / "1", **{"runs.json": "[\n]"}), tmp_path / "published")
    clone = shutil.copytree(tmp_path / "published", tmp_path / "clone")
    (clone / "runs.json").write_bytes(b"[\r\n]")
    files = {".physiosynth-run": "figures\nmetrics.json\n", "metrics.json": "", "figures/a.png": ""}
    old = result(tmp_path / "old", **files, **{"figures/notes.txt": "mine"})
    for out in clone, old:
        publish(result(tmp_path / "2", **{"runs.json": "2"}), out)
    assert texts(clone) == {"runs.json": "2"}
    assert texts(old) == {"runs.json": "2", "figures/notes.txt": "mine"}


def test_a_stage_spares_what_it_did_not_write(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, name in enumerate(["ann", "bob"]):
        Recording(np.sin(np.arange(500.0) + number), 250.0).save(f"{name}.npz")
        settings = {"signal": "ecg", "data": OWN["data"] | {"paths": [f"{name}.npz"]}}
        Path(f"{name}.yaml").write_text(yaml.safe_dump(settings))
    recording = Path("ann.npz").read_bytes()
    assert cli("stage", "download", "ann.yaml", ".") == 2
    assert Path("ann.npz").read_bytes() == recording
    assert cli("stage", "download", "ann.yaml", "raw") == 0
    Path("raw/notes.txt").write_text("mine")
    assert cli("stage", "download", "ann.yaml", "raw") == 0
    assert cli("stage", "download", "bob.yaml", "raw") == 2
    assert cli("stage", "denoise", "bob.yaml", "raw", "raw", "--overwrite") == 2
    assert cli("stage", "download", "bob.yaml", "raw", "--overwrite") == 0
    assert {path.name for path in Path("raw").glob("*.[nt]*")} == {"bob.npz", "notes.txt"}


def test_names_that_look_like_counts_or_signals_are_told_from_those(tmp_path):
    subjects = [{"name": "12", "person": "mrn-7"}, {"name": "ecg"}, {"name": "a-b"}]
    pseudonyms = Pseudonyms(OWN, subjects)
    table = "label,signal,support,12\n12,ecg,12,0.5\nmrn-7,ecg,3,1\necg (stand-in),ecg,3,1\n"
    source = result(tmp_path / "run", **{"a-b-classes.csv": table}) / "a-b-classes.csv"
    labels = pseudonyms.copy_table(source, tmp_path)
    assert (tmp_path / "subject-3-classes.csv").read_text().splitlines() == [
        "label,signal,support,subject-1",
        "subject-1,ecg,12,0.5",
        "person-1,ecg,3,1",
        "subject-2 (stand-in),ecg,3,1",
    ]
    metrics = pseudonyms.metrics({"a-b-mmd": 1, "real_f1_mrn-7": 2, "noise_ecg": 3}, labels)
    assert list(metrics) == ["subject-3-mmd", "real_f1_person-1", "noise_ecg"]
    config = OWN | {"signal": "ecg", "segment": {"unseen": [12, "a-b"], "length": 12}}
    shown = pseudonyms.settings(config | {"evaluate": OWN})
    assert shown["segment"] == {"unseen": ["subject-1", "subject-3"], "length": 12}
    assert shown["signal"] == "ecg" and json.dumps(shown).count("withheld") == 2


@pytest.mark.parametrize("experiment", ["belo2017/matrix", "hazra2020/denoising", "extra/cohort"])
def test_public_databases_keep_their_names(experiment):
    config = resolve(composed([f"experiment={experiment}", "profile=cpu"]))
    assert not Pseudonyms(config, [{"name": "100"}])


def test_an_edit_to_a_plugin_or_to_what_it_imports_reruns_it(tiny_run, monkeypatch):
    Path("my_gain.py").write_text("GAIN = 2")
    Path("my_filter.py").write_text(
        "from my_gain import GAIN\ndef scaled(x, rate): return GAIN * x\n"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    settings = resolve(composed([*tiny_run, "denoise=none", "denoise._target_=my_filter.scaled"]))
    model = {"model": {"penalty": {"_target_": "my_filter:scaled"}}}
    first = prepare_data(settings), fingerprint(model)
    assert (prepare_data(settings), fingerprint(model)) == first
    Path("my_gain.py").write_text("GAIN = 30")
    assert prepare_data(settings) != first[0] and fingerprint(model) != first[1]
    assert len(list(Path("outputs/stages").glob("download-*/manifest.json"))) == 1
