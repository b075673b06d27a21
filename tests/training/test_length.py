"""How long a model trains, which epoch it keeps, and what a run says of both."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import physiosynth
from physiosynth.metrics.distances import mutual_correlation
from physiosynth.stages.evaluate import _training_metrics

pytestmark = pytest.mark.usefixtures("blank_figures")


def read_metrics(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


def test_a_run_states_its_updates_and_its_error_at_each_snapshot(cli, tiny_run):
    assert cli("run", *tiny_run, "trainer.snapshot_epochs=[0,2]", "out=run") == 0
    metrics = read_metrics("run")
    curves = [pd.read_csv(path)["val_loss"] for path in Path("run").glob("training/*/losses.csv")]
    assert metrics["updates"] == 4 * 32 // 16
    gains = [1 - curve.min() / curve[:3].min() for curve in curves]
    assert metrics["late_improvement"] == pytest.approx(np.mean(gains))
    errors = pd.read_csv("run/error_by_epoch.csv", index_col="epoch")
    assert list(errors.index) == [0, 2, 4]
    assert errors.loc[4].mean() == pytest.approx(metrics["source_error"])


@pytest.mark.parametrize("keep", ["best", "last"])
def test_patience_stops_training_whichever_epoch_is_kept(cli, tiny_run, keep):
    stalling = ["model.learning_rate=0.5", "trainer.max_epochs=200", "data.paths=[slow.csv]"]
    patient = ["trainer.patience=2", f"trainer.keep={keep}", "out=run"]
    assert cli("run", *tiny_run, *stalling, *patient) == 0
    curve = pd.read_csv("run/losses.csv", index_col="epoch")["val_loss"]
    assert len(curve) == curve.idxmin() + 2
    assert read_metrics("run")["updates"] == 2 * len(curve)
    last = physiosynth.load(f"run/training/slow/epoch{len(curve):04d}.safetensors")
    kept = physiosynth.load("run/models/slow.safetensors")
    assert kept.readout.bias.equal(last.readout.bias) == (keep == "last")


def test_a_search_reports_validation_curves_and_nothing_of_the_test_set(cli, tiny_run):
    settings = [each for each in tiny_run if not each.startswith("evaluate.")]
    settings.append("+evaluate.seconds=300")  # as belo2017/resp does
    swept = ["evaluate=validation", "model.learning_rate=0.01,0.03", "model.value_range=[-2,2]"]
    assert cli("run", "-m", *settings, *swept, "out=search") == 0
    assert cli("compare", "search", "--out", "joined") == 0
    table = pd.read_csv("joined/metrics.csv", index_col="model.learning_rate")
    best = pd.read_csv("search/1/losses.csv")["val_loss"].min()
    assert table.loc[0.03, "best_val_loss"] == pytest.approx(best, abs=1e-4)
    assert set(read_metrics("search/1")) == {"best_val_loss", "updates", "late_improvement"}
    spans = [physiosynth.load(path).span.tolist() for path in Path("search/1/models").iterdir()]
    assert spans == [[-2, 2]] * 2


def test_the_mutual_correlation_is_lowered_by_a_collapsed_generator():
    time = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    real = np.array([np.sin(time), np.cos(time)])
    assert mutual_correlation(real, 3 * real[::-1] + 1) == pytest.approx(1)
    assert mutual_correlation(real, real[[0, 0]]) == pytest.approx(0.75)


def test_models_that_improve_late_at_different_epochs_do_not_seem_to_have_converged(tmp_path):
    curves = {"a": [2] * 6 + [1, 4], "b": [2] * 6 + [4, 1], "flat": [2] * 8}
    for name, curve in curves.items():
        (folder := tmp_path / "training" / name).mkdir(parents=True)
        pd.DataFrame({"val_loss": curve}).to_csv(folder / "losses.csv")
        (folder / "updates.json").write_text("8")
    expected = {"updates": 8, "late_improvement": pytest.approx(1 / 3)}
    assert _training_metrics(tmp_path, "val_loss") == expected
