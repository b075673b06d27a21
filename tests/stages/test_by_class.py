from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from physiosynth.datasets.subject import Subject
from physiosynth.dsp.segmentation import nominal_periods, resize
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.stages.segmenters import by_class

PAPER_TYPES = 'N+RLEAVjaFf!"/x~Q'
COMMON = {"by": "annotation", "most_per_class": None, "fewest": 3}


def heart(symbols, period=0.8, name="a", rate=100.0, signal="ecg"):
    """A bump at each mark, which points down for V."""
    times, labels = period * (1 + np.arange(len(symbols))), np.array(list(symbols))
    clock = np.arange(round((times[-1] + 2) * rate)) / rate
    x = np.exp(-(((clock[:, None] - times) / 0.05) ** 2)) @ np.where(labels == "V", -1, 1)
    return Subject(name, signal, "real", Recording(5 + x, rate, "II", "mV", times, labels))


def beats(*subjects, **changes):
    settings = COMMON | {"types": "NV", "before": 0.4, "span": 1.2, "length": 60} | changes
    return next(by_class.beats(subjects, **settings))


@given(st.lists(st.floats(0.2, 12), min_size=2, max_size=40))
def test_the_period_is_the_median_interval_within_five_seconds(intervals):
    times = np.cumsum(intervals)
    near = [times[(times >= time - 5) & (times <= time + 5)] for time in times]
    expected = [np.median(np.diff(each if len(each) > 1 else times)) for each in near]
    np.testing.assert_allclose(nominal_periods(times, times), expected)


@given(st.integers(40, 400), st.integers(40, 200))
def test_a_cycle_of_any_size_is_resampled_to_the_same_cycle(size, length):
    x = 100 + np.cos(2 * np.pi * np.arange(3 * size) / size)
    found = resize(x, np.array([size]), np.array([size]), length)[0]
    np.testing.assert_allclose(
        found - 100, np.cos(2 * np.pi * np.arange(length) / length), atol=0.02
    )


def test_beats_of_any_heart_rate_line_up_z_scored_under_their_own_label():
    train = beats(heart("NNV" * 40), heart("NV" * 50, 0.5, "b", rate=250.0)).train
    assert set(train.subject) == {"a", "b"}
    assert set(np.abs(train.x).argmax(axis=1)) == {20}  # 0.4 of 1.2 T, in 60 samples
    assert list(train.x[:, 20] < 0) == list(train.label == "V")
    np.testing.assert_allclose([train.x.mean(axis=1) + 1, train.x.std(axis=1)], 1, atol=1e-5)


def test_without_a_length_all_take_that_of_the_shortest():
    task = beats(heart("NV" * 60), heart("NV" * 40, 0.5, "b"), length=None, span=1.0)
    assert task.train.length == 50
    assert task.train.rate == pytest.approx(50 / 0.8)


def test_all_17_types_can_be_selected():
    assert set(beats(heart(PAPER_TYPES * 12), types=PAPER_TYPES).train.label) == {*PAPER_TYPES}


def test_scarce_and_absent_classes_are_reported(caplog):
    task = beats(heart("NNNVV" + "N" * 100), types="NVF")
    assert list(task.scarce.label) == ["V", "V"]
    assert all(set(each.label) == {"N"} for each in (task.train, task.validation, task.test))
    assert "class 'V' is left out: it has 2" in caplog.text
    assert "no whole segment of the types F" in caplog.text


def test_beats_with_missing_or_flat_samples_are_skipped():
    subject = heart("N" * 20 + "V" * 10 + "N" * 100)
    subject.recording.x[1640:2000], subject.recording.x[2000:2480] = np.nan, 5
    task = beats(subject, fewest=1)
    assert task.scarce is None
    assert all(
        set(each.label) == {"N"} and np.isfinite(each.x).all()
        for each in (task.train, task.validation, task.test)
    )


def test_the_sets_share_no_sample_although_beats_overlap(monkeypatch):
    monkeypatch.setattr(by_class, "z_score", lambda x: x)
    subject = heart("N" * 200)
    subject.recording.x[:] = np.arange(len(subject.recording.x))
    task = beats(subject, length=30)
    spans = [
        {n for row in each.x for n in range(round(row[0]), round(row[-1]))}
        for each in (task.train, task.validation, task.test)
    ]
    assert sum(map(len, spans)) == len(set.union(*spans)) > 10_000


def test_pulses_are_found_without_annotations_and_labelled_by_patient():
    clock = np.arange(12_500) / 125
    subjects = [
        Subject(name, "ppg", "real", Recording(gain * np.cos(np.pi * hertz * clock) ** 4, 125.0))
        for name, hertz, gain in (("slow", 1.0, 1), ("fast", 1.6, 1), ("flat", 1.0, 0))
    ]
    train = beats(*subjects, by="subject").train
    assert set(train.label) == {"slow", "fast"}
    assert np.abs(train.x.argmax(axis=1) - 20).max() <= 1


def test_a_window_lies_within_one_state_and_unlabelled_time_is_skipped():
    stages = np.array(["W", "W", "", "R"] * 8)
    slopes = np.repeat([{"W": 1, "R": -1, "": 0}[stage] for stage in stages], 310)
    x = np.cumsum(slopes + (slopes == 0) * np.random.default_rng(0).normal(0, 1, len(slopes)))
    recording = Recording(x, 100.0, mark_times=3.1 * np.arange(32), mark_labels=stages)
    subject = Subject("night", "emg", "real", recording)
    task = next(by_class.states([subject], length=40, shifts=2, **COMMON))
    assert set(task.train.label) == {"W", "R"}
    for each in task.train, task.validation, task.test:
        assert (np.where(each.label == "W", 1, -1) == np.sign(np.diff(each.x)).T).all()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"types": "Z"}, "segment.types"),
        ({"before": 2.0}, "segment.before"),
        ({"length": 2}, "segment.length"),
        ({"fewest": 999}, "segment.fewest"),
    ],
)
def test_a_bad_setting_is_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        beats(heart("NV" * 60), **changes)


def test_a_signal_without_beats_is_sent_to_the_other_segmenter():
    with pytest.raises(InputError, match="hazra2020/states"):
        beats(replace(heart("W" * 20), signal="eeg"))


def test_separate_patients_each_get_the_length_of_their_own_shortest_segment():
    subjects = heart("N" * 100), heart("N" * 100, 0.5, "b")
    settings = COMMON | {"types": "N", "before": 0, "span": 1.2, "length": None, "separate": True}
    tasks = by_class.beats(subjects, **settings)
    assert {task.name: task.train.length for task in tasks} == {"a": 96, "b": 60}

    settings = COMMON | {"by": "subject", "length": 50, "shifts": 1}
    tasks = by_class.states(subjects, **settings, lengths=[16, 43])
    assert {task.name: task.train.length for task in tasks} == {"a": 16, "b": 43}
    with pytest.raises(InputError, match="1 entries for 2 people"):
        next(by_class.states(subjects, **settings, lengths=[16]))


def test_an_unseen_patient_is_in_no_other_set():
    task = beats(heart("NV" * 50), heart("NV" * 50, name="b"), unseen=["b"])
    assert set(task.unseen.subject) == {"b"}
    assert {*task.train.subject, *task.validation.subject, *task.test.subject} == {"a"}
