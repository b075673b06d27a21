"""The kinds of task, and how the segment stage's folder keeps them."""

import json
import weakref
from dataclasses import dataclass

import numpy as np
import pytest

from physiosynth import InputError, Recording, Segments
from physiosynth.config import composed, resolve
from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import CohortRecord, CohortTask, RecordingTask, SegmentTask
from physiosynth.runner import pipeline
from physiosynth.stages import folders
from physiosynth.stages.segmenters.blocks import blocks

COMMON = {"name": "a", "signal": "ecg", "origin": "real"}
NAMED = Segments(np.arange(6.0).reshape(2, 3), 10.0, channel="II", units="mV")
SPLIT = {"train": NAMED, "validation": NAMED, "test": NAMED}
LEADS = Recording(np.arange(8.0).reshape(2, 4), 10.0, ("I", "II"), ("mV", "mV"))


@dataclass(frozen=True, kw_only=True)
class PlugInTask(SegmentTask):
    noise: Recording | None
    gain: float


def saved_and_read(task, folder):
    entry = json.loads(json.dumps(folders.write_task(folder, task)))
    return folders.read_task(folder, entry)


def test_segments_with_a_channels_name_come_back_as_segments(tmp_path):
    task = saved_and_read(SegmentTask(**COMMON, **SPLIT, unseen=NAMED), tmp_path)
    assert type(task) is SegmentTask and type(task.train) is type(task.unseen) is Segments
    assert (task.train.x.tolist(), task.train.channel) == (NAMED.x.tolist(), "II")
    assert task.scarce is None


def test_a_recording_comes_back_with_its_channels_and_its_block(tmp_path):
    given = RecordingTask(**COMMON, channel=LEADS.channel, train=LEADS, test=LEADS, block=2)
    task = saved_and_read(given, tmp_path)
    assert (type(task), task.channel, task.block) == (RecordingTask, ("I", "II"), 2)
    assert type(task.test) is Recording and np.array_equal(task.test.x, LEADS.x)


def test_a_plug_ins_own_fields_reach_its_evaluator(tmp_path):
    task = saved_and_read(PlugInTask(**COMMON, **SPLIT, noise=LEADS, gain=0.5), tmp_path)
    assert (type(task), type(task.noise), task.gain) == (PlugInTask, Recording, 0.5)


def test_a_cohort_is_read_one_record_at_a_time_on_every_pass(tmp_path):
    windows = [Recording(np.arange(4.0) + k, 10.0, diagnoses=("AFIB",)) for k in range(3)]
    records = [
        CohortRecord("r1", "ann", "train", windows[:2]),
        CohortRecord("r2", "bob", "test", windows[2:]),
    ]
    given = CohortTask(**COMMON, records=records, window_rate=10.0, window_length=4, max_windows=9)
    task = saved_and_read(given, tmp_path)
    for _ in range(2):
        found = [(r.person, r.split, [each.x[0] for each in r.windows]) for r in task.records]
        assert found == [("ann", "train", [0, 1]), ("bob", "test", [2])]
    reader = iter(task.records)
    first = weakref.ref(next(reader))
    assert next(reader).windows[0].diagnoses == ("AFIB",) and first() is None


def test_a_task_of_the_wrong_kind_names_the_segmenter_that_is_needed():
    with pytest.raises(InputError, match="this model needs a whole recording; use segment=blocks"):
        RecordingTask.require(SegmentTask(**COMMON, **SPLIT))


@pytest.mark.parametrize(("count", "length", "block"), [(1, 48_000, 2000), (8, 1000, 1001)])
def test_a_recordings_task_knows_the_length_of_its_blocks(count, length, block):
    x = np.random.default_rng(0).normal(size=(count, length))
    subjects = [Subject(f"s{n}", "ecg", "real", Recording(x[n], 100.0)) for n in range(count)]
    (task,) = blocks(subjects, seconds=20, min_seconds=4, max_samples=10**6, join=True)
    assert task.block == block
    assert np.isfinite(task.test.x).argmax() == 3 * block


def test_a_cache_that_other_code_wrote_is_made_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = resolve(composed(["data=demo", "data.simulated=0", "data.seconds=100"]))
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "code_hash", lambda *_: "another release")
        stale = pipeline.prepare_data(settings)
    manifest = folders.read_manifest(stale)
    for entry in manifest["tasks"]:
        del entry["type"]
    folders.write_manifest(stale, manifest)
    fresh = pipeline.prepare_data(settings)
    assert folders.read_task(fresh, folders.read_manifest(fresh)["tasks"][0]).name == "mitdb208"
    with pytest.raises(InputError, match="run the segment stage again"):
        folders.read_task(stale, manifest["tasks"][0])
