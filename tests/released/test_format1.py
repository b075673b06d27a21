"""What a release stored still opens. That release wrote format1/, from made-up signals."""

import json
import lzma
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import physiosynth
from physiosynth.runner import pipeline
from physiosynth.settings import read_yaml
from physiosynth.tracking.run import start_run
from physiosynth.tracking.store import open_experiment

FORMAT_1 = Path(__file__).parent / "format1"
EXPECTED = {key: x for file in FORMAT_1.glob("expected*.npz") for key, x in np.load(file).items()}
WALKS = np.random.default_rng(0).normal(size=(4, 32)).cumsum(axis=1)
SLOW = FORMAT_1 / "fit_slow.safetensors"  # from `fit`, on pulses at 1 Hz
FAST = FORMAT_1 / "fit_fast.safetensors"  # and at 3 Hz


def pulses(seconds, pulse_hz, seed):
    """Noisy pulses above a level of 5 mV, at 200 Hz, which is not the rate that `fit` works at."""
    time = np.arange(200 * seconds) / 200
    noise = 0.01 * np.random.default_rng(seed).normal(size=len(time))
    return physiosynth.Recording(5 + np.sin(np.pi * pulse_hz * time) ** 8 + noise, 200, "ECG", "mV")


def write_sine():
    """The recording that run/config.yaml names."""
    np.savetxt("sine.csv", np.sin(2 * np.pi * np.arange(8000) / 250), header="ECG", comments="")


def applications():
    """What the models from `fit` make of a recording with a gap and a burst of noise."""
    recording = pulses(20, 1.0, seed=2)
    x = recording.x.copy()
    x[1000:1100] = np.nan
    x[2600:2900] += np.random.default_rng(3).normal(size=300)
    scan = physiosynth.scan(SLOW, replace(recording, x=x))
    return {
        "generate": physiosynth.load(SLOW).generate(seconds=2, seed=1).x,
        "identify": list(physiosynth.identify(recording, [FAST, SLOW]).scores.values()),
        "scan": scan.score[::20],
        "scan_intervals": scan.intervals[["start", "stop"]].to_numpy(),
        "repair": physiosynth.repair(SLOW, replace(recording, x=x)).recording.x[990:1110],
    }


@pytest.mark.parametrize(
    "name",
    [
        "autoencoder",
        "flow",
        "gan",
        "gan_grid_lstm",
        "gan_gru_discriminator",
        "gan_lstm_discriminator",
        "mixture",
        "rnn_autoencoder",
    ],
)
def test_a_released_generator_makes_the_segments_that_it_made_then(name):
    synthetic = physiosynth.load(FORMAT_1 / f"{name}.safetensors").generate(
        count=2, label="V", seed=0
    )
    np.testing.assert_allclose(synthetic.x, EXPECTED[name], atol=1e-4)


def test_a_released_gan_with_a_pretrained_encoder_makes_the_segments_that_it_made_then(tmp_path):
    # Its fixed-width layers are large, so most of their weights were zeroed to compress the file.
    path = tmp_path / "gan.safetensors"
    path.write_bytes(lzma.decompress((FORMAT_1 / "gan_tuned.safetensors.xz").read_bytes()))
    synthetic = physiosynth.load(path).generate(count=2, label="V", seed=0)
    np.testing.assert_allclose(synthetic.x, EXPECTED["gan_tuned"], atol=1e-4)


def test_a_released_dense_autoencoder_encodes_and_generates_as_it_did_then():
    model = physiosynth.load(FORMAT_1 / "dense_autoencoder.safetensors")
    np.testing.assert_allclose(model.encode(WALKS), EXPECTED["dense_codes"], atol=1e-4)
    np.testing.assert_allclose(
        model.generate(count=2, seed=0).x, EXPECTED["dense_autoencoder"], atol=1e-4
    )


def test_a_released_denoiser_search_denoises_with_the_settings_that_it_chose():
    model = physiosynth.load(FORMAT_1 / "denoiser_search.safetensors")
    denoised = model.denoise(WALKS, "low_pass", model.settings("low_pass", "white"))
    np.testing.assert_allclose(denoised, EXPECTED["denoiser_search"], atol=1e-4)


def test_a_released_gru_predicts_what_it_did_then():
    model = physiosynth.load(FORMAT_1 / "run" / "models" / "sine.safetensors")
    np.testing.assert_allclose(model.logits(np.arange(8)[None]), EXPECTED["gru"], atol=1e-5)


def test_a_model_from_the_released_fit_generates_at_the_recorded_rate_and_level():
    synthetic = physiosynth.load(SLOW).generate(seconds=2, seed=0)
    assert (synthetic.rate, synthetic.channel, synthetic.units) == (200, "ECG", "mV")
    assert 4.9 < synthetic.x.mean() < 6


def test_models_from_the_released_fit_generate_identify_scan_and_repair_as_they_did_then():
    for name, result in applications().items():
        np.testing.assert_allclose(result, EXPECTED[name], atol=1e-3, err_msg=name)


def test_released_segments_open_whole():
    segments = physiosynth.Segments.load(FORMAT_1 / "segments.npz")
    np.testing.assert_allclose(segments.x, WALKS, atol=1e-5)
    assert (segments.rate, "".join(segments.label)) == (100, "NVNV")


def test_a_released_run_folder_is_in_the_report(cli, tmp_path):
    assert cli("report", FORMAT_1, "--out", tmp_path / "page.html") == 0
    assert "your run: belo2017/ecg" in (tmp_path / "page.html").read_text("utf-8")


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / ".dvc").mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_released_config_runs_through_the_stages_again(workspace, blank_figures):
    write_sine()
    metrics = pipeline.run(read_yaml(FORMAT_1 / "run" / "config.yaml"), workspace / "again")
    released = json.loads((FORMAT_1 / "run" / "metrics.json").read_text())
    assert released.keys() <= metrics.keys()
    for name in "repeat_last_error", "source_error":
        assert metrics[name] == pytest.approx(released[name], rel=0.02)


def test_a_released_mlflow_store_opens_whole_and_takes_a_new_run(project):
    from mlflow.pyfunc import load_model

    # It was written in /home/user/project. The pictures in it were shrunk to thumbnails.
    with tarfile.open(FORMAT_1 / "mlruns.tar.xz") as archive:
        archive.extractall(project, filter="data")
    client, experiment = open_experiment("belo2017")
    parent, child = client.search_runs([experiment], order_by=["start_time"])
    assert all(run.info.artifact_uri.startswith(project.as_uri()) for run in (parent, child))
    assert child.data.tags["mlflow.parentRunId"] == parent.info.run_id
    assert parent.data.params["model.hidden_size"] == "4"
    assert parent.data.metrics["repeat_last_error"] == pytest.approx(0.0571, abs=1e-4)
    curve = client.get_metric_history(child.info.run_id, "train_loss")
    assert [point.step for point in curve] == [1, 2]

    files = Path(client.download_artifacts(child.info.run_id, "", str(project / "download")))
    with Image.open(next(files.glob("images/generated*.png"))) as image:
        image.verify()
    samples = load_model(str(files / "model")).predict({"seconds": 1, "seed": 0})
    model = physiosynth.load(files / "model" / "data" / "sine.safetensors")
    np.testing.assert_array_equal(samples, model.generate(seconds=1, seed=0).x)

    with start_run("belo2017", "later") as run:
        # Checked first, so that a failure cannot write outside the project.
        assert client.get_run(run.id).info.artifact_uri.startswith(project.as_uri())
        run.log_files(FORMAT_1 / "run" / "metrics.json")
    assert [each.info.status for each in client.search_runs([experiment])] == ["FINISHED"] * 3
    assert [each.path for each in client.list_artifacts(run.id)] == ["metrics.json"]
