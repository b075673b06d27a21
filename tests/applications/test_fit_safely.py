"""`fit` neither copies nor leaks, counts everything once, and loses nothing."""

import stat
from dataclasses import replace

import numpy as np
import pytest
import torch
from hearts import heart
from scipy.ndimage import gaussian_filter1d

import physiosynth
from physiosynth import InputError, Recording, Segments
from physiosynth.applications import fit
from physiosynth.applications._fit_data import prepare
from physiosynth.datasets import files
from physiosynth.dsp.shapes import unit_shape
from physiosynth.io import Annotation
from physiosynth.io.reading import annotate_synthetic
from physiosynth.models.mixture import MixtureModel
from physiosynth.training import budget

RANDOM = np.random.default_rng(0)
WAVE = np.sin(np.arange(64) / 5)
COMMON = WAVE + RANDOM.normal(0, 0.05, (120, 64))
VARIED = gaussian_filter1d(RANDOM.normal(size=(46, 64)), 1)
LONGER = {"max_epochs": 5}


@pytest.fixture(autouse=True)
def no_scorecard(monkeypatch):
    monkeypatch.setattr(fit, "scorecard_of", lambda *_: None)


def task_of(*data, model=None):
    return prepare([(f"file {n}", each) for n, each in enumerate(data)], "ecg", model, 0)[1]


def everything(task):
    return Segments.join([task.train, task.validation, task.test])


@pytest.mark.parametrize("model", ["flow", "dense_vae"])
@pytest.mark.parametrize(
    "rare", [VARIED[:1], VARIED[:19], VARIED[0] * np.arange(1, 41)[:, None]], ids=len
)
def test_a_class_too_small_to_hide_in_is_not_learnt(rare, model):
    labels = np.array(["N"] * 120 + ["rare"] * len(rare))
    task = task_of(Segments(np.vstack([COMMON, rare]), None, labels), model=model)
    assert len(everything(task)) == 120 and "rare" not in task.labels


def test_a_segment_unlike_all_others_is_not_learnt():
    assert len(everything(task_of(Segments(np.vstack([VARIED[:2], COMMON]))))) == 120


def test_one_patients_class_and_labels_that_are_identifiers_are_not_learnt():
    subjects = np.array([f"MRN{n // 30 if n < 30 else n}" for n in range(120)])
    labels = np.where(subjects == "MRN0", "paced", "N")
    assert task_of(Segments(COMMON, None, labels, subjects)).labels == ("N",)
    two = np.array(["Ann", "Bob"] * 60)
    assert task_of(Segments(COMMON, None, two, two)).labels == ()
    task = task_of(Segments(COMMON, None, subjects))
    assert task.labels == () and len(everything(task)) == 120


def test_segments_count_once_in_any_units_and_after_rounding():
    again = Segments((1000 * COMMON[60:]).round(), units="uV")
    found = everything(task_of(Segments(COMMON[:90], units="mV"), again))
    assert len(found) == 120 and np.abs(found.x).max() < 2


def test_a_model_that_copies_one_class_is_not_returned_or_written(monkeypatch, tmp_path):
    def sample(model, classes, own=MixtureModel.sample):
        copies = model._standardise(VARIED[np.arange(len(classes)) % 40])
        return torch.where(classes[:, None] == 1, copies, own(model, classes))

    monkeypatch.setattr(MixtureModel, "sample", sample)
    data = Segments(np.vstack([COMMON, VARIED[:40]]), None, np.array(["N"] * 120 + ["V"] * 40))
    with pytest.raises(InputError, match="of class V are near copies"):
        physiosynth.fit(data, model="mixture", out=tmp_path / "m.safetensors")
    assert not list(tmp_path.iterdir())


def test_copies_under_heavy_noise_are_refused_too(monkeypatch):
    real = gaussian_filter1d(np.random.default_rng(1).normal(size=(100, 256)), 2)

    def sample(model, classes):
        x = real[np.arange(len(classes)) % 100]
        return model._standardise(x + np.random.default_rng(2).normal(0, 0.15, x.shape))

    monkeypatch.setattr(MixtureModel, "sample", sample)
    with pytest.raises(InputError, match="near copies"):
        physiosynth.fit(Segments(real), model="mixture")


def test_training_that_ends_in_copies_is_taken_back(monkeypatch, caplog):
    def step(model, batch):
        model.mixture.get_buffer("centre").fill_(model.current_epoch + 1)

    def sample(model, classes):
        is_late = model.mixture.get_buffer("centre")[0] > 2
        copies = model._standardise(VARIED[np.arange(len(classes)) % 46])
        return copies if is_late else torch.randn(len(classes), 64)

    monkeypatch.setattr(MixtureModel, "training_step", step)
    monkeypatch.setattr(MixtureModel, "sample", sample)
    monkeypatch.setattr(budget, "_plan", lambda c, *_: c | {"trainer": c["trainer"] | LONGER})
    made = physiosynth.fit(Segments(VARIED), model="mixture").generate(count=200, seed=0).x
    assert (unit_shape(made) @ unit_shape(VARIED).T).max() < 0.9
    assert "taken back to epoch 2" in caplog.text


def test_the_model_is_private_nameless_new_each_time_and_replaces_only_its_like(tmp_path):
    data, out = tmp_path / "Jane_Doe.npz", tmp_path / "m.safetensors"
    Segments(COMMON, subject=np.full(120, "Jane_Doe"), channel="Jane_Doe").save(data)
    data.chmod(0o600)
    for _ in range(2):
        model = physiosynth.fit(data, model="mixture", out=out)
    physiosynth.write(model.generate(count=3), made := tmp_path / "made.npz")
    for path in out, made:
        assert b"Jane" not in path.read_bytes() and stat.S_IMODE(path.stat().st_mode) == 0o600
    assert not np.array_equal(model.generate(count=3).x, model.generate(count=3).x)
    before = out.read_bytes()
    with pytest.raises(InputError, match="--overwrite"):
        physiosynth.fit(Segments(VARIED), minutes=600, out=out)
    assert out.read_bytes() == before
    physiosynth.fit(Segments(VARIED), model="mixture", out=out, overwrite=True)
    assert out.read_bytes() != before


def known_seconds(task):
    return sum(np.isfinite(part.x).sum() for part in (task.train, task.test)) / task.rate


def test_recordings_count_once_wherever_a_copy_begins_and_in_any_units():
    whole = heart("ann", 120)
    early, late = replace(whole, x=whole.x[:20_000]), replace(whole, x=whole.x[10_123:])
    excerpt = replace(whole, x=1000 * whole.x[777:9000], units="uV")
    task = task_of(early, excerpt, late, early)
    assert known_seconds(task) == pytest.approx(120, abs=4)
    assert task.units == "mV" and np.nanmax(task.train.x) < 10


def test_a_repairs_fill_is_not_learnt():
    repaired = annotate_synthetic(heart("ann", 60), np.array([[10, 20]]))
    assert known_seconds(task_of(repaired)) == pytest.approx(50, abs=0.1)


@pytest.mark.parametrize("ending", ["edf", "csv", "hea"])
def test_a_tracked_run_reads_the_annotations_that_fit_reads(tmp_path, ending):
    beats = [Annotation(0.4 + 0.8 * n, "NV"[n == 7]) for n in range(20)]
    physiosynth.write(heart("ann").with_annotations(beats), path := tmp_path / f"a.{ending}")
    (record,) = files.records(signal="ecg", paths=str(path))
    assert record.read().annotations == physiosynth.read(path).annotations
    assert len(record.read().annotations) == 20


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (Segments(np.broadcast_to(WAVE, (10**9, 64))), {}, "give 2,000,000 or fewer"),
        (Segments(np.broadcast_to(1.0, (20, 10**9))), {}, "cut them to 100,000"),
        (Recording(RANDOM.normal(size=(600, 99)), 99.0), {"signal": "eeg"}, "512"),
        (Segments(RANDOM.normal(size=(4020, 16)), None, np.arange(4020) % 201), {}, "201 classes"),
        ([COMMON] * 10_001, {}, "over 10,000"),
        (COMMON, {"minutes": 1e9}, "up to 10,080"),
        (COMMON, {"updates": 10**12}, "from 1 to"),
        (COMMON, {"rate": 1e9}, "1,000,000 Hz"),
        (COMMON, {"seed": -1}, "from 0 to"),
    ],
)
def test_a_size_past_its_limit_is_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        physiosynth.fit(data, **options)
