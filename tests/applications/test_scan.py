"""scan, and the experiment that measures it."""

import json
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
import torch
from hearts import ANN, heart, without
from hypothesis import given
from hypothesis import strategies as st

import physiosynth
from physiosynth.applications import scan as scanning
from physiosynth.dsp.intervals import covered, runs, without_flat
from physiosynth.io.intervals import read_intervals

pytestmark = pytest.mark.usefixtures("in_trained_folder")


def test_the_scan_experiment_trains_on_normal_beats_and_finds_the_others():
    metrics = json.loads(Path("run/metrics.json").read_text())
    assert metrics["v_beats"] == 3
    assert min(metrics["v_auc"], metrics["noise_auc"], metrics["mean_beat_v_auc"]) > 0.95
    assert physiosynth.load(ANN).quantiser.low > -0.5  # an odd beat reaches −1


def test_surprise_is_the_models_own_cross_entropy():
    model = physiosynth.load(ANN)
    levels = np.random.default_rng(0).integers(64, size=(3, 50))
    logits = torch.from_numpy(model.logits(levels[:, :-1])).transpose(1, 2)
    expected = torch.nn.functional.cross_entropy(
        logits, torch.tensor(levels[:, 1:]), reduction="none"
    )
    assert np.allclose(-model.log_prob(model.quantiser.decode(levels))[:, 1:], expected, atol=1e-4)


@pytest.mark.parametrize("out", ["found.csv", "found.scan"])
def test_scan_flags_what_is_odd_missing_or_flat_and_repair_takes_its_file(cli, out):
    recording = without(heart("ann", 30, 360, odd=[10]), (15, 16))
    recording.x[7200:7920] = 0
    physiosynth.write(replace(recording, x=1000 * recording.x, units="uV"), "odd.npz")
    assert cli("scan", ANN, "odd.npz", "--out", out, "--picture", "found.png") == 0
    found = read_intervals(Path(out))
    assert [row for row in found.tolist() if row[0] in (15, 20)] == [[15, 16], [20, 22]]
    flagged = covered(np.rint(found * 360).astype(int), len(recording.x))
    assert flagged[round(8.4 * 360)]
    assert not flagged[: 5 * 360].any()
    assert not flagged[24 * 360 :].any()
    assert cli("repair", ANN, "odd.npz", "--intervals", out, "--out", "mended.npz") == 0
    x = physiosynth.read("mended.npz").x
    assert np.array_equal(x[~flagged], 1000 * recording.x[~flagged])
    assert x.min() > 7500


@pytest.mark.parametrize("out", ["none.csv", "none.scan"])
def test_an_empty_list_of_intervals_reads_back(out):
    physiosynth.scan(ANN, heart("ann"), threshold=99, out=out)
    assert read_intervals(Path(out)).shape == (0, 2)


def test_the_score_does_not_depend_on_where_chunks_end(monkeypatch):
    whole = physiosynth.scan(ANN, heart("ann", 40)).score
    monkeypatch.setattr(scanning, "_CHUNK_BLOCKS", 4)
    assert np.nanmean(np.abs(physiosynth.scan(ANN, heart("ann", 40)).score - whole)) < 0.02


def test_scan_warns_when_gaps_leave_much_of_a_recording_unjudged(caplog):
    physiosynth.scan(ANN, heart("ann", 4))
    assert "too soon" not in caplog.text
    physiosynth.scan(ANN, without(heart("ann"), *[(t, t + 0.1) for t in np.arange(10, 20, 0.5)]))
    assert "47 % of the recording is too soon after a gap" in caplog.text


def test_pure_noise_does_not_pass_as_clean(caplog):
    found = physiosynth.scan(ANN, np.random.default_rng(0).normal(size=2000), rate=62.5)
    assert found.threshold < 10
    assert "Most of the recording fits the model badly" in caplog.text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Flagged\nreason;Start (s);End (s)\r\n\r\nodd;1,5;2,25\r\n", "utf-16"),
        ("start stop\n# one\n1.5 2.25", "utf-8-sig"),
    ],
)
def test_intervals_read_however_they_were_saved(tmp_path, text, encoding):
    (tmp_path / "list.txt").write_text(text, encoding)
    assert read_intervals(tmp_path / "list.txt").tolist() == [[1.5, 2.25]]


@given(st.lists(st.integers(0, 2), min_size=1, max_size=40), st.integers(2, 5))
def test_only_values_held_long_enough_are_flat(values, shortest):
    held = [len(list(run)) for _, run in groupby(values)]
    expected = np.repeat(np.array(held) >= shortest, held)
    assert np.array_equal(np.isnan(without_flat(np.array(values, float), shortest)), expected)
    assert np.array_equal(covered(runs(expected), len(values)), expected)
