"""Models and runs of format 2 open and give what they gave. Its release wrote format2/."""

import json
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from crowd import crowd
from patients import patient

import physiosynth
from physiosynth.runner import pipeline
from physiosynth.settings import read_yaml
from physiosynth.tracking.store import open_experiment

FORMAT_2 = Path(__file__).parent / "format2"
BEDSIDE = FORMAT_2 / "bedside.safetensors"  # patient(): three leads, a pulse and breaths
EEG = FORMAT_2 / "eeg.safetensors"  # two channels without beats
NEEDLE = FORMAT_2 / "needle.safetensors"
COHORT = FORMAT_2 / "cohort.safetensors"  # crowd()
LEAD = FORMAT_2 / "run" / "models" / "lead.safetensors"  # lead II, whose beats were detected

REQUESTS = {
    "bedside": (BEDSIDE, {"seconds": 12}),
    "bedside_fast": (BEDSIDE, {"seconds": 12, "heart_rate": 90}),
    "bedside_ectopic": (BEDSIDE, {"seconds": 12, "ectopic": 0.3}),
    "bedside_beats": (BEDSIDE, {"beats": [(0.5, "N"), (1.3, "N"), (1.8, "V"), (2.9, "N")]}),
    "lead": (LEAD, {"seconds": 12}),
    "eeg": (EEG, {"seconds": 4}),
    "needle": (NEEDLE, {"seconds": 0.5}),
}


def alpha_waves(seconds, seed):
    rng, time = np.random.default_rng(seed), np.arange(160 * seconds) / 160
    alpha = 20 * np.sin(20 * np.pi * time + 0.1 * rng.normal(size=len(time)).cumsum())
    x = np.rint(np.outer([1, 0.5], alpha) + 5 * rng.normal(size=(2, len(time))))
    return physiosynth.Recording(x, 160, ("EEG O1", "EEG O2"), "uV")


def generated(name):
    path, request = REQUESTS[name]
    return physiosynth.load(path).generate(seed=1, **request)


def applications():
    """What the models make of new recordings, one with a gap and a burst of noise."""
    lead, _, _, _, _ = patient(50, seed=5).split()
    waves = alpha_waves(10, seed=5).split()[0]
    x = lead.x.copy()
    x[1000:1200] = np.nan
    x[2600:2900] += np.random.default_rng(3).normal(0, 0.3, 300)
    damaged = replace(lead, x=x)
    scan = physiosynth.scan(BEDSIDE, damaged)
    return {
        "log_prob": physiosynth.load(BEDSIDE).log_prob(lead.x[None, :2000])[0],
        "eeg_log_prob": physiosynth.load(EEG).log_prob(waves.x[None])[0],
        "identify": np.array(list(physiosynth.identify(lead, [BEDSIDE, LEAD]).scores.values())),
        "scan": scan.score[::10],
        "scan_intervals": scan.intervals[["start", "stop"]].to_numpy(),
        "repair": physiosynth.repair(BEDSIDE, damaged).recording.x[990:1210],
    }


@pytest.fixture(scope="module")
def expected():
    with np.load(FORMAT_2 / "expected.npz") as file:
        return dict(file)


def assert_same_signal(x, then, name):
    """Another processor may round a few samples to the converter's next step."""
    assert x.shape == then.shape, name
    assert np.array_equal(np.isnan(x), np.isnan(then)), name
    error = np.sqrt(np.nanmean((x - then) ** 2, axis=-1))
    assert (error <= 0.01 * np.nanstd(then, axis=-1)).all(), name


@pytest.mark.parametrize("name", REQUESTS)
def test_a_released_model_generates_what_it_did_then(name, expected):
    recording = generated(name)
    assert_same_signal(recording.x, expected[name], name)
    np.testing.assert_allclose(recording.mark_times, expected[f"{name}.times"], atol=1e-3)
    assert list(recording.mark_labels) == list(expected[f"{name}.labels"])
    assert list(recording.diagnoses) == list(expected[f"{name}.diagnoses"])


def test_a_released_cohort_model_still_makes_its_people():
    """The simulator draws other individuals, with the same leads, labels and size."""
    for model in physiosynth.load(COHORT), COHORT:
        people = physiosynth.generate(model, seconds=6, count=8, label=["fast", "V"], seed=1)
        assert all({"fast", "V"} <= set(each.diagnoses) for each in people)
        assert all(
            "V" in each.mark_labels and each.measurements["heart_rate"] > 95 for each in people
        )
        people = physiosynth.generate(model, count=8, label="fast", only_labels=True, seed=1)
        sizes = np.mean([each.x.std(axis=1) for each in people], axis=0)
        trained_on = [each.x.std(axis=1) for each in crowd(36) if "fast" in each.diagnoses]
        np.testing.assert_allclose(sizes, np.mean(trained_on, axis=0), rtol=0.5)


def test_released_models_identify_scan_and_repair_as_they_did_then(expected):
    results = applications()
    assert_same_signal(results.pop("repair"), expected["repair"], "repair")
    for name, result in results.items():
        np.testing.assert_allclose(result, expected[name], rtol=1e-3, atol=1e-3, err_msg=name)


@pytest.mark.parametrize("name", ["bedside", "eeg", "needle", "cohort"])
def test_a_released_model_is_the_same_after_saving_it_again(name, tmp_path):
    path, request = REQUESTS.get(name, (COHORT, {"seconds": 6}))
    physiosynth.load(path).save(tmp_path / "again.safetensors")
    again = physiosynth.load(tmp_path / "again.safetensors").generate(seed=1, **request)
    np.testing.assert_array_equal(again.x, physiosynth.load(path).generate(seed=1, **request).x)


def test_a_released_run_folder_is_in_the_report(cli, tmp_path):
    assert cli("report", FORMAT_2, "--out", tmp_path / "page.html") == 0
    assert "your run: extra/whole" in (tmp_path / "page.html").read_text("utf-8")


def test_a_released_config_learns_the_same_beats_and_hum_again(workspace, blank_figures):
    patient(170).split()[1].with_annotations([]).save("lead.npz")
    metrics = pipeline.run(read_yaml(FORMAT_2 / "run" / "config.yaml"), workspace / "again")
    released = json.loads((FORMAT_2 / "run" / "metrics.json").read_text())
    assert released.keys() <= metrics.keys()
    # The hum is now tracked otherwise, which moves the regimes, so a seed draws other beats.
    now, then = (physiosynth.load(path).fitted for path in ("again/models/lead.safetensors", LEAD))
    assert now.hum.frequency == then.hum.frequency
    assert list(now.heart.symbols) == list(then.heart.symbols)
    rhythms = now.heart.beat_model.rhythm, then.heart.beat_model.rhythm
    np.testing.assert_allclose(*(each.shares for each in rhythms))
    np.testing.assert_allclose(*(each.mean_interval for each in rhythms), rtol=1e-3)
    means = ([each.mean for each in fitted.heart.renderer.templates] for fitted in (now, then))
    np.testing.assert_allclose(*means, atol=1.5)  # ADC steps, as those peaks were sharpened


def test_a_released_mlflow_store_opens_with_its_model(tmp_path, monkeypatch):
    from mlflow.pyfunc import load_model

    monkeypatch.chdir(tmp_path)
    # It was written in /home/user/project. The pictures in it were shrunk to thumbnails.
    with tarfile.open(FORMAT_2 / "mlruns.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    client, experiment = open_experiment("extra")
    parent, child = client.search_runs([experiment], order_by=["start_time"])
    released = json.loads((FORMAT_2 / "run" / "metrics.json").read_text())
    assert parent.data.metrics["c2st_auc"] == pytest.approx(released["c2st_auc"])
    assert child.info.artifact_uri.startswith(tmp_path.as_uri())
    files = client.download_artifacts(child.info.run_id, "model", str(tmp_path / "download"))
    samples = load_model(files).predict({"seconds": 12, "seed": 1})
    np.testing.assert_array_equal(samples, generated("lead").x)
