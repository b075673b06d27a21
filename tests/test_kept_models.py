"""The weights that are kept with the published results, and the names that lead to four of them."""

import tomllib

import numpy as np
import pytest
import torch
from scipy.signal import find_peaks

import physiosynth
from physiosynth import project
from physiosynth.io import Segments
from physiosynth.models.base import SignalInfo
from physiosynth.models.compact import write_compact
from physiosynth.models.flow import Flow
from physiosynth.models.gan import GAN

NAMES = ["belo2017", "zhu2019", "hazra2020", "flow"]
ROOT = project.CONF.parent


@pytest.mark.parametrize("kind", [Flow, GAN])
def test_a_compact_model_is_under_half_the_size_and_generates_the_same(kind, tmp_path):
    torch.manual_seed(0)
    walks = Segments(np.random.default_rng(0).normal(size=(900, 64)).cumsum(axis=1), 100)
    model = kind(SignalInfo("ecg", 100, 64), **({"width": 64} if kind is Flow else {}))
    model.prepare(walks, walks)
    if kind is Flow:  # whose untrained network puts out zeros
        torch.nn.init.normal_(model.network.last.weight, std=0.02)
    model.dump(whole := tmp_path / "whole.safetensors")
    write_compact(whole, small := tmp_path / "small.safetensors")
    assert small.stat().st_size < whole.stat().st_size / 2
    before, after = (physiosynth.load(path).generate(count=50, seed=0).x for path in (whole, small))
    assert abs(after - before).max() < 0.01 * before.std()


def test_all_weights_fit_in_40_mb():
    files = [*project.PIPELINES.glob("*/results/*/models/*"), *project.SHIPPED.glob("*")]
    assert sum(file.stat().st_size for file in files) <= 40e6


@pytest.mark.parametrize("name", NAMES)
def test_a_named_model_has_a_card_and_is_in_the_wheel(name):
    assert "## Limits" in (project.SHIPPED / f"{name}.md").read_text("utf-8")
    build = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]
    path = project.model_file(name).relative_to(ROOT).as_posix()
    assert f"!/{path}" in build["targets"]["wheel"]["exclude"]


def test_belo2017_beats_about_once_a_second_as_its_subject_does(cli, tmp_path):
    assert cli("generate", "belo2017", "--seconds=20", "--out", tmp_path / "belo.edf") == 0
    ecg = physiosynth.read(tmp_path / "belo.edf")
    peaks, _ = find_peaks(ecg.x, height=0.7, distance=50)  # mV, and above its T waves
    assert ecg.rate == 250 and np.median(np.diff(peaks)) / 250 == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", ["zhu2019", "flow"])
def test_a_ventricular_beat_is_wider_than_a_normal_one(name):
    model, widths = physiosynth.load(name), {}
    for label in "NV":
        around_peak = abs(model.generate(count=100, label=label, seed=0).x[:, 30:60])
        assert abs(np.median(around_peak.argmax(axis=1)) - 15) <= 1
        widths[label] = (around_peak > around_peak.max(axis=1, keepdims=True) / 2).sum(1).mean()
    assert widths["V"] > 1.3 * widths["N"]


def test_hazra2020_begins_a_normal_beat_on_its_r_peak():
    beats = physiosynth.load("hazra2020").generate(count=100, label="N", seed=0).x
    mean = beats.mean(axis=0)
    assert mean[: len(mean) // 2].argmax() <= 2 and mean[0] > 2  # in standard deviations
