"""The catalogue knows which records are one person, and every split by patient uses that."""

from dataclasses import replace

import numpy as np
import pytest
import wfdb

from physiosynth import InputError
from physiosynth.config import composed, resolve
from physiosynth.datasets import demo, physionet
from physiosynth.datasets.subject import Subject
from physiosynth.settings import target
from physiosynth.stages.download import download
from physiosynth.stages.folders import read_subjects


def settings(*overrides):
    return resolve(composed(["profile=cpu", *overrides]))


@pytest.mark.parametrize(
    ("data", "signal", "people", "together"),
    [
        ("mitdb", "ecg", 47, ["201", "202"]),
        ("sleep_edf", "emg", 22, ["ST7011JP", "ST7012JP"]),
        ("siena", "eeg", 14, ["PN10-10", "PN10-4.5.6"]),
        ("eegmmidb", "eeg", 20, ["S001R01", "S001R02"]),
        ("bidmc", "ppg", 46, ["bidmc_06", "bidmc_09"]),
        ("apnea_ecg", "ecg", 29, ["c05", "c06"]),
    ],
)
def test_the_catalogue_counts_each_databases_people(
    tmp_path, monkeypatch, data, signal, people, together
):
    monkeypatch.setattr(physionet, "fetch", lambda *_: tmp_path)
    records = target(settings(f"data={data}", f"signal={signal}"), "data")(signal=signal)
    person = {record.name: record.person or record.name for record in records}
    assert len(set(person.values())) == people
    assert person[together[0]] == person[together[1]]


def test_listing_two_records_as_one_person_joins_their_other_nights_too(tmp_path, monkeypatch):
    monkeypatch.setattr(physionet, "fetch", lambda *_: tmp_path)
    config = settings("data=sleep_edf", "signal=emg", "+data.same_person=[[ST7011JP,ST7021JM]]")
    records = target(config, "data")(signal="emg")
    assert [record.person for record in records[:5]] == ["ST701"] * 4 + ["ST704"]


@pytest.fixture(scope="module")
def subjects():
    """Six records of five people: r1 and r4 are one."""
    ecg = demo.records(signal="ecg", simulated=1, seconds=60)[1].read()
    people = ["r0", "r1", "r2", "r3", "r1", "r5"]
    return [
        Subject(f"r{n}", "ecg", "simulated", replace(ecg, x=(n + 1) * ecg.x), person)
        for n, person in enumerate(people)
    ]


@pytest.mark.parametrize(
    ("experiment", "overrides", "held_out"),
    [
        ("zhu2019/gan", ["recipe=tuned"], "unseen"),
        ("zhu2019/gan", ["segment.length=100"], "unseen"),
        ("hazra2020/denoising", ["segment.length=100", "segment.noise=null"], "test"),
        ("chen2018/multiclass", ["segment.split=record"], "test"),
    ],
)
def test_holding_one_record_out_holds_its_person_out(subjects, experiment, overrides, held_out):
    config = settings(f"experiment={experiment}", "segment.unseen=[r4]", *overrides)
    (task,) = target(config, "segment")(subjects)
    assert set(getattr(task, held_out).subject) == {"r1"}
    assert {*task.train.subject, *task.validation.subject} == {"r0", "r2", "r3", "r5"}


def test_classes_by_patient_are_people(subjects):
    config = settings("experiment=hazra2020/emg", "segment.most_per_class=50")
    (task,) = target(config, "segment")(subjects)
    assert set(task.train.label) == {"r0", "r1", "r2", "r3", "r5"}


def test_a_crop_gives_the_same_samples_from_a_whole_record_and_from_an_excerpt(tmp_path):
    x = np.random.default_rng(0).integers(-999, 999, (2000, 1))
    for name, length in ("whole", 2000), ("excerpt", 1000):
        scale = {"fmt": ["16"], "adc_gain": [200], "baseline": [0], "write_dir": str(tmp_path)}
        wfdb.wrsamp(name, 250, ["mV"], ["ECG"], d_signal=x[:length], **scale)
        beats = np.arange(0, length, 250)
        wfdb.wrann(name, "atr", beats, ["N"] * len(beats), write_dir=str(tmp_path))
    config = settings("data=files", "data.seconds=4", "data.same_person=[[whole,excerpt]]")
    config["data"]["paths"] = str(tmp_path / "*.hea")
    download(config, tmp_path / "raw")
    found = list(read_subjects(tmp_path / "raw", "ecg"))
    assert [subject.person for subject in found] == ["whole", "whole"]
    for subject in found:
        assert np.array_equal(subject.recording.x, x[:1000, 0] / 200)
        assert subject.recording.mark_times.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("override", "remedy"),
    [
        ("data.seconds=0", "above zero"),
        ("data.seconds=long", "above zero"),
        ("data.same_person=[a,b]", "give lists"),
        ("data.same_person=[[a,b]]", "choose from a"),
        ("data.same_person=[[a],[a]]", "twice"),
    ],
)
def test_a_bad_crop_or_list_of_people_gets_its_remedy(tmp_path, monkeypatch, override, remedy):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", np.arange(99.0))
    with pytest.raises(InputError, match=remedy):
        target(settings("data=files", "data.paths=[a.npy]", override), "data")(signal="ecg")
