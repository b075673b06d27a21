"""What a release stored still opens. That release wrote tests/released/, from made-up signals."""

from pathlib import Path

import numpy as np
import pytest

import physiosynth

FORMAT_1 = Path(__file__).parent / "released" / "format1"
EXPECTED = dict(np.load(FORMAT_1 / "expected.npz"))


@pytest.mark.parametrize("name", ["gan", "autoencoder", "mixture"])
def test_a_released_generator_makes_the_segments_that_it_made_then(name):
    made = physiosynth.load(FORMAT_1 / f"{name}.safetensors").generate(count=2, label="V")
    np.testing.assert_allclose(made.x, EXPECTED[name], atol=1e-4)


def test_a_released_gru_predicts_what_it_did_then():
    model = physiosynth.load(FORMAT_1 / "run" / "models" / "sine.safetensors")
    np.testing.assert_allclose(model.logits(np.arange(8)[None]), EXPECTED["gru"], atol=1e-5)


def test_released_segments_open_whole():
    segments = physiosynth.Segments.load(FORMAT_1 / "segments.npz")
    walks = np.random.default_rng(0).normal(size=(4, 32)).cumsum(axis=1)
    np.testing.assert_allclose(segments.x, walks, atol=1e-5)
    assert (segments.rate, "".join(segments.label)) == (100, "NVNV")


def test_a_released_run_folder_is_in_the_report(cli, tmp_path):
    assert cli("report", FORMAT_1, "--out", tmp_path / "page.html") == 0
    assert "your run: belo2017/ecg" in (tmp_path / "page.html").read_text("utf-8")
