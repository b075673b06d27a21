"""The flow in the pipeline and in `fit`, and the test of adding its segments to rare classes."""

import numpy as np
import pandas as pd
import pytest
import torch
from pytorch_lightning import Callback
from sklearn.metrics import f1_score

import physiosynth
from physiosynth import InputError, Segments
from physiosynth.config import composed, resolve
from physiosynth.datasets.tasks import SegmentTask
from physiosynth.metrics.utility import augmentation, classify
from physiosynth.models import flow
from physiosynth.models.flow import Flow
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators.augmentation import _top_up, evaluate
from physiosynth.training import budget
from physiosynth.training.checkpoints import CHECKPOINT, Checkpoints
from physiosynth.training.trainer import Options, build, train_model


def settings_of(overrides):
    return resolve(composed(overrides.split()))


def blobs(seed, **groups):
    """For each label, (count, level): noise around that level, from six subjects in turn."""
    counts, levels = zip(*groups.values(), strict=True)
    x = np.random.default_rng(seed).normal(size=(sum(counts), 8))
    x += np.repeat(levels, counts)[:, None]
    return Segments(x, 100.0, np.repeat(list(groups), counts), (np.arange(len(x)) % 6).astype(str))


def test_added_segments_get_credit_only_for_what_repeats_cannot_teach():
    train, test = blobs(0, N=(200, 0), V=(10, 3)), blobs(1, N=(120, 0), V=(60, -3))
    table = augmentation(train, blobs(2, V=(50, -3)), test).set_index(["trained_on", "label"])
    assert table.loc[("oversampled", "V"), "f1"] == 0
    assert table.loc[("augmented", "V"), ["gain_low", "lead_low"]].min() > 0.9


def test_the_f1_is_scikit_learns_and_one_subjects_class_has_no_interval():
    train, test = blobs(0, N=(200, 0), V=(40, 0.7)), blobs(1, N=(120, 0), V=(60, 0.7), F=(1, 9))
    table = augmentation(train, blobs(2, V=(50, 0.7)), test)
    real = table[table["trained_on"] == "real"].set_index("label")
    expected = f1_score(test.label, classify(train, test.x, 0), average=None)
    np.testing.assert_allclose(real["f1"], expected)
    assert real.loc["V", "f1_low"] < real.loc["V", "f1"] < real.loc["V", "f1_high"]
    assert real.loc["V", "gain_low"] == real.loc["V", "gain_high"] == 0  # the draws are paired
    assert np.isnan(real.loc["F", "f1_low"])


def test_a_class_that_cannot_be_repeated_is_refused():
    with pytest.raises(InputError, match="lacks"):
        augmentation(blobs(0, N=(20, 0)), blobs(0, V=(5, 0)), blobs(0, N=(20, 0)))


def test_the_evaluator_tops_up_the_rare_classes_and_reports_them_with_baselines(tmp_path):
    groups = {"N": (200, 0), "NA": (30, 1), "+": (20, -2)}
    sets = {name: blobs(n, **groups) for n, name in enumerate(["train", "validation", "test"])}
    sets["unseen"] = blobs(3, N=(50, 0), NA=(40, 1), **{"+": (9, -2)})
    task = SegmentTask(name="blobs", signal="ecg", origin="simulated", **sets)
    model = build(settings_of("experiment=extra/flow model.steps=1"), task)
    added = _top_up(sets["train"], model, 0.5, 0)
    assert pd.Series(added.label).value_counts().to_dict() == {"+": 80, "NA": 70}
    assert added.x[added.label == "+"].mean() == pytest.approx(-2, abs=0.3)
    assert _top_up(sets["train"], model, 0.1, 0) is None

    (tmp_path / "figures").mkdir()
    options = {"most": 250, "controls": True, "share": 0.5, "timed": 5, "seed": 0}
    metrics = evaluate([Trained(task, model)], tmp_path, **options)
    table = pd.read_csv(tmp_path / "augmentation.csv", keep_default_na=False)
    row = table.set_index(["trained_on", "label"]).loc["augmented", "NA"]
    assert row["support"] == 40
    assert metrics["augmented_gain_low_NA"] == pytest.approx(row["gain_low"])
    share = metrics["synthetic_f1_NA"] / metrics["real_f1_NA"]
    assert metrics["synthetic_f1_share_NA"] == pytest.approx(share)
    assert metrics["mixture_coverage"] > 0.8 and metrics["real_c2st_auc"] < 0.6
    assert metrics["real_f1_+"] > 0.5  # a label need not be a word


@pytest.mark.parametrize("signal", ["ppg", "eeg", "emg"])
def test_each_signal_has_the_same_model_on_the_segments_of_hazra2020(signal):
    own, ecg, theirs = (
        settings_of(f"experiment={name} profile=cpu recipe=tuned")
        for name in (f"extra/flow_{signal}", "extra/flow", f"hazra2020/{signal}")
    )
    assert all(own[group] == ecg[group] for group in ("model", "trainer"))
    assert all(own[group] == theirs[group] for group in ("data", "denoise", "segment", "evaluate"))


def test_training_resumes_to_the_same_weights(tmp_path):
    class Count(Callback):
        epochs = 0

        def on_train_epoch_start(self, *_):
            self.epochs += 1

    config = settings_of("experiment=extra/flow model.width=16 model.batches_per_epoch=3")
    sets = {"train": blobs(0, N=(400, 0), V=(30, 2)), "validation": blobs(1, N=(20, 0))}
    sets["test"] = sets["validation"]
    task = SegmentTask(name="blobs", signal="ecg", origin="simulated", **sets)
    weights, count = [], Count()
    for checkpoint in None, tmp_path / CHECKPOINT:
        model, callbacks = build(config, task), [Checkpoints(tmp_path, 1e9, [1]), count]
        train_model(model, Options.of(config, "ecg"), callbacks, checkpoint)
        weights.append(model.state_dict())
    assert count.epochs == 3 + 2
    torch.testing.assert_close(*weights, rtol=0, atol=0)


def test_fit_takes_the_flow_for_segments_however_few_and_long():
    wave = 3 * np.sin(np.arange(700) / 20)
    x = 50 + wave + np.random.default_rng(0).normal(size=(20, 700))
    model = physiosynth.fit(Segments(x), minutes=0.001)
    made = model.generate(count=200, seed=0).x
    assert isinstance(model, Flow) and made.shape == (200, 700)
    # The mean of so few segments is off by about 0.3, and a model without the wave by 3/√2 = 2.1.
    assert np.sqrt(np.mean((made.mean(axis=0) - 50 - wave) ** 2)) < 0.5
    assert made.std(axis=0).mean() == pytest.approx(1, abs=0.15)


def test_fit_trains_the_flows_network_beyond_its_gaussians(monkeypatch):
    """All these waves have an amplitude of 1, which one Gaussian cannot make."""
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (4000, 1))
    waves = Segments(50 + np.sin(phases + np.arange(16) * np.pi / 4))
    monkeypatch.setattr(flow, "_MIN_GROUPS", 1)
    small = {"component_size": 4000, "width": 32, "batch_size": 128, "learning_rate": 0.01}
    deviations = {}
    for batches in 1, 400:
        changes = small | {"batches_per_epoch": batches, "passes_per_epoch": 99}

        def plan(config, *_, changes=changes):
            trainer = config["trainer"] | {"max_epochs": 1}
            return config | {"model": config["model"] | changes, "trainer": trainer}

        monkeypatch.setattr(budget, "_plan", plan)
        amplitudes = np.sqrt(2) * physiosynth.fit(waves, minutes=60).generate(
            count=999, seed=0
        ).x.std(1)
        deviations[batches] = amplitudes.std()
    assert deviations[400] < 0.2 < 0.4 < deviations[1]
