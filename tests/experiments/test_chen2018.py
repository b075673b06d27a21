import json
import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from physiosynth.cli import app
from physiosynth.config import composed, resolve
from physiosynth.datasets.subject import Subject
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.metrics.bootstrap import accuracy_interval
from physiosynth.metrics.readout import by_clusters, by_neighbours
from physiosynth.models.base import SignalInfo
from physiosynth.report.figures.recognition import rate_figure
from physiosynth.runner import pipeline
from physiosynth.settings import read_yaml, target, write_yaml


def settings_of(overrides, experiment="multiclass"):
    choices = [f"experiment=chen2018/{experiment}", *overrides.split(), "out=unused"]
    return resolve(composed(choices))


def subject(number, t_wave=0.3):
    rng = np.random.default_rng(number)
    since = np.arange(10_000)[:, None] / 125 - np.cumsum(rng.uniform(0.75, 0.85, 99))
    waves = [(1, 0, 0.015), (t_wave, 0.25, 0.04), (0.12, -0.15, 0.025), (-0.2, 0.03, 0.012)]
    x = sum(a * np.exp(-(((since - at) / width) ** 2)) for a, at, width in waves).sum(axis=1)
    return Subject(
        str(number), "ecg", "simulated", Recording(x + rng.normal(0, 0.003, len(x)), 125)
    )


SUBJECTS = [subject(number) for number in range(5)]


def task_of(overrides="", experiment="multiclass", subjects=SUBJECTS):
    (task,) = target(settings_of(overrides, experiment), "segment")(subjects)
    return task


@pytest.mark.parametrize(("unseen", "tested"), [("[1,2]", {"1", "2"}), ("[]", {"0", "3"})])
def test_no_record_is_in_two_sets_and_training_has_no_labels(unseen, tested):
    task = task_of(f"segment.split=record segment.unseen={unseen}")
    train, validation, test = (
        set(each.subject) for each in (task.train, task.validation, task.test)
    )
    assert (test, len(train), len(validation), len(train | validation | test)) == (tested, 2, 1, 5)
    assert task.train.label is None


def test_the_random_split_shares_records_and_keeps_to_the_count():
    task = task_of("segment.split=random segment.count=300 segment.detector=sleepecg")
    assert set(task.train.subject) == set(task.test.subject)
    assert len(task.train) + len(task.validation) + len(task.test) == 300


def test_a_label_names_the_place_of_the_zeros():
    test = task_of("recipe=tuned").raw_test
    places = (test.x.reshape(len(test), 8, 50) == 0).sum(axis=2).argmax(axis=1)
    assert np.array_equal(places + 1, test.label.astype(int))


@pytest.mark.parametrize(("zero", "level"), [("minimum", 0), ("baseline", 0.17), ("counts", -3.3)])
def test_the_zeroed_stretch_lies_where_the_scale_has_its_zero(zero, level):
    test = task_of(f"segment.zero={zero}").test
    middles = 50 * test.label.astype(int) - 25
    # The beats reach from −0.2 to 1, so their baseline is about a sixth of the way up.
    assert test.x[np.arange(len(test)), middles].mean() == pytest.approx(level, abs=0.04)


def test_the_papers_recipe_finds_the_zeroed_stretches_with_two_latents(workspace):
    overrides = "data.simulated=0 trainer.max_epochs=10 evaluate.figures=false"
    metrics = pipeline.run(settings_of(overrides), workspace / "run")
    assert (
        min(metrics["accuracy"], metrics["val_accuracy"]) > 0.95 > 4 * metrics["majority_accuracy"]
    )


def test_both_recipes_are_tested_on_the_same_segments_half_of_them_normal():
    recipes = "recipe=paper segment.split=record", "recipe=tuned"
    paper, tuned = (task_of(each, "binary").raw_test for each in recipes)
    assert np.array_equal(paper.x, tuned.x)
    assert np.mean(paper.label == "normal") == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(
    ("overrides", "subjects", "remedy"),
    [
        ("segment.split=record", SUBJECTS[:1], "segment.split=random"),
        ("", [subject(0, t_wave=-0.3)], "upright P, R and T"),
        ("segment.count=20", SUBJECTS, "larger segment.count"),
        ("segment.noise.variance=-1", SUBJECTS, "variance"),
        ("+segment.noise.varience=1", SUBJECTS, "segment.noise"),
        ("segment.detector=pan", SUBJECTS, "template"),
    ],
)
def test_a_mistake_names_its_remedy(overrides, subjects, remedy):
    with pytest.raises(InputError, match=remedy):
        task_of(overrides, "binary", subjects)


def test_each_penalty_switches_on_its_own_term_alone():
    terms = {"variational": "kl_weight", "contractive": "contraction"}
    terms |= {"denoising": "corruption", "sparse": "sparsity_weight"}
    for penalty, term in terms.items():
        model = target(settings_of(f"model/penalty={penalty}"), "model")(
            SignalInfo("ecg", 400.0, 400)
        )
        assert [name for name in terms.values() if model.hparams[name]] == [term]


def test_both_read_outs_find_a_class_that_lies_on_two_sides_of_another():
    known, classes = np.array([[0.0], [1], [10], [11], [20], [21]]), np.array(list("aabbaa"))
    new = np.array([[2.0], [12], [30]])
    assert list(by_neighbours(known, classes, new, 2)) == list("aba")
    assert list(by_clusters(known, classes, new, 3, seed=0)) == list("aba")


def test_the_interval_counts_patients_not_segments():
    subjects = np.repeat(np.arange(10), 500)
    assert accuracy_interval(subjects < 5, subjects, seed=0) == pytest.approx(
        (0.2, 0.8)
    )  # binomial, n = 10


@pytest.fixture(scope="module")
def run(tmp_path_factory, empty_store):
    folder = tmp_path_factory.mktemp("chen")
    shutil.copytree(empty_store, folder / "mlruns")
    for each in SUBJECTS:
        np.savez(folder / f"{each.name}.npz", x=each.recording.x, rate=125)
    overrides = "recipe=tuned profile=cpu data=files data.paths=['*.npz'] trainer.max_epochs=2"
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        pipeline.run(settings_of(overrides, "binary"), folder / "run")
    return folder / "run"


def test_a_run_recognises_new_records_and_its_tables_agree(run):
    metrics = json.loads((run / "metrics.json").read_text())
    counts = pd.read_csv(run / "confusion.csv", index_col="truth")
    right = counts.loc["normal", "normal"] + counts.drop("normal")["abnormal"].sum()
    assert metrics["accuracy"] == pytest.approx(right / counts.to_numpy().sum())
    assert min(metrics["accuracy"], metrics["raw_accuracy"]) > 0.9
    assert metrics["majority_accuracy"] < 0.6
    drawn = {path.stem for path in run.glob("figures/*.png")}
    assert drawn >= {"peaks", "classes", "noises", "latent", "confusion", "prior"}


def test_compare_averages_over_seeds_and_keeps_other_settings_apart(run, tmp_path):
    for job, (seed, size, accuracy) in enumerate([(0, 2, 0.5), (1, 2, 0.7), (0, 400, 0.9)]):
        config, folder = read_yaml(run / "config.yaml"), tmp_path / "sweep" / str(job)
        config["seed"], config["model"]["latent_size"] = seed, size
        write_yaml(config, folder / "config.yaml")
        pd.read_csv(run / "accuracy.csv").assign(accuracy=accuracy).to_csv(folder / "accuracy.csv")
    arguments = ["compare", str(tmp_path / "sweep"), "--out", str(tmp_path / "joined")]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    table = pd.read_csv(tmp_path / "joined/accuracy.csv")[["rate", "accuracy", "runs"]]
    assert table.to_numpy().tolist() == [[0.005, 0.6, 2], [1, 0.9, 1]]

    shutil.copy(run / "losses.csv", folder / "accuracy.csv")
    assert "damaged" in str(CliRunner().invoke(app, arguments).exception)


def test_the_figure_of_code_sizes_labels_each_size_and_no_accuracy_above_100():
    table = pd.DataFrame({"rate": [2, 0.5, 1], "model": "VAE", "accuracy": 1.0, "raw_accuracy": 1})
    (ax,) = rate_figure({"perfect": table}).axes
    assert {label.get_text() for label in ax.get_xticklabels()} == {"0.5", "1", "2"}
    assert max(ax.get_yticks()) == 100
