import doctest
import json
from dataclasses import replace

import numpy as np
import pytest
import typer
from scipy.ndimage import gaussian_filter1d
from typer.testing import CliRunner

from physiosynth.cli.score import score as command
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.metrics import scorecard
from physiosynth.metrics.scorecard import score

CONTROLS = ["other real", "flat line", "mean segment", "noise", "gaussian mixture"]
NOISE = np.random.default_rng(0).normal(size=(60, 32))


@pytest.fixture(params=["toy_beats", "mitbih_beats"])
def halves(request):
    beats = request.getfixturevalue(request.param)
    return np.split(beats[: len(beats) // 2 * 2], 2)


def quick(*sets, **options):
    return score(*sets, controls=False, **options).metrics


def test_two_halves_of_real_data_pass(halves):
    found = quick(*halves)
    assert 0.4 <= found["c2st_auc"] <= 0.56
    assert found["coverage"] >= 0.9


def test_noise_is_exposed(halves):
    real, train = halves
    found = quick(real, np.random.default_rng(0).normal(train.mean(), train.std(), train.shape))
    assert found["c2st_auc"] > 0.99
    assert found["coverage"] < 0.05
    assert found["spectral_distance"] > 10


def test_one_repeated_beat_is_exposed(halves):
    real, train = halves
    found = quick(real, np.tile(train[0], (len(train), 1)))
    assert found["c2st_auc"] > 0.95
    assert found["coverage"] < 0.1


def test_smoothed_beats_are_exposed(halves):
    real, train = halves
    found = quick(real, gaussian_filter1d(train, 1, axis=1))
    assert found["c2st_auc"] > 0.95
    assert found["spectral_distance"] > 3


def test_noised_copies_are_exposed_and_held_out_beats_are_not(halves):
    real, train = halves
    copies = np.random.default_rng(0).normal(train, 0.05 * train.std())
    card = score(real, copies, train, controls=False)
    assert card.metrics["copy_rate"] >= 0.9
    assert card.metrics["membership_auc"] >= 0.8
    assert card.metrics["real_copy_rate"] <= 0.1
    assert "Many training segments are copied" in card.readings["copy_rate"]


def test_controls_show_what_fools_a_metric_and_do_not_change_the_scores(toy_beats):
    real, other = toy_beats[:300], toy_beats[300:]
    card = score(real, other)
    table = card.table()
    assert list(table.index) == ["synthetic", *CONTROLS]
    networks = table.filter(like="network")  # of the controls, only real data is worth its time
    assert np.isfinite(table.drop(columns=networks.columns)).all(axis=None)
    assert networks.dropna().index.tolist() == ["synthetic", "other real"]
    assert card.metrics == quick(real, other)
    assert table.rmse_random["mean segment"] < table.rmse_random["other real"]
    assert table.coverage["gaussian mixture"] > 5 * table.coverage["mean segment"]


def test_controls_do_not_leak_from_the_reference():
    # Independent noise correlates at about 0.35 with its nearest; a leaked segment at 1.
    assert score(NOISE, -NOISE).table().pearson_nearest.max() < 0.5


def test_coverage_owns_up_when_a_flat_line_fools_it():
    card = score(NOISE, 0 * NOISE, controls=False)
    assert card.metrics["coverage"] > 0.9
    assert card.metrics["c2st_auc"] > 0.95
    assert card.readings["coverage"].startswith("Weak evidence")


def test_scores_do_not_depend_on_the_units(toy_beats):
    real, other = toy_beats[:60], toy_beats[60:120]
    assert quick(real / 2**20, other / 2**20) == pytest.approx(quick(real, other), abs=1e-6)


def test_the_fewest_and_the_longest_segments_work():
    table = score(*np.random.default_rng(0).normal(size=(2, 12, 3120))).table()
    assert np.isfinite(table.filter(regex="^(?!network)")).all(axis=None)
    assert table.spectral_distance["synthetic"] < 1 < table.spectral_distance["flat line"]


def test_a_copied_stretch_of_ecg_is_found_wherever_it_begins(toy_ecg, only_controls):
    only_controls("flat line", "noise")
    train, real = (replace(toy_ecg, x=x) for x in np.split(toy_ecg.x.copy(), [72_000]))
    real.x[5000:5100] = np.nan
    stretch = np.random.default_rng(0).normal(train.x[1234:40_000], 0.02 * train.x.std())
    card = score(real, replace(train, x=stretch), train)
    table = card.table()
    assert table.copy_rate["synthetic"] > 0.8
    assert table.copy_rate["other real"] <= 0.1
    assert table.beat_correlation["other real"] > 0.9
    assert table.heart_rate_error[["flat line", "noise"]].tolist() == [1, 1]
    assert "2 windows with missing samples were left out." in card.notes


@pytest.mark.parametrize(
    ("real", "synthetic", "options", "message"),
    [
        (NOISE, NOISE[:, :20], {}, "real: 32 samples, synthetic: 20 samples"),
        (Segments(NOISE, 360), Segments(NOISE, 125), {}, "real: 360 Hz, synthetic: 125 Hz"),
        (NOISE, NOISE[:5], {}, "synthetic data has 5 segments"),
        (NOISE, np.where(NOISE.max() == NOISE, np.nan, NOISE), {}, "1 of the 60 synthetic"),
        (NOISE, NOISE * 1e200, {}, "values beyond"),
        (NOISE, NOISE.reshape(10, 6, 32), {}, "and the synthetic data 6"),
        (NOISE, NOISE.reshape(10, 2, 3, 32), {}, "count × length"),
        (NOISE, [[1, 2], [3]], {}, "not an array of numbers"),
        (NOISE * 0, NOISE, {}, "real data is flat"),
        (NOISE.ravel(), NOISE.ravel(), {}, "give its rate"),
        (Recording(NOISE.ravel(), 250), NOISE.ravel(), {"rate": 250}, "3 windows of 2 s"),
        (NOISE, Segments(NOISE, label=np.array(["N"])), {}, "one for each segment"),
        (NOISE, NOISE, {"test": NOISE}, "needs a `label`"),
        (NOISE, NOISE, {"window": 0}, "above zero"),
        (NOISE, NOISE, {"signal": "ekg"}, "choose one of ecg"),
        (NOISE, NOISE, {"seed": -1}, "whole number from 0"),
    ],
)
def test_a_mistake_gets_its_cause(real, synthetic, options, message):
    with pytest.raises(InputError, match=message):
        score(real, synthetic, **options)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """The command, in a folder of labelled files whose classes are easy to tell apart."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    odd = np.arange(40) % 2
    for name in "real", "made", "train", "test":
        x = rng.normal(size=(40, 32)) + 5 * odd[:, None]
        subject = np.repeat([f"{name}1", f"{name}2"], 20)
        Segments(x, 100.0, np.array(["[/b]", "<script>"])[odd], subject).save(f"{name}.npz")
    app = typer.Typer()
    app.command()(command)
    return lambda line: CliRunner().invoke(app, line, catch_exceptions=False).stdout


def test_json_has_the_metrics_at_its_top_level(run):
    found = json.loads(run("real.npz made.npz --train train.npz --test test.npz --json"))
    assert {"c2st_auc", "coverage", "precision", "mmd", "spectral_distance"} < set(found)
    assert found["copy_rate"] <= 0.1
    assert list(found["controls"]) == CONTROLS
    assert found["utility_f1"] == 1 > found["controls"]["flat line"]["utility_f1"]
    assert not any("trained on" in note for note in found["notes"])


def test_labels_stay_text_in_the_terminal_and_the_page(run, tmp_path):
    shown = run("real.npz made.npz --no-controls --html card.html")
    page = (tmp_path / "card.html").read_text()
    assert "[/b]" in shown
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert page.count('src="data:image/png') == page.count("src=") == 1


def test_the_page_cannot_replace_a_data_file(run):
    with pytest.raises(InputError, match=r"ends in \.html"):
        run("real.npz made.npz --html real.npz")


def test_another_tools_table_of_segments_scores_like_its_array(run, tmp_path):
    np.savetxt(tmp_path / "made.csv", NOISE, delimiter=",")
    found = json.loads(run("real.npz made.csv --no-controls --json"))
    assert found["mmd"] == pytest.approx(quick(tmp_path / "real.npz", NOISE)["mmd"])


def test_the_examples_in_the_docstrings_give_what_they_show():
    results = doctest.testmod(scorecard, extraglobs={"np": np})
    assert results.attempted and not results.failed
