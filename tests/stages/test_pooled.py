from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from physiosynth.datasets import demo
from physiosynth.datasets.subject import Subject
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.stages.segmenters import pooled

EVERYONE = {"most_per_subject": None, "unseen": [], "exclude": []}
BEATS = {"length": 20, "peak": 5, "classes": {"N": "NL", "V": "V"}}


def subject(name, x, rate=100.0, **fields):
    return Subject(name, "ecg", "real", Recording(np.asarray(x, float), rate, **fields))


def spikes(name, symbols="NLV+"):
    """A spike every 30 samples on a level of 7, as high as its symbol's place plus one."""
    x, places = np.full(9000, 7.0), np.arange(10, 8980, 30)
    kinds = np.arange(len(places)) % len(symbols)
    x[places] += kinds + 1
    return subject(name, x, mark_times=places / 100, mark_labels=np.array(list(symbols))[kinds])


@given(st.integers(8, 40), st.lists(st.integers(0, 7999), max_size=20), st.integers(0, 99))
def test_overlapping_segments_of_two_sets_never_share_a_sample(length, gaps, seed):
    x = np.arange(8000.0) ** 2  # a step from one sample to the next tells where it is
    x[gaps] = np.nan
    times = np.random.default_rng(seed).choice(8000, 900, replace=False) / 100
    ramp = subject("a", x, mark_times=times, mark_labels=np.full(900, "N"))
    (task,) = pooled.beats([ramp], **BEATS | {"length": length}, **EVERYONE)
    samples = []
    for segments in task.train, task.validation, task.test:
        assert np.isfinite(segments.x).all()
        starts = (segments.x[:, 1] - segments.x[:, 0] - 1) / 2
        samples.append(set((starts[:, None] + np.arange(length)).ravel()))
    assert not any(first & second for first, second in combinations(samples, 2))


def test_windows_are_dealt_out_seven_to_one_to_two():
    (task,) = pooled.windows([subject("a", np.arange(4000))], length=10, **EVERYONE)
    assert [len(task.train), len(task.validation), len(task.test)] == [280, 40, 80]
    joined = np.concatenate([segments.x for segments in (task.train, task.validation, task.test)])
    np.testing.assert_array_equal(np.sort(joined.ravel()), np.arange(4000))


def test_beats_are_aligned_levelled_and_labelled():
    (task,) = pooled.beats([spikes("a")], **BEATS, **EVERYONE)
    train = task.train
    assert set(zip(train.label, train.x[:, 5], strict=True)) == {("N", 1), ("N", 2), ("V", 3)}
    assert not np.delete(train.x, 5, axis=1).any()


def test_unseen_and_excluded_subjects_are_never_trained_on():
    choice = {"most_per_subject": 100, "unseen": [101], "exclude": ["102"]}
    (task,) = pooled.beats(map(spikes, ["100", "101", "102"]), **BEATS, **choice)
    assert all(set(each.subject) == {"100"} for each in (task.train, task.validation, task.test))
    assert set(task.unseen.subject) == {"101"}
    assert len(task.unseen) == 100


def test_beats_are_detected_in_an_ecg_without_annotations():
    record = demo.records(signal="ecg", simulated=0)[0]
    ecg = Subject(record.name, "ecg", "real", record.read())
    (task,) = pooled.beats([ecg], length=200, peak=90, classes={"N": "N"}, **EVERYONE)
    assert task.train.label is None
    assert abs(np.median(task.train.x.argmax(axis=1)) - 90) <= 2


def test_one_simulated_subject_shows_in_the_title():
    both = [spikes("a"), replace(spikes("b"), origin="simulated")]
    assert next(pooled.beats(both, **BEATS, **EVERYONE)).title == "ecg (partly simulated)"


@pytest.mark.parametrize(
    ("subjects", "message"),
    [
        ([subject("a", np.arange(5))], "has 0 segments"),
        ([subject("a", np.arange(300))], "validation set has 3 segments"),
        ([subject("a", np.arange(4000)), subject("b", np.arange(4000), 50.0)], "denoise.rate"),
        ([subject(units, np.arange(4000), units=units) for units in ("mV", "mmHg")], "mmHg cannot"),
    ],
)
def test_recordings_that_cannot_be_pooled_are_refused(subjects, message):
    with pytest.raises(InputError, match=message):
        list(pooled.windows(subjects, length=10, **EVERYONE))
