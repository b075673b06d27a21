"""What the three data stages leave on disk, and how much they hold in memory."""

import hashlib
import multiprocessing
import os
import signal
import weakref

import numpy as np
import pytest
from sleepecg import get_toy_ecg

from physiosynth import Recording, Segments
from physiosynth.config import composed, resolve
from physiosynth.settings import for_stage
from physiosynth.stages import folders
from physiosynth.stages.denoise import denoise
from physiosynth.stages.download import download
from physiosynth.stages.segment import segment

STAGES = download, denoise, segment


@pytest.fixture
def settings(tmp_path):
    x, rate = get_toy_ecg()
    for number in range(5):
        Recording(x[number * 21_600 :][:21_600], float(rate)).save(tmp_path / f"ecg{number}.npz")

    def of(experiment):
        data = ["data=files", f"data.paths='{tmp_path}/ecg*.npz'"]
        return resolve(composed([f"experiment={experiment}", "profile=demo", *data]))

    return of


def run(settings, folder, stages=STAGES):
    for stage in stages:
        before = STAGES[: STAGES.index(stage)][-1:]
        paths = [folder / each.__name__ for each in (*before, stage)]
        stage(for_stage(settings, stage.__name__), *paths)


def contents(folder):
    return {
        path.relative_to(folder): path.is_dir() or path.read_bytes() for path in folder.rglob("*")
    }


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("stage", STAGES)
def test_a_killed_stage_spoils_nothing_and_its_rerun_clears_up(settings, tmp_path, stage):
    config, out = settings("belo2017/ecg"), tmp_path / "out"
    run(config, out)
    whole = contents(out)

    def die_while_writing():
        def half_written(file, **arrays):
            save(file, x=arrays["x"][:3])
            os.kill(os.getpid(), signal.SIGKILL)

        save, np.savez = np.savez, half_written
        run(config, out, [stage])

    job = multiprocessing.get_context("fork").Process(target=die_while_writing)
    job.start()
    job.join()
    assert job.exitcode == -signal.SIGKILL
    assert contents(out).items() > whole.items()
    run(config, out, [stage])
    assert contents(out) == whole


@pytest.mark.parametrize(
    "experiment", ["belo2017/ecg", "zhu2019/gan", "hazra2020/ecg", "chen2018/multiclass"]
)
def test_recordings_do_not_pile_up_in_memory(settings, tmp_path, monkeypatch, experiment):
    load, loaded, held = Recording.load, [], []

    def watched(path):
        held.append(sum(samples() is not None for samples in loaded))
        recording = load(path)
        loaded.append(weakref.ref(recording.x if recording.x.base is None else recording.x.base))
        return recording

    monkeypatch.setattr(Recording, "load", watched)
    run(settings(experiment), tmp_path)
    assert len(held) >= 10 and max(held) <= 2


def test_the_manifest_has_the_hash_of_recorded_noise(settings, tmp_path):
    noise, config = tmp_path / "hum.npz", settings("hazra2020/denoising")
    Recording(np.random.default_rng(0).normal(size=5000), 360.0).save(noise)
    source = {"_target_": "physiosynth.datasets.files.records", "paths": str(noise)}
    config["segment"] |= {"length": 360, "noise": source}
    run(config, tmp_path)
    hashes = folders.read_manifest(tmp_path / "segment")["hashes"]
    assert hashes["segment.noise/hum/hum.npz"] == hashlib.sha256(noise.read_bytes()).hexdigest()
    assert len(hashes) == 6


def test_joined_segments_keep_only_the_tags_that_all_have():
    first = Segments(np.zeros((1, 2)), 5.0, np.array(["N"]), np.array(["a"]))
    joined = Segments.join([first, Segments(np.ones((1, 2)), 5.0, subject=np.array(["bb"]))])
    assert (joined.x.tolist(), joined.rate) == ([[0, 0], [1, 1]], 5)
    assert (joined.label, joined.subject.tolist()) == (None, ["a", "bb"])
