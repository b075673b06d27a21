from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from pytorch_lightning import Trainer

from physiosynth import project
from physiosynth.config import composed, resolve
from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import SegmentTask
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.models.base import SignalInfo
from physiosynth.models.denoiser_search import DenoiserSearch
from physiosynth.models.file import load
from physiosynth.models.gan import GAN
from physiosynth.models.segment_model import SegmentModel
from physiosynth.runner import pipeline
from physiosynth.runner.preflight import configure
from physiosynth.settings import read_yaml, target
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators import privacy
from physiosynth.stages.evaluators.by_class import _class_table
from physiosynth.stages.segmenters import noisy


def settings_of(overrides):
    return resolve(composed([*overrides.split(), "out=unused"]))


@pytest.fixture
def out(workspace):
    return workspace / "run"


def test_every_published_run_builds_and_the_tuned_table_4_shares_its_segments(tmp_path):
    configure(project.CONF.parent / "pipelines/hazra2020/params.yaml", tmp_path / "settings")
    for file in tmp_path.glob("settings/*_*/train.yaml"):
        model = target(read_yaml(file), "model")(SignalInfo("ecg", 128.0, 40))
        assert model.generate(count=2, seed=0).x.shape == (2, 40)
    for stage in "download", "denoise", "segment":
        texts = [file.read_text() for file in tmp_path.glob(f"settings/capped_ecg*/{stage}.yaml")]
        assert len(texts) >= 9
        assert len(set(texts)) == 1


def test_a_run_generates_each_class_in_the_numbers_it_was_trained_on(out):
    tiny = "data.seconds=40 trainer.max_epochs=1 trainer.snapshot_epochs=[] evaluate.controls=false"
    metrics = pipeline.run(settings_of(f"experiment=hazra2020/ppg {tiny}"), out)
    train, made = (Segments.load(out / f"{name}.npz") for name in ("train", "synthetic"))
    table = pd.read_csv(out / "classes.csv", index_col="label")
    assert Counter(made.label) == Counter(train.label) == table["generated"].to_dict()
    assert set(table.index) == {"simulated1", "simulated2"}
    assert {"coverage", "pearson_nearest", "accepted_generated"} <= metrics.keys()
    weighted = np.average(table["accepted_generated"], weights=table["held_out"])
    assert metrics["weighted_accepted_generated"] == pytest.approx(weighted, abs=1e-3)
    assert type(load(out / "models/ppg.safetensors").generator.core).__name__ == "BiGridLSTM"


@pytest.mark.parametrize("length", [8, 19, 78, 200])
def test_the_papers_discriminator_has_filters_of_5_and_strides_of_3_at_any_length(length):
    model = target(settings_of("experiment=hazra2020/eeg"), "model")(SignalInfo("eeg", 160, length))
    layers = [each for each in model.discriminator.body if isinstance(each, torch.nn.Conv1d)]
    assert [(each.kernel_size, each.stride) for each in layers] == [((5,), (3,))] * 2
    assert layers[0].padding == (int((length - 5) % 3 > 0),)  # only to reach the last sample
    assert model.discriminator(torch.ones(3, length), torch.zeros(3, dtype=int)).shape == (3,)


class Replay(SegmentModel):
    """Generates the given segments."""

    def __init__(self, x):
        super().__init__(SignalInfo("ecg", 100.0, x.shape[1]), 1, None)
        self.x = torch.tensor(x)

    def sample(self, classes):
        return self.x[torch.randint(len(self.x), classes.shape)]


def test_new_segments_of_the_training_patients_give_them_away_and_other_peoples_do_not(tmp_path):
    rng = np.random.default_rng(0)
    shapes = rng.normal(size=(120, 16))

    def segments(people):
        people = np.repeat(people, 12)
        x = shapes[people] + rng.normal(0, 0.2, (len(people), 16))
        return Segments(x.astype(np.float32), subject=people.astype(str))

    members, others, strangers = np.split(np.arange(120), 3)
    sets = {name: segments(members) for name in ("train", "validation", "test")}
    task = SegmentTask(name="ecg", signal="ecg", origin="real", **sets, unseen=segments(others))
    found = []
    for people in members, strangers:
        model = Replay(segments(people).x)
        found.append(privacy.evaluate([Trained(task, model)], tmp_path, count=500, seed=0))
    leaky, private = found
    assert leaky["patient_membership_auc"] == leaky["real_patient_membership_auc"] == 1
    assert private["patient_membership_auc"] == pytest.approx(0.5, abs=0.15)
    assert (private["members"], private["others"]) == (40, 40)
    task = replace(task, unseen=None)
    with pytest.raises(InputError, match=r"segment\.unseen"):
        privacy.evaluate([Trained(task, model)], tmp_path, count=500, seed=0)


def test_the_class_table_notices_swapped_classes_and_lists_scarce_ones():
    rng, clock = np.random.default_rng(0), np.arange(160) / 160
    labels = np.repeat(["closed", "open"], 20)

    def tones(*hertz):
        x = np.cos(2 * np.pi * np.repeat(hertz, 20)[:, None] * clock)
        return Segments(x + rng.normal(0, 0.01, x.shape), 160.0, labels)

    sets = {"train": tones(10, 30), "test": tones(10, 30)}
    sets["scarce"] = Segments(np.ones((3, 160)), 160.0, np.full(3, "asleep"))
    task = SegmentTask(name="eeg", signal="eeg", origin="real", validation=sets["test"], **sets)
    table = _class_table(task, tones(30, 10), 0).round(2)
    shown = ["accepted_held_out", "accepted_generated", "alpha_held_out", "alpha_generated"]
    assert table.loc[["closed", "open"], shown].to_numpy().tolist() == [[1, 0, 1, 0], [1, 0, 0, 1]]
    assert table.loc["asleep", ["generated", "left_out"]].tolist() == [0, 3]


def test_the_denoising_table_has_every_method_at_the_stated_level(out):
    small = "data.simulated=0 segment.length=720 segment.tuning_windows=1 segment.levels=[3]"
    metrics = pipeline.run(settings_of(f"experiment=hazra2020/denoising {small}"), out)
    table = pd.read_csv(out / "denoising.csv", index_col="method")
    assert len(table) == 9
    assert table.loc["none", "snr"] == pytest.approx(3, abs=1e-3)
    assert table.loc["none", "prd"] == pytest.approx(100 * 10 ** (-3 / 20), abs=1e-2)
    assert table["snr"].drop("none").min() > 5
    assert metrics["white_3_dB_lms_snr"] == pytest.approx(table.loc["lms", "snr"], abs=1e-3)


def test_test_windows_are_from_unseen_subjects_and_the_last_third_of_the_noise(tmp_path):
    rng, clock = np.random.default_rng(0), np.arange(1000) / 100
    hum = np.concatenate([np.sin(2 * np.pi * hertz * clock) for hertz in (5, 10, 20)])
    np.savez(tmp_path / "hum.npz", x=hum, rate=100.0)
    source = {"_target_": "physiosynth.datasets.files.records", "paths": str(tmp_path / "hum.npz")}
    subjects = [Subject(n, "ecg", "real", Recording(rng.normal(size=9000), 100.0)) for n in "ab"]
    settings = {"length": 100, "tuning_windows": 5, "test_windows": 5, "levels": [0], "seed": 0}
    task = next(noisy.windows(subjects, noise=source, unseen=["b"], **settings))
    for name, subject, hertz in ("train", "a", 5), ("validation", "a", 10), ("test", "b", 20):
        each = getattr(task, name)
        added = each.x[each.label == "hum 0 dB"] - each.x[each.label == "clean"]
        assert set(each.subject) == {subject}
        assert set(np.abs(np.fft.rfft(added)).argmax(axis=1)) == {hertz}


def test_a_mistake_in_a_grid_is_named():
    about = SignalInfo("ecg", 360.0, 40, labels=("clean", "white 0 dB"))
    with pytest.raises(InputError, match="lists of values for low_pass"):
        DenoiserSearch(about, grids={"median": {"size": [3]}})
    model = DenoiserSearch(about, grids={"wavelet": {"mode": ["firm"]}})
    with pytest.raises(InputError, match=r"model\.grids\.wavelet\.mode"):
        model.denoise(np.ones((1, 40)), "wavelet", model.settings("wavelet", "white 0 dB"))


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
def test_the_spectral_term_pulls_the_generator_to_the_real_band():
    x = np.cos(2 * np.pi * (np.arange(16) * 6 / 16 + np.random.default_rng(0).random((64, 1))))

    def share_in_band(weight):
        torch.manual_seed(0)
        model = GAN(
            SignalInfo("emg", 16.0, 16),
            generator={"kind": "birnn", "hidden_size": 8, "dropout": 0.0, "patch": 16},
            batches_per_epoch=60,
            learning_rate=0.02,
            spectral_weight=weight,
        )
        model.prepare(Segments(x), Segments(x))
        Trainer(max_epochs=1, accelerator="cpu", barebones=True).fit(model)
        power = np.abs(np.fft.rfft(model.generate(count=200, seed=0).x * np.hanning(16))) ** 2
        return power[:, 5:8].sum() / power.sum()

    assert share_in_band(10.0) > 0.9 > share_in_band(0.0)
