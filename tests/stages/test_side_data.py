"""Data moves forward only: no stage after the first goes back to the files or the network."""

import json
from pathlib import Path

import numpy as np

from physiosynth import Recording
from physiosynth.config import composed, resolve
from physiosynth.settings import for_stage
from physiosynth.stages import folders
from physiosynth.stages.denoise import denoise
from physiosynth.stages.download import download
from physiosynth.stages.evaluate import evaluate
from physiosynth.stages.segment import segment
from physiosynth.stages.train import train

NOISE = {"_target_": "physiosynth.datasets.files.records", "paths": "hum.npz"}


def run_without_the_files(settings):
    Recording(np.sin(np.arange(9000) * 0.4 * np.pi), 250.0).save("hum.npz")
    download(for_stage(settings, "download"), Path("raw"))
    for path in "hum.npz", "slow.csv", "fast.csv":
        Path(path).unlink()
    denoise(for_stage(settings, "denoise"), Path("raw"), Path("denoised"))
    segment(for_stage(settings, "segment"), Path("denoised"), Path("segments"))
    return folders.read_manifest(Path("segments"))


def test_a_segmenter_gets_its_noise_from_the_download_stage(tiny_run):
    overrides = ["experiment=hazra2020/denoising", *tiny_run[:3], "segment.length=100"]
    settings = resolve(composed([*overrides, "denoise.rate=250"]))
    settings["segment"]["noise"] = NOISE
    manifest = run_without_the_files(settings)
    test = folders.read_task(Path("segments"), manifest["tasks"][0]).test
    added = test.x[test.label == "hum 0 dB"] - test.x[test.label == "clean"]
    assert set(np.abs(np.fft.rfft(added)).argmax(axis=1)) == {20}  # 50 Hz
    assert "segment.noise/hum/hum.npz" in manifest["hashes"]
    assert [each["name"] for each in manifest["subjects"]] == ["slow", "fast"]


def test_an_evaluator_gets_the_recordings_and_its_noise_from_the_download_stage(tiny_run):
    overrides = [each for each in tiny_run if not each.startswith("evaluate.")]
    settings = resolve(composed([*overrides, "evaluate=scan", "trainer.max_epochs=1"]))
    settings["evaluate"]["noise"] = NOISE
    run_without_the_files(settings)
    train(for_stage(settings, "train"), Path("segments"), Path("trained"))
    evaluate(for_stage(settings, "evaluate"), Path("segments"), Path("trained"), Path("result"))
    assert json.loads(Path("result/metrics.json").read_text())["noise_windows"] == 1


def test_a_plug_ins_own_noise_setting_is_not_taken_for_data():
    settings = resolve(composed([]))
    settings["segment"] = {"_target_": "mine.cut", "noise": NOISE}
    settings["evaluate"]["noise"] = {"_target_": "physiosynth.dsp.noise.white"}
    assert for_stage(settings, "download")["side_data"] == {}
