"""`physiosynth run`, with the real Hydra and MLflow."""

import hashlib
import json
import shutil
from pathlib import Path
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest
import yaml
from mlflow import MlflowClient
from mlflow.pyfunc import load_model

import physiosynth
from physiosynth.tracking.links import runs_link
from physiosynth.tracking.run import start_run

TINY = [
    "data=files",
    "data.paths=[slow.csv,fast.csv]",
    "data.channel=ECG",
    "data.rate=250",
    "segment.window=64",
    "segment.test_window=64",
    "model.hidden_size=8",
    "trainer.max_epochs=3",
    "trainer.snapshot_epochs=[0,2]",
    "trainer.workers=1",
    "evaluate.seconds=0",
    "evaluate.scorecard_seconds=0",
]
SYNTHESIS = "evaluate.seconds=4"
pytestmark = pytest.mark.usefixtures("blank_figures")  # but the first run draws its own


@pytest.fixture(scope="module", autouse=True)
def folder(cli, tmp_path_factory, empty_store):
    """A folder with two recordings, one with a gap, and a finished run in `first`."""
    folder = tmp_path_factory.mktemp("my project")
    shutil.copytree(empty_store, folder / "mlruns")
    time = np.arange(25_000) / 250
    slow = np.sin(2 * np.pi * time) + np.random.default_rng(0).normal(0, 0.01, len(time))
    slow[1000:1200] = np.nan
    for name, x in ("slow", slow), ("fast", np.sin(2 * np.pi * 9 * time) ** 9):
        pd.DataFrame({"other": 1.0, "ECG": x}).to_csv(folder / f"{name}.csv", index=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert cli("run", *TINY, SYNTHESIS, "out=first", "evaluate.scorecard_seconds=30") == 0
        yield folder


@pytest.fixture
def client(folder):
    return MlflowClient(f"sqlite:///{folder}/mlruns/mlflow.db")


def read_json(path):
    return json.loads(Path(path).read_text())


def runs(client, query):
    return client.search_runs([client.get_experiment_by_name("belo2017").experiment_id], query)


def test_the_error_matrix_has_a_row_a_model_and_a_column_a_signal():
    matrix = pd.read_csv("first/error_matrix_mean.csv", index_col=0)
    slow, fast = (physiosynth.load(f"first/models/{name}.safetensors") for name in matrix.index)
    (test,) = Path("outputs/stages").glob("segment-*/fast/test.npz")
    windows = np.load(test)["x"]
    levels = fast.quantiser.encode(windows[np.linspace(0, len(windows) - 1, 64, dtype=int)])
    assert list(matrix.columns) == list(matrix.index) == ["slow", "fast"]
    assert matrix.loc["slow", "fast"] == pytest.approx(slow.errors(levels).mean())
    std = pd.read_csv("first/error_matrix_std.csv", index_col=0)
    assert std.loc["slow", "fast"] == pytest.approx(slow.errors(levels).std())
    subjects = pd.read_csv("first/subjects.csv", index_col=0)
    repeated = ((levels[:, 1:] - levels[:, :-1]) ** 2).mean()
    assert subjects.loc["fast", "repeat_last_error"] == pytest.approx(repeated)
    metrics = read_json("first/metrics.json")
    assert metrics["source_error"] == pytest.approx(np.diag(matrix).mean())
    assert metrics["own_model_lowest"] == (matrix.idxmin() == matrix.columns).mean()
    assert metrics["c2st_auc"] > 0.75


def test_no_seconds_leave_the_error_matrix_and_skip_the_synthetic_signal(cli):
    assert cli("run", *TINY, "out=matrix_only") == 0
    figures = {path.name for path in Path("matrix_only/figures").iterdir()}
    assert "error_matrix.png" in figures and "synthesis-slow.png" not in figures
    assert not Path("matrix_only/generated").exists()
    errors = [read_json(f"{run}/metrics.json")["source_error"] for run in ("first", "matrix_only")]
    assert errors[0] == errors[1]


def test_mlflow_has_a_parent_with_the_settings_hashes_and_results(client):
    manifest = read_json("first/manifest.json")
    parent = client.get_run(manifest["mlflow_run"])
    assert (parent.info.status, parent.info.run_name) == ("FINISHED", "ecg · paper · demo · seed 0")
    assert parent.data.params["model.hidden_size"] == "8"
    assert [each.dataset.name for each in parent.inputs.dataset_inputs] == ["own files"]
    assert read_json("first/metrics.json").items() <= parent.data.metrics.items()
    assert hashlib.sha256(Path("slow.csv").read_bytes()).hexdigest() in manifest["hashes"].values()
    stored = {artifact.path for artifact in client.list_artifacts(parent.info.run_id)}
    assert stored >= {"config.yaml", "error_matrix_mean.csv", "figures", "models", "manifest.json"}


def test_the_link_to_a_run_opens_its_losses_in_the_view_of_model_training(client):
    info = client.get_run(read_json("first/manifest.json")["mlflow_run"]).info
    page, query = runs_link([info.run_id]).split("?")
    assert page == "http://127.0.0.1:5000/#/metric"
    assert dict(parse_qsl(query)) == {
        "runs": f'["{info.run_id}"]',
        "metric": '"train_loss"',
        "experiments": f'["{info.experiment_id}"]',
        "plot_metric_keys": '["train_loss","val_loss"]',
        "x_axis": "step",
        "workflowType": "machine_learning",
    }
    assert "/#/compare-runs?runs=" in runs_link([info.run_id] * 2)  # MLflow needs `runs` first


def test_mlflow_has_a_child_a_subject_with_curves_and_snapshots(client):
    parent = read_json("first/manifest.json")["mlflow_run"]
    children = {
        run.info.run_name: run.info.run_id
        for run in runs(client, f"tags.mlflow.parentRunId = '{parent}'")
    }
    assert set(children) == {"slow", "fast"}
    curve = client.get_metric_history(children["slow"], "train_loss")
    on_disk = pd.read_csv("first/training/slow/losses.csv", index_col=0)["train_loss"]
    assert {point.step: point.value for point in curve} == pytest.approx(on_disk.to_dict())
    assert on_disk[3] < on_disk[1]
    images = [image.path for image in client.list_artifacts(children["slow"], "images")]
    assert sum(path.endswith(".png") for path in images) == 3
    for epoch in 0, 2, 3:
        snapshot = physiosynth.load(f"first/training/slow/epoch000{epoch}.safetensors")
        assert np.array_equal(
            snapshot.preview(), np.load(f"first/training/slow/epoch000{epoch}.npy")
        )


def test_a_childs_model_opens_through_pyfunc(client, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", client.tracking_uri)
    parent = read_json("first/manifest.json")["mlflow_run"]
    (child,) = runs(client, f"tags.mlflow.parentRunId = '{parent}' and params.subject = 'slow'")
    found = load_model(f"runs:/{child.info.run_id}/model").predict({"seconds": 2, "seed": 3})
    expected = physiosynth.load("first/models/slow.safetensors").generate(seconds=2, seed=3)
    assert np.array_equal(found, expected.x)


def test_a_sweep_shares_its_data_and_a_seed_repeats_itself(cli):
    assert cli("run", *TINY, SYNTHESIS, "seed=0,1", "-m", "out=sweep") == 0
    first, again, other = (
        read_json(f"{out}/metrics.json") for out in ("first", "sweep/0", "sweep/1")
    )
    assert again.items() <= first.items()
    assert other["source_error"] != again["source_error"]
    assert len([path for path in Path("outputs/stages").glob("denoise-*") if path.is_dir()]) == 1


def test_keeping_the_best_epoch_saves_its_weights(cli):
    overfit = ["data.paths=[slow.csv]", "segment.train_windows=1", "model.learning_rate=0.1"]
    assert (
        cli(
            "run", *TINY, *overfit, "trainer.keep=best", "trainer.snapshot_epochs=[1,2]", "out=best"
        )
        == 0
    )
    best = pd.read_csv("best/losses.csv", index_col=0)["val_loss"].idxmin()
    kept, snapshot = ("best/models/slow", f"best/training/slow/epoch000{best}")
    assert best < 3
    assert Path(f"{kept}.safetensors").read_bytes() == Path(f"{snapshot}.safetensors").read_bytes()


def test_a_failed_run_is_marked_failed_and_leaves_the_earlier_results(cli, client, capsys):
    before = {path: path.read_bytes() for path in Path("first").rglob("*.*") if path.is_file()}
    assert cli("run", *TINY, "model.learning_rate=1e37", "name=doomed", "out=first") == 2
    assert "diverged" in capsys.readouterr().err
    failed = [
        run.info.run_name
        for run in runs(client, "tags.error LIKE '%diverged%' and status = 'FAILED'")
    ]
    assert failed == ["slow", "doomed · paper · demo · seed 0"]
    assert before == {
        path: path.read_bytes() for path in Path("first").rglob("*.*") if path.is_file()
    }


def test_a_rerun_replaces_its_own_files_and_no_others(cli, capsys):
    Path("mine/models").mkdir(parents=True)
    assert cli("run", *TINY, "out=mine") == 2
    assert "choose another out folder" in capsys.readouterr().err
    Path("mine/models").rename("mine/notes")
    assert cli("run", *TINY, "data.paths=[slow.csv]", "out=mine") == 0
    assert cli("run", *TINY, "data.paths=[fast.csv]", "out=mine") == 2
    assert cli("run", *TINY, "data.paths=[fast.csv]", "out=mine", "--overwrite") == 0
    assert [path.stem for path in Path("mine/models").iterdir()] == ["fast"]
    assert yaml.safe_load(Path("mine/config.yaml").read_text())["data"]["paths"] == ["fast.csv"]
    assert Path("mine/notes").exists()


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("experiment=belo2017/egc", "belo2017/ecg"),
        ("profile=huge", "cpu, demo, full"),
        ("model.hiden_size=3", "try model.hidden_size"),
        ("recipie=tuned", "try recipe"),
        ("sede=1", "try seed"),
        ("+data.chanel=ECG", "data.chanel"),
        ("data.channel=V9", "other"),
        ("data.channel=other", "flat"),
        ("data.paths=[absent.edf]", "absent.edf"),
        ("trainer.max_epochs=0", "above zero"),
        ("trainer.keep=worst", "'last' or 'best'"),
        ("+trainer.lightning.colour=red", "colour"),
        ("evaluate.seconds=long", "evaluate.seconds"),
        ("evaluate.seconds=-1", "evaluate.seconds"),
        ("trainer.accelerator=abacus", "trainer settings"),
        ("segment.seed=-1", "whole number"),
        ("seed=-1", "whole number"),
        ("signal=ekg", "ecg, resp"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_no_folder(cli, mistake, message, capsys):
    assert cli("run", *TINY, mistake, "out=mistake") == 2
    captured = capsys.readouterr()
    assert message in captured.err.splitlines()[-1]
    assert "Error executing" not in captured.err
    assert captured.out == "" and not Path("mistake").exists()


@pytest.mark.parametrize(
    "mistake",
    [
        "model.learning_rate=-1",
        "model.levels=1",
        "segment.overlap=1",
        "denoise.rate=-250",
        "evaluate.windows=0",
        "trainer.checkpoint_seconds=-1",
        "trainer.workers=-1",
        "denoise.baseline_seconds=-1",
    ],
)
def test_an_impossible_value_is_refused_before_the_data_is_looked_for(cli, mistake, capsys):
    assert cli("run", *TINY, "data.paths=[absent.edf]", mistake, "out=mistake") == 2
    assert mistake.split(".")[1].split("=")[0] in capsys.readouterr().err


def test_a_metric_named_after_any_beat_label_reaches_mlflow(client):
    with start_run("labels", "marks") as run:
        run.log_metrics({0: {f"f1_{label}": 1.0 for label in '!"+~/N'}})
    assert len(client.get_run(run.id).data.metrics) == 6


def test_list_describes_experiments_and_datasets(cli, capsys):
    assert cli("list") == 0
    lines = dict(
        line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines() if line[0] == " "
    )
    assert "ECG" in lines["belo2017/ecg"] and "MIT-BIH" in lines["mitdb"]
