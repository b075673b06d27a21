"""The judge that learns must pass real data, catch a fake, and say where the flaw is."""

import numpy as np
import pytest
import torch
from scipy.signal import lfilter
from sklearn.metrics import roc_auc_score
from torch.nn import functional

from physiosynth import Recording, Segments, score
from physiosynth.metrics import network
from physiosynth.metrics.bootstrap import auc_interval
from physiosynth.metrics.convnet import ConvNet, Layer
from physiosynth.metrics.network import NetworkTest, Side
from physiosynth.metrics.scorers.wording import TOO_LITTLE, by_stronger_judge, interpret_cohorts
from physiosynth.report.scorecard import scorecard_page

RATE = 250.0


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(network, "UPDATES", 30)


def noise(seed, *shape):
    return lfilter([1], [1, -0.8], np.random.default_rng(seed).normal(size=shape))


def test_the_gradients_are_those_of_the_plain_pytorch_layers():
    rng = np.random.default_rng(0)
    ours = ConvNet([Layer(5, 4, 2), Layer(3, 3, 2)], 2, 21, rng)
    for each in ours.parameters:
        each += rng.normal(0, 0.3, each.shape)
    x, y = rng.standard_normal((6, 21, 2), np.float32), np.arange(6) % 2
    *pairs, readout = theirs = [torch.tensor(each, requires_grad=True) for each in ours.parameters]
    z = torch.tensor(x).swapaxes(1, 2)
    for weights, bias, layer in zip(pairs[::2], pairs[1::2], ours.layers, strict=True):
        kernel = weights.reshape(layer.shape.kernel, z.shape[1], -1).permute(2, 1, 0)
        z = functional.conv1d(z, kernel, stride=2)
        z = functional.batch_norm(z, None, None, torch.ones_like(bias), bias, training=True).relu()
    logits = z.mean(dim=2) @ readout[:-1] + readout[-1]
    functional.binary_cross_entropy_with_logits(logits, torch.tensor(y).float()).backward()
    for found, each in zip(ours.gradients(x, y), theirs, strict=True):
        assert found == pytest.approx(each.grad.numpy(), abs=1e-5)


def test_the_auc_is_scikit_learns_and_its_interval_counts_people_and_not_rows():
    rng, labels, people = np.random.default_rng(0), np.repeat([0, 1], 30), np.arange(60)
    scores = rng.normal(labels).round(1)
    auc, low, high = auc_interval(labels, scores, people, rng)
    assert low < auc == pytest.approx(roc_auc_score(labels, scores)) and auc < high
    repeated = auc_interval(*(np.repeat(each, 25) for each in (labels, scores, people)), rng)
    assert repeated == pytest.approx((auc, low, high), abs=0.03) and high - low > 0.15


def test_real_against_real_is_near_chance():
    card = score(noise(0, 900, 64), noise(1, 900, 64), controls=False)
    assert card.metrics["network_auc"] == pytest.approx(0.5, abs=0.06)
    assert card.metrics["network_auc_low"] < 0.5 < card.metrics["network_auc_high"]


def test_hum_in_one_channel_is_caught_in_its_band_and_channel():
    real, train, fake = (noise(seed, 180, 2, 64) for seed in range(3))
    phases = np.random.default_rng(3).uniform(0, 2 * np.pi, (180, 1))
    fake[:, 1] += np.sin(2 * np.pi * 70 / RATE * np.arange(64) + phases) * np.hanning(64) * 2
    card = score(*(Segments(x, RATE, channel=("I", "II")) for x in (real, fake, train)))
    assert card.metrics["network_auc_low"] > 0.9
    assert card.controls["other real"]["network_auc"] == pytest.approx(0.5, abs=0.12)
    aucs = card.caught.set_index("name")["auc"]
    assert list(aucs.index) == ["0–10 Hz", "10–40 Hz", "40–100 Hz", "100–125 Hz", "I", "II"]
    assert list(aucs.index[aucs > 0.7]) == ["40–100 Hz", "II"]
    assert "band 40–100 Hz" in scorecard_page(card)


def test_people_are_held_out_whole():
    """Each has one row, twelve times. Only a judge that has met them can tell the sides apart."""
    real, other = (np.repeat(noise(seed, 30, 1, 64), 12, axis=0) for seed in (0, 1))
    by_row, by_person = (
        NetworkTest(Side.of(real, rows), Side.of(other, rows)).run(0) for rows in (1, 12)
    )
    assert by_row["network_auc_low"] > 0.9 and by_person["network_auc_low"] < 0.5


def test_a_recordings_blocks_are_held_out_whole():
    """Each block of ten windows repeats one window."""
    real, other = (Recording(np.tile(noise(s, 30, 64), 10).ravel(), RATE) for s in (0, 1))
    metrics = score(real, other, controls=False, window=64 / RATE).metrics
    assert metrics["network_auc_low"] < 0.5 < metrics["network_auc_high"]


@pytest.mark.parametrize(("count", "network_wanted"), [(150, True), (160, False)])
def test_too_little_data_says_so(count, network_wanted):
    card = score(noise(0, count, 64), noise(1, 900, 64), controls=False, network=network_wanted)
    assert "network_auc" not in card.metrics and (TOO_LITTLE in card.notes) == network_wanted


def test_five_people_are_too_few_however_long_their_records():
    real, other = noise(0, 60, 1000), noise(1, 60, 1000)
    assert not NetworkTest(Side.of(real, 12), Side.of(other)).run(0)


@pytest.mark.parametrize(
    ("trees", "learnt", "judge", "other"),
    [(0.55, 0.9, "network_auc", "c2st_auc"), (0.9, 0.55, "c2st_auc", "network_auc")],
)
def test_the_words_go_by_the_stronger_judge(trees, learnt, judge, other):
    metrics = {"c2st_auc": trees, "network_auc": learnt}
    metrics |= {"network_auc_low": learnt - 0.05, "network_auc_high": learnt + 0.05}
    readings = by_stronger_judge(interpret_cohorts(metrics), metrics)
    assert "easily tells" in readings[judge] and f"go by {judge}" in readings[other]
