import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from physiosynth.cli import app
from physiosynth.config import composed, resolve
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.models.base import SignalInfo
from physiosynth.report import compare_joined
from physiosynth.report.compare import compare, runs_to_join
from physiosynth.report.figures.segments import models_figure
from physiosynth.runner import pipeline
from physiosynth.settings import target

VARIANTS = {
    "BiLSTM-CNN": "experiment=zhu2019/gan",
    "BiLSTM-MLP": "experiment=zhu2019/gan model/discriminator=mlp",
    "BiLSTM-LSTM": "experiment=zhu2019/gan model/discriminator=lstm",
    "BiLSTM-GRU": "experiment=zhu2019/gan model/discriminator=gru",
    "RNN-AE": "experiment=zhu2019/autoencoder model/autoencoder=rnn_ae",
    "LSTM-AE": "experiment=zhu2019/autoencoder model/autoencoder=lstm_ae",
    "RNN-VAE": "experiment=zhu2019/autoencoder model/autoencoder=rnn_vae",
    "LSTM-VAE": "experiment=zhu2019/autoencoder",
    "Mixture": "experiment=extra/mixture",
}
CONTROLS = ["other real", "flat line", "mean segment", "noise", "gaussian mixture"]


def settings_of(overrides):
    return resolve(composed([*overrides.split(), "out=unused"]))


@pytest.mark.parametrize(
    ("name", "recipe"),
    [*((name, "paper") for name in VARIANTS), ("BiLSTM-GRU", "tuned"), ("RNN-AE", "tuned")],
)
def test_every_variant_builds_under_its_own_name(name, recipe):
    settings = settings_of(f"{VARIANTS[name]} recipe={recipe} profile=cpu")
    model = target(settings, "model")(SignalInfo("ecg", 128.0, 40))
    assert settings["name"] == name
    assert model.generate(count=2, seed=0).x.shape == (2, 40)


def test_the_full_profile_is_the_papers_set_up():
    settings = settings_of("experiment=zhu2019/gan profile=full")
    model, data = settings["model"], settings["data"]
    assert (len(data["records"]), settings["segment"]["length"]) == (48, 3120)
    assert (model["batch_size"], model["learning_rate"]) == (100, 1e-5)
    assert (settings["trainer"]["max_epochs"], model["batches_per_epoch"]) == (500, None)


@pytest.fixture(scope="module")
def sweep(tmp_path_factory, empty_store):
    """Two runs on the demo ECG; only the second has control rows."""
    folder = tmp_path_factory.mktemp("zhu2019")
    shutil.copytree(empty_store, folder / "mlruns")
    common = "recipe=tuned data.simulated=0 data.seconds=150 trainer.snapshot_epochs=[]"
    common += " evaluate.lengths=[50,100,150]"
    gan = "trainer.max_epochs=2 model.pretrain_epochs=1 model.batches_per_epoch=2"
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        first = settings_of(f"{VARIANTS['BiLSTM-CNN']} {common} {gan} evaluate.controls=false")
        pipeline.run(first, folder / "sweep" / "0")
        pipeline.run(settings_of(f"{VARIANTS['Mixture']} {common}"), folder / "sweep" / "1")
    return folder / "sweep"


def test_a_run_leaves_its_segments_and_a_scorecard_that_tells_good_from_bad(sweep):
    train, made = (Segments.load(sweep / "1" / f"{name}.npz") for name in ("train", "synthetic"))
    assert made.x.shape == train.x.shape
    untrained, mixture = (json.loads((sweep / n / "metrics.json").read_text()) for n in "01")
    assert untrained["coverage"] + 0.2 < mixture["coverage"]
    assert untrained["updates"] == 4  # two of pretraining, and two that step both networks


def test_the_papers_generator_makes_a_new_length_anew_and_keeps_its_own():
    model = target(settings_of("experiment=zhu2019/gan"), "model")(SignalInfo("ecg", 360.0, 40))
    before = model.generate(count=1, seed=0).x
    short = model.at_length(20).generate(count=1, seed=0).x
    assert short.shape == (1, 20) and not np.allclose(short, before[:, :20])
    np.testing.assert_array_equal(model.generate(count=1, seed=0).x, before)


def test_compare_gives_the_mean_and_spread_over_seeds(sweep, tmp_path, cli, blank_figures):
    for seed, rmse in enumerate([0.2, 0.4]):
        run = shutil.copytree(sweep / "0", tmp_path / f"seed{seed}")
        config = yaml.safe_load((run / "config.yaml").read_bytes()) | {"seed": seed}
        (run / "config.yaml").write_text(yaml.safe_dump(config))
        (run / "metrics.json").write_text(json.dumps({"rmse_random": rmse}))
    out = tmp_path / "out"
    assert cli("compare", *tmp_path.glob("seed*"), sweep / "1", "--out", out) == 0
    row = pd.read_csv(out / "metrics.csv").iloc[0]
    assert row[["runs", "rmse_random", "rmse_random_std"]].tolist() == [2, 0.3, 0.1414]
    assert set(pd.read_csv(out / "curves.csv")["source"]) == {"BiLSTM-CNN", "Mixture"}


def test_compare_draws_every_seed_of_a_single_model(sweep, tmp_path, monkeypatch, blank_figures):
    other, drawn = shutil.copytree(sweep / "0", tmp_path / "other"), []
    config = yaml.safe_load((other / "config.yaml").read_bytes()) | {"seed": 7}
    (other / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))

    def record(real, synthetic):
        drawn.append(list(synthetic))
        return models_figure(real, synthetic)

    monkeypatch.setattr("physiosynth.report.compare.models_figure", record)
    compare([sweep / "0", other], tmp_path)
    compare([sweep, other], tmp_path)
    assert drawn == [["BiLSTM-CNN, seed 0", "BiLSTM-CNN, seed 7"], ["BiLSTM-CNN", "Mixture"]]


@pytest.fixture
def comparisons(sweep, tmp_path, cli, blank_figures):
    """A comparison of its own for each run of the sweep."""
    for job in "01":
        assert cli("compare", sweep / job, "--out", tmp_path / job) == 0
    return tmp_path / "0", tmp_path / "1"


def test_joined_comparisons_equal_one_comparison_of_their_runs(sweep, comparisons, tmp_path, cli):
    joined, direct = tmp_path / "joined", tmp_path / "direct"
    assert cli("compare", *comparisons, "--out", joined) == 0
    assert cli("compare", sweep, "--out", direct) == 0
    assert (joined / "runs.json").read_text() == (direct / "runs.json").read_text()
    assert (joined / "losses.png").exists()
    for name in "metrics.csv", "curves.csv":
        expected = pd.read_csv(direct / name)
        pd.testing.assert_frame_equal(pd.read_csv(joined / name)[expected.columns], expected)
    assert pd.read_csv(joined / "metrics.csv")["name"].tolist() == ["BiLSTM-CNN", "Mixture"]


def test_comparisons_that_do_not_belong_together_are_refused(sweep, comparisons, tmp_path):
    (first, second), out = comparisons, tmp_path / "out"
    with pytest.raises(InputError, match="among the folders"):
        runs_to_join(comparisons, first)
    with pytest.raises(InputError, match="not a comparison"):
        compare_joined.compare([first, sweep / "1"], out)
    with pytest.raises(InputError, match="BiLSTM-CNN is in"):
        compare_joined.compare([first, shutil.copytree(first, tmp_path / "again")], out)
    (second / "runs.json").write_text('[{"test_sha256": "other"}]')
    with pytest.raises(InputError, match="different segments"):
        compare_joined.compare(comparisons, out)
    for damaged in "runs.json", "metrics.csv", "curves.csv":
        shutil.copytree(first, second, dirs_exist_ok=True)
        (second / damaged).write_text("")
        with pytest.raises(InputError, match="damaged"):
            compare_joined.compare([second], out)
    assert not out.exists()


def test_compare_lists_each_model_with_its_own_figures_and_then_the_controls(sweep, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    result = CliRunner().invoke(app, ["compare", str(sweep), "--out", str(tmp_path)])
    assert "BiLSTM-CNN" in result.stdout
    table = pd.read_csv(tmp_path / "scorecard.csv", index_col="source")
    assert list(table.index) == ["BiLSTM-CNN", "Mixture", *CONTROLS]
    expected = json.loads((sweep / "1" / "metrics.json").read_text())["rmse_random"]
    assert table.loc["Mixture", "rmse_random"] == pytest.approx(expected, abs=1e-4)
    assert set(pd.read_csv(tmp_path / "lengths.csv")["length"]) == {50, 100}
    assert {path.stem for path in tmp_path.glob("*.png")} == {"losses", "segments", "lengths"}
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_compare_keeps_namesakes_apart_and_their_names_as_text(sweep, tmp_path, blank_figures):
    runs = [shutil.copytree(sweep / "0", tmp_path / name) for name in "ab"]
    for run in runs:
        (run / "config.yaml").write_text(yaml.safe_dump({"name": "=1+1"}))
    compare(runs, tmp_path / "out")
    names = pd.read_csv(tmp_path / "out" / "scorecard.csv")["source"]
    assert list(names) == [f"'=1+1 ({run})" for run in runs]


def test_compare_names_and_draws_own_recordings_only_if_asked(sweep, tmp_path, cli, blank_figures):
    runs = [shutil.copytree(sweep / "1", tmp_path / f"Okafor{k}") for k in range(2)]
    for k, run in enumerate(runs):
        config, manifest = (
            yaml.safe_load((run / n).read_bytes()) for n in ("config.yaml", "manifest.json")
        )
        config["data"] = {"_target_": "physiosynth.datasets.files.records", "paths": [f"ward{k}/*"]}
        manifest |= {"config": config, "subjects": [{"name": "Okafor_44719", "origin": "real"}]}
        (run / "config.yaml").write_text(yaml.safe_dump(config | {"name": "okafor again"}))
        (run / "manifest.json").write_text(json.dumps(manifest))
        (run / "metrics.json").write_text(json.dumps({"real_f1_Okafor_44719": k}))
        (run / "utility.csv").write_text("trained_on,label,f1\nreal,Okafor_44719,1\n")
    shared, own = tmp_path / "shared", tmp_path / "own"
    assert cli("compare", *runs, "--out", shared) == 0
    text = "".join(path.read_text() for path in shared.glob("[!.]*") if path.suffix != ".png")
    assert not any(word in text.lower() for word in ("okafor", "44719", "ward"))
    assert pd.read_csv(shared / "metrics.csv")["real_f1_subject-1"].tolist() == [0, 1]
    assert cli("compare", *runs, "--out", own, "--identifiable") == 0
    assert "ward1" in (own / "metrics.csv").read_text()
    assert (own / "segments.png").exists() and not (shared / "segments.png").exists()
    assert [cli("compare", each, "--out", tmp_path / "joined") for each in (own, shared)] == [2, 0]


def test_compare_takes_published_results_beside_a_run(sweep, tmp_path, cli, blank_figures):
    theirs, out = tmp_path / "theirs", tmp_path / "out"
    assert cli("export", sweep / "1", "--out", theirs) == 0
    assert cli("compare", sweep / "0", theirs, "--out", out) == 0
    assert cli("compare", sweep, "--out", tmp_path / "runs") == 0
    for name in "scorecard.csv", "curves.csv", "metrics.csv", "runs.json":
        assert (out / name).read_text() == (tmp_path / "runs" / name).read_text()
    assert cli("compare", sweep / "0", "extra/flow", "--out", out) == 2  # of other beats
    assert cli("compare", "extra/flow", "zhu2019/tuned_cnn", "zhu2019/short_cnn", "--out", out) == 0
    names = pd.read_csv(out / "scorecard.csv")["source"].tolist()
    assert names[:2] == ["Flow", "BiLSTM-CNN (zhu2019/tuned_cnn)"]


def test_compare_refuses_what_it_cannot_join_and_writes_nothing(sweep, tmp_path):
    other, out = shutil.copytree(sweep / "0", tmp_path / "other"), tmp_path / "out"
    with pytest.raises(InputError, match="holds a run"):
        compare([sweep], other)
    with pytest.raises(InputError, match="finished run"):
        compare([tmp_path / "nowhere"], out)
    Segments(np.zeros((20, 128))).save(other / "test.npz", overwrite=True)
    with pytest.raises(InputError, match="different segments"):
        compare([sweep, other], out)
    for damaged in "test.npz", "scorecard.csv", "losses.csv", "config.yaml":
        shutil.copytree(sweep / "0", other, dirs_exist_ok=True)
        (other / damaged).write_text("")
        with pytest.raises(InputError, match="damaged"):
            compare([other], out)
    assert not out.exists()
