"""A private fit as a hospital makes it. Its noise has no seed, so the margins are wide."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from crowd import AFIB, CHANNELS, crowd, person
from safetensors import safe_open

import physiosynth
from physiosynth import Recording
from physiosynth.datasets.subject import Subject
from physiosynth.dsp.harmonise import WindowFormat
from physiosynth.errors import InputError
from physiosynth.io.cohort import list_cohort, write_cohort
from physiosynth.metrics.shadow_attack import Suspects, log_ratios, success
from physiosynth.stages.segmenters.cohort import cohort

RELEASED = Path(__file__).parents[1] / "released" / "format2" / "cohort.safetensors"


@pytest.fixture(autouse=True)
def few_surrogates(monkeypatch):
    monkeypatch.setattr("physiosynth.models.cohort._SURROGATES", 640)
    monkeypatch.setattr("physiosynth.synthesis.private.surrogates._FIRST_PEOPLE", 500)


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    for k, each in enumerate(crowd(160)):
        own = replace(each, age=30 + k % 10, sex=("female", "male")[k % 2])
        physiosynth.write(own, folder / f"smith{k:03}.hea")
    return folder


def test_the_defaults_give_a_private_folder_that_can_be_handed_over(
    records, tmp_path, monkeypatch, cli, capsys, caplog
):
    monkeypatch.chdir(tmp_path)
    caplog.set_level("INFO")
    assert cli("fit", records, "--cohort", "--out=m.safetensors") == 0
    assert "epsilon 4 and delta 1e-05" in capsys.readouterr().out
    assert any(each.startswith("Expect") for each in caplog.messages)
    assert cli("generate", "m.safetensors", "--count=120", "--seconds=10", "--out=new") == 0
    sheet, table = Path("new/DATASHEET.md").read_text("utf-8"), pd.read_csv("new/labels.csv")
    assert "ε = 4" in sheet and "δ = 1e-05" in sheet and "at most 55," in sheet
    assert 25 < table.age.median() < 50 and set(table.sex) == {"female", "male"}
    slow, fast = (table.heart_rate[table.labels.str.contains(each)] for each in ("slow", "fast"))
    assert slow.median() + 20 < fast.median()
    with safe_open("m.safetensors", "np") as file:
        about = json.loads(file.metadata()["physiosynth"])["about"]
    assert AFIB in about["labels"] and about["amplitude"] is None and about["level"] == 0
    assert not any(b"smith" in path.read_bytes() for path in tmp_path.rglob("*.*"))


def test_the_seed_does_not_repeat_a_fit_and_no_record_stops_one(caplog):
    people = crowd(110)
    wild, flat = people[0].x.copy(), people[1].x.copy()
    wild[0, 700], flat[0] = 1e30, 0
    marks = {"mark_times": 5 + np.arange(4) / 200, "mark_labels": np.array(["N"] * 4)}
    people[:4] = (
        replace(people[1], x=flat),
        replace(people[0], x=wild),
        replace(people[2], **marks),
        replace(people[3], rate=0.04),
    )
    first, second = (physiosynth.fit(people, cohort=True, updates=1, seed=0) for _ in range(2))
    assert first.about.channels == CHANNELS and first.scorecard is None
    assert not np.array_equal(
        first.generate(seconds=4, seed=0).x, second.generate(seconds=4, seed=0).x
    )
    assert sum("Left out input" in each for each in caplog.messages) >= 6


def brain(number):
    rng, alpha = np.random.default_rng(number), np.sin(2 * np.pi * np.arange(1000) / 10)
    x = 3 * rng.normal(size=(2, 1000)).cumsum(axis=1) + number % 2 * 40 * alpha
    return Recording(x, 100.0, ("Fz", "Cz"), "uV", diagnoses=(("open", "closed")[number % 2],))


def in_steps(number):
    own = person(number, seconds=6).split()[1]
    return replace(own, x=own.x * 200 + 1024, channel="", units="", diagnoses=())


@pytest.mark.parametrize(("make", "signal"), [(brain, "eeg"), (in_steps, "ecg")])
def test_channels_that_no_public_model_has_get_their_size_and_level(make, signal):
    real = [make(number) for number in range(150)]
    model = physiosynth.fit(real, cohort=True, signal=signal, epsilon=8, updates=1)
    made = model.generate(count=40, seconds=10, seed=0)
    (size, level), (own_size, own_level) = (
        np.median([(each.x.std(axis=-1).mean(), each.x.mean()) for each in side], axis=0)
        for side in (real, made)
    )
    assert 0.5 < own_size / size < 2 and abs(own_level - level) < size + 0.5 * abs(level)
    assert set(model.about.labels) == set().union(*(each.diagnoses for each in real))


def test_a_pulse_and_a_breath_start_from_the_bedside_model():
    real = physiosynth.generate("monitor", seconds=30, count=100, heart_rate=120, seed=0)
    model = physiosynth.fit(real, cohort=True, epsilon=8, updates=1)
    made = model.generate(count=20, seconds=10, seed=0)
    assert made[0].channels == real[0].channels
    assert 105 < np.median([each.measurements["heart_rate"] for each in made]) < 135


def test_records_without_beats_are_refused_by_a_noisy_count():
    rng = np.random.default_rng(0)
    noise = [Recording(rng.normal(size=(4, 2000)), 200.0, CHANNELS, "mV") for _ in range(100)]
    with pytest.raises(InputError, match="most people have no usable record"):
        physiosynth.fit(noise, cohort=True, epsilon=8)


def test_no_single_record_decides_the_order_of_the_channels():
    first, *others = crowd(3)
    turned = replace(first, x=first.x[::-1], channel=CHANNELS[::-1])
    assert WindowFormat.of([turned, *others], "ecg").channels == CHANNELS


def test_one_person_with_most_of_the_records_does_not_decide_the_format():
    breath = Recording(np.sin(np.arange(800) / 16), 25.0, "Resp", "V")
    own = [replace(breath, x=breath.x + np.random.default_rng(k).random(800)) for k in range(120)]
    subjects = [Subject(f"visit {k}", "", "simulated", r, "one") for k, r in enumerate(own)]
    subjects += [Subject(str(k), "", "simulated", each) for k, each in enumerate(crowd(100))]
    (task,) = cohort(
        subjects, split=[6, 1, 1], windows_per_record=1, max_windows=9, seed=0, epsilon=4
    )
    assert (task.signal, task.channel, task.length, task.people) == ("ecg", CHANNELS, 2000, 101)


@pytest.mark.parametrize("cell", ["", "slow"])
def test_one_cell_of_a_table_does_not_decide_the_others_labels(tmp_path, cell):
    for name in "a", "b":
        physiosynth.write(person(1, seconds=4), tmp_path / f"{name}.hea")
    (tmp_path / "labels.csv").write_text(f"record,person,labels\na,1,{cell}\nb,2,\n")
    assert list_cohort(tmp_path)[1].read().diagnoses == ()


@pytest.mark.parametrize("model", [RELEASED, "ecg12"])
def test_a_model_without_a_guarantee_says_so_on_its_sheet(model, tmp_path):
    physiosynth.generate(model, count=2, seconds=4, out=tmp_path / "command")
    write_cohort(physiosynth.load(model).people(2, 4), tmp_path / "python")
    sheets = [path.read_text("utf-8") for path in tmp_path.glob("*/DATASHEET.md")]
    assert len(sheets) == 2 and all("no privacy guarantee" in each for each in sheets)


def test_a_tracked_run_holds_nobody_out_and_resumes_no_earlier_noise(
    records, tiny_run, cli, monkeypatch
):
    from physiosynth.stages import train

    checkpoints, train_model = [], train.train_model

    def interrupted_once(*arguments):
        train_model(*arguments)
        checkpoints.append(arguments[-1])
        if len(checkpoints) == 1:
            raise InputError("stopped")

    monkeypatch.setattr(train, "train_model", interrupted_once)
    command = "run", "experiment=extra/cohort", "data=cohort", f"data.paths={records}", "out=run"
    options = "trainer.max_epochs=2", "trainer.checkpoint_seconds=0"
    assert cli(*command, *options) == 2 and list(Path("outputs").rglob(train.CHECKPOINT))
    assert cli(*command, *options) == 0 and checkpoints == [None, None]
    assert json.loads(Path("run/metrics.json").read_text())["train_people"] == 160
    assert physiosynth.load("run/models/cohort.safetensors").about.epsilon == 4


def test_the_study_attacks_and_scores_private_fits(hospital, tiny_run, cli, one_draw, monkeypatch):
    monkeypatch.setattr("physiosynth.stages.evaluators.private_cohort.attacks._DRAWN", 300)
    data = "data=cohort", f"data.paths={hospital}", "segment.epsilon=null", "trainer.max_epochs=1"
    study = "evaluate=private_cohort", "evaluate.epsilon=20", "evaluate.epsilons=[]"
    assert cli("run", "experiment=extra/cohort", *data, *study, "evaluate.sizes=[]", "out=run") == 0
    attacks, quality = (pd.read_csv(f"run/{name}.csv") for name in ("attacks", "quality"))
    assert attacks.groupby("target").size().to_dict() == {"copy": 1, "file": 2, "output": 3}
    assert list(quality.names) == ["unknown", "known"] and set(quality.people) == {36}
    assert attacks.auc.between(0, 1).all() and Path("run/figures/trade_off.png").is_file()


def test_the_shadow_attack_finds_people_who_were_copied_and_no_others():
    rng = np.random.default_rng(0)
    suspects = Suspects(rng.normal(size=(200, 40)), 1.0 * (rng.random((200, 6)) < 0.2))
    is_in = rng.random((17, 200)) < 0.5
    fits = np.array([suspects.statistics(suspects.z[own], suspects.has[own]) for own in is_in])
    (ratios,) = log_ratios(fits[1:], is_in[1:], fits[:1])
    assert success(is_in[0], ratios)["auc"] > 0.75
    assert success(rng.permutation(is_in[0]), ratios)["auc"] == pytest.approx(0.5, abs=0.12)
