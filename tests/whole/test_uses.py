"""The split, the budget, the model file, the applications and the tracked experiment."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from hearts import heart, without
from patients import RATE, patient
from safetensors import safe_open
from safetensors.torch import save_file

import physiosynth
from physiosynth import InputError, Recording, Segments
from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import WindowTask
from physiosynth.dsp.peaks import r_peaks
from physiosynth.stages.evaluators.whole import _second_network
from physiosynth.stages.segmenters.blocks import blocks
from physiosynth.training import budget


def split(recordings, **changes):
    subjects = [Subject(f"s{n}", "ecg", "real", each) for n, each in enumerate(recordings)]
    options = {"seconds": 20, "min_seconds": 4, "max_samples": 10**9, "join": True} | changes
    (task,) = blocks(subjects, **options)
    return task.train, task.test


def ramp(seconds):
    marks = np.arange(0.5, seconds)
    x = np.arange(seconds * 100.0)
    return Recording(x, 100.0, mark_times=marks, mark_labels=np.full(len(marks), "N"))


def test_every_fourth_block_is_held_out_with_its_annotations():
    train, test = split([ramp(500)])
    is_held = (np.arange(50_000) // 2000 % 4 == 3) & (np.arange(50_000) < 48_000)
    assert np.array_equal(np.isfinite(test.x), is_held)
    assert np.array_equal(np.isfinite(train.x), ~is_held)
    assert (len(train.mark_times), len(test.mark_times), test.mark_times[0]) == (380, 120, 60.5)


def test_a_long_recording_is_sampled_from_all_over_and_its_annotations_move_along():
    train, _ = split([ramp(8000)], max_samples=80_000)
    assert len(train.x) < 81_000 and np.nanmax(train.x) > 700_000
    at_marks = train.x[np.rint(train.mark_times * 100).astype(int)]
    assert len(at_marks) == 600 and (at_marks % 100 == 50).all()


def numbered(n):
    """Ten seconds of values from 1000 n on. They are shuffled, as ramps would count as copies."""
    return Recording(1000.0 * n + np.random.default_rng(n).permutation(1000), 100.0)


def test_of_many_short_recordings_whole_ones_are_held_out():
    train, test = split([numbered(n) for n in range(8)])
    assert set(test.x[np.isfinite(test.x)] // 1000) == {3, 7}
    assert set(train.x[np.isfinite(train.x)] // 1000) == {0, 1, 2, 4, 5, 6}


def test_a_quarter_of_too_many_short_recordings_is_still_held_out():
    train, test = split([numbered(n) for n in range(65)], max_samples=17_000)
    assert [len(set(p.x[np.isfinite(p.x)] // 1000)) for p in (train, test)] == [13, 4]


@pytest.mark.parametrize("name", ["whole", "gru", "flow"])
def test_the_printed_number_of_updates_repeats_a_fit_exactly(
    cli, tmp_path, monkeypatch, capsys, name, unscored
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(budget, "_PLANNED_FRACTION", 0)  # so that a schedule is never cut short
    heart("ann", 70, rate=100).save("ann.npz")
    common = "fit", "ann.npz", f"--model={name}", "--seed=2"
    assert cli(*common, f"--minutes={0.001 if name == 'whole' else 60}", "--out=a.safetensors") == 0
    updates = re.search(r"after (\d+) updates", capsys.readouterr().out)[1]
    assert cli(*common, f"--updates={updates}", "--out=b.safetensors") == 0
    first, second = (physiosynth.load(f"{n}.safetensors").state_dict() for n in "ab")
    torch.testing.assert_close(first, second, rtol=0, atol=0)


def test_a_busy_machine_gets_more_time_for_what_follows_training(monkeypatch):
    """With half a core, 10 s of scoring take 20, so training ends at 80 s and not at 90."""
    clock = {"now": 0.0}
    monkeypatch.setattr(budget.time, "monotonic", lambda: clock["now"])
    monkeypatch.setattr(budget.time, "thread_time", lambda: clock["now"] / 2)
    timer = budget._Clock(budget.Budget(100, 10), budget.Progress())
    trainer = type("Trainer", (), {"should_stop": False, "is_last_batch": True})
    while not trainer.should_stop:
        clock["now"] += 1
        timer.on_train_batch_end(trainer, type("Model", (), {"has_fixed_length": False}))
    assert clock["now"] == 81


def test_a_model_file_with_arrays_of_the_wrong_shape_is_refused(lead_model, tmp_path):
    lead_model.save(path := tmp_path / "model.safetensors")
    with safe_open(path, "pt") as file:
        metadata = file.metadata()
    tensors = {key: each.clone() for key, each in lead_model.state_dict().items()}
    save_file(tensors | {"source.linear.past": torch.zeros(1, 1, 2)}, path, metadata)
    with pytest.raises(InputError, match="damaged"):
        physiosynth.load(path)


def test_identify_tells_hearts_apart_whatever_their_rates_and_gains(lead_model, unscored):
    models = [physiosynth.fit(heart(n, 40, r), updates=1) for n, r in (("ann", 250), ("bob", 360))]
    queries = heart("ann", 10, 500), heart("bob", 10, 200), patient(50, seed=5).split()[1]
    for number, query in enumerate(queries, 1):
        scaled = replace(query, x=1000 * query.x - 3, channel="ECG")
        assert physiosynth.identify(scaled, [*models, lead_model]).best == f"model {number}"


@pytest.mark.parametrize("channel", [0, 1])
def test_scan_flags_the_ventricular_beats_and_few_others(model, lead_model, channel):
    new = patient(100, seed=5).split()[channel]
    found = physiosynth.scan([model, lead_model][channel], new).intervals
    flagged = np.array([((found.start <= t) & (t <= found.stop)).any() for t in new.mark_times])
    assert flagged[new.mark_labels == "V"].all() and flagged[new.mark_labels == "N"].mean() < 0.1


def test_scan_flags_a_dropped_beat(lead_model):
    new = patient(30, seed=5).split()[1]
    x, at = new.x.copy(), new.mark_times[15]
    beat = slice(round((at - 0.25) * RATE), round((at + 0.4) * RATE))
    x[beat] -= np.convolve(x - 8, np.ones(4) / 4, "same")[beat]  # the hum stays
    found = physiosynth.scan(lead_model, replace(new, x=x)).intervals
    assert len(found) == 1 and found.start[0] < at < found.stop[0]


@pytest.mark.parametrize("channel", [0, 1])
def test_repair_puts_the_beats_back(model, lead_model, channel):
    new = patient(30, seed=5).split()[channel]
    broken = without(new, (0, 0.7), (10, 11.7), (20.2, 21))
    mended = physiosynth.repair([model, lead_model][channel], broken).recording.x
    np.testing.assert_allclose(r_peaks(mended, RATE), new.mark_times, atol=0.08)
    assert mended[2000:2340].std() == pytest.approx(new.x[2000:2340].std(), rel=0.2)


def test_signals_without_beats_are_scanned_and_repaired_too(real, unscored):
    rng = np.random.default_rng(0)
    noise = np.convolve(rng.normal(size=9000), np.hanning(7), "same").round(2)
    for recording in Recording(noise, 100.0, "EEG"), real.split()[4], real.split()[3]:
        model, x = physiosynth.fit(recording, updates=1), recording.x.copy()
        start, stop = len(x) // 2, len(x) // 2 + round(2 * recording.rate)
        x[start:stop] += 3 * x.std() * rng.normal(size=stop - start)
        found = physiosynth.scan(model, replace(recording, x=x))
        assert np.median(found.score[start:stop]) > found.threshold
        gap = [(start / recording.rate, stop / recording.rate)]
        mended = physiosynth.repair(model, replace(recording, x=x), intervals=gap).recording.x
        assert 0.3 < mended[start:stop].std() / recording.x.std() < 1.6


def test_the_experiment_judges_a_recording_and_gives_fits_model(
    cli, tmp_path, monkeypatch, empty_store, unscored
):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(empty_store, "mlruns")
    patient(200).save("p.npz")
    data = "data=files", "data.paths=[p.npz]", "data.channels=[II,PLETH]", "evaluate.gru_updates=2"
    assert cli("run", "experiment=extra/whole", *data, "trainer.max_epochs=2", "out=run") == 0
    metrics, row = (
        json.loads((tmp_path / "run/metrics.json").read_text()),
        pd.read_csv("run/subjects.csv"),
    )
    assert metrics["updates"] == 100 and metrics["worst_c2st_auc"] == pytest.approx(row.c2st_auc[0])
    assert metrics["real_c2st_auc"] < 0.7 < metrics["gru_c2st_auc"]
    assert metrics["noise_c2st_auc"] > 0.85
    assert metrics["detector_f1"] > 0.85 and metrics["pulse_arrival_error"] < 0.02
    fitted = physiosynth.fit("p.npz", channels="II,PLETH", updates=100)
    tracked = physiosynth.load("run/models/p.safetensors")
    torch.testing.assert_close(tracked.state_dict(), fitted.state_dict(), rtol=0, atol=0)


def test_the_model_learns_from_the_windows_task_of_the_applications_runs(lead_model):
    recording, few = heart("ann", 20), Segments(np.eye(2))
    parts = {"train": few, "validation": few, "test": few, "whole_test": recording}
    task = WindowTask(name="ann", signal="ecg", origin="real", whole_train=recording, **parts)
    model = type(lead_model)(replace(lead_model.about, rate=recording.rate))
    model.prepare_task(task)
    beats = model.generate(seconds=20, seed=0).mark_times
    assert len(beats) == pytest.approx(len(r_peaks(recording.x, recording.rate)), abs=2)


def test_several_channels_are_refused_where_only_one_is_learnt(cli, real, capsys):
    with pytest.raises(InputError, match="one channel"):
        physiosynth.fit(real, model="gru")
    assert cli("run", "experiment=extra/own_data", "data.channels=all") == 2
    assert "data.channel" in capsys.readouterr().err


def test_a_real_holter_record_passes_for_real(real_data):
    path = real_data / "physionet/mitdb/1.0.0/213.hea"
    card = physiosynth.fit(path, channels="all", updates=300).scorecard
    assert card.metrics["c2st_auc"] < 0.8 and card.metrics["spectral_difference_db"] < 1.5


def test_the_second_network_judges_only_the_blocks_that_were_held_out(monkeypatch):
    monkeypatch.setattr("physiosynth.metrics.network.UPDATES", 30)
    rng, is_held = np.random.default_rng(0), np.arange(24_000) // 2000 % 2 == 1
    test = physiosynth.Recording(np.where(is_held, rng.normal(size=24_000), np.nan), 100.0)

    def auc(is_wrong):
        x = rng.normal(size=24_000) * np.where(is_wrong, 3, 1)
        return _second_network(test, physiosynth.Recording(x, 100.0), 200, seed=0)

    assert auc(is_held) > 0.95 and auc(~is_held) < 0.7
