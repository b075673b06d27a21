import time
from dataclasses import replace

import numpy as np
import pytest
from crowd import AFIB, CHANNELS, RATE, RHYTHMS, STEP, crowd, person
from hypothesis import given, settings
from hypothesis import strategies as st
from patients import ARRIVAL_SECONDS, BREATH_SECONDS, patient
from safetensors.numpy import load_file

import physiosynth
from physiosynth import InputError, Recording
from physiosynth.applications import fit
from physiosynth.dsp.peaks import r_peaks
from physiosynth.metrics.cycle_rate import cycles_per_minute
from physiosynth.metrics.hrv import pulse_arrival_time
from physiosynth.synthesis.cohort import descriptions, population
from physiosynth.synthesis.cohort.analysis import describe_window
from physiosynth.synthesis.cohort.quantile_transform import QuantileTransform
from physiosynth.training import budget

pytestmark = pytest.mark.usefixtures("one_draw")


@pytest.fixture(scope="module")
def model(one_draw):
    return physiosynth.fit(crowd(120), cohort=True, public=True, updates=100)


@pytest.fixture
def unscored(monkeypatch):
    monkeypatch.setattr(fit, "cohort_scorecard", lambda *_: None)


def beats(recording):
    return recording.mark_times[recording.mark_labels != "+"]


def heart_rate(recording):
    return 60 / np.diff(beats(recording)).mean()


def mean_beat(recording):
    """Lead II from 0.25 s before a normal beat to 0.1 s after it."""
    times = recording.mark_times[recording.mark_labels == "N"][1:-1]
    beat = recording.x[1, np.rint(times * RATE).astype(int)[:, None] + np.arange(-50, 20)].mean(0)
    return beat - beat[36]


def test_new_people_have_the_channels_steps_and_sums_of_the_cohort(model):
    one, other = model.generate(seconds=7, count=2, seed=0)
    assert (one.x.shape, one.channels, one.rate, one.synthetic) == ((4, 1400), CHANNELS, RATE, True)
    np.testing.assert_allclose(one.x / STEP, np.rint(one.x / STEP), atol=0.01)
    np.testing.assert_allclose(one.x[2], one.x[1] - one.x[0], atol=STEP / 2)
    assert np.abs(mean_beat(one) - mean_beat(other)).max() > 0.05


def test_labels_follow_the_training_set_and_everyone_has_one_rhythm(model):
    labels = [set(each.diagnoses) for each in model.people(192, 0.1, seed=0)]
    assert all(len(each & RHYTHMS.keys()) == 1 for each in labels)
    for label, share in ("slow", 1 / 3), (AFIB, 1 / 3), ("wide", 1 / 5):
        assert np.mean([label in each for each in labels]) == pytest.approx(share, abs=0.1)


@pytest.mark.parametrize("label", ["slow", "fast"])
def test_a_label_that_means_a_heart_rate_always_gets_it(model, label):
    rates = [60 / np.median(np.diff(beats(each))) for each in model.people(20, 20, label, seed=0)]
    assert RHYTHMS[label][0] - 3 < min(rates) < max(rates) < RHYTHMS[label][1] + 3


def test_fibrillation_is_irregular_and_has_no_p_wave(model):
    def measured(label):
        people = model.generate(seconds=30, count=12, label=label, seed=0)
        changes = [np.median(np.abs(np.diff(beats(each), 2))) for each in people]
        return np.median(changes), np.median([mean_beat(each)[8:28].max() for each in people])

    (change, p_wave), (steady, sinus_p_wave) = measured("atrial fibrillation"), measured("slow")
    assert change > 0.1 > 0.05 > steady and p_wave < 0.03 < 0.1 < sinus_p_wave


def test_a_wide_complex_is_wide(model):
    people = model.generate(seconds=10, count=40, label="slow", seed=0)
    people += model.generate(seconds=10, count=8, label=["wide", "slow"], seed=0)
    widths = np.array([np.sum(mean_beat(each) > mean_beat(each).max() / 2) for each in people])
    is_wide = np.array(["wide" in each.diagnoses for each in people])
    assert is_wide[-8:].all() and widths[is_wide].min() > 1.5 * np.median(widths[~is_wide])


def test_a_ventricular_beat_is_early_and_wide(model):
    found = model.generate(seconds=60, label=["V", "slow"], only_labels=True, seed=0)
    is_early, intervals = found.mark_labels[2:] == "V", np.diff(beats(found))
    complexes = found.waves[found.waves["symbol"] == "N"]
    is_wide = np.isin(complexes["peak"], found.mark_times[found.mark_labels == "V"])
    durations = complexes["offset"] - complexes["onset"]
    assert intervals[is_early].max() < 0.8 * np.median(intervals)
    assert durations[is_wide].min() > 0.13 > 0.12 > durations[~is_wide].max()


def test_an_independent_detector_finds_the_annotated_beats_of_a_long_recording(model):
    found = model.generate(seconds=200, label=AFIB, seed=3)
    detected = r_peaks(found.x[1], RATE, "sleepecg")
    assert np.mean(np.abs(beats(found)[:, None] - detected).min(axis=1) < 0.05) > 0.98
    noise = np.median(np.abs(np.diff(found.x[1], 2, prepend=[0, 0])).reshape(20, -1), axis=1)
    assert noise.max() < 1.6 * noise.min()  # the blocks of noise join at constant power


@given(rate=st.floats(50, 112), seed=st.integers(0, 99))
@settings(max_examples=10)
def test_an_asked_heart_rate_is_met_by_someone_whose_labels_suit_it(model, rate, seed):
    found = model.generate(seconds=60, heart_rate=rate, seed=seed)
    assert heart_rate(found) == pytest.approx(rate, abs=1.5)
    assert ("slow" if rate > 70 else "fast") not in found.diagnoses


def test_a_heart_rate_that_a_label_allows_but_no_one_had_gets_a_warning(model, caplog):
    model.generate(seconds=5, label="slow", heart_rate=35, seed=0)
    assert "of people with slow" in caplog.text


def test_people_are_new_at_each_call_without_a_seed(model):
    assert not np.array_equal(model.generate(seconds=1).x, model.generate(seconds=1).x)
    assert not np.array_equal(next(model.people(1, 1)).x, next(model.people(1, 1)).x)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"label": "rare"}, r"no label 'rare'; choose from .*AFIB \(164889003\)"),
        ({"label": ["slow", "afib"]}, "no training person had both"),
        ({"heart_rate": 0}, "beats a minute"),
        ({"heart_rate": np.nan}, "beats a minute"),
        ({"label": "slow", "heart_rate": 100}, "slow means a heart rate of 20 to 6"),
        ({"label": "fast", "heart_rate": 60}, "fast means a heart rate of .* to 300, not 60"),
        ({"count": 0}, "one person or more"),
        ({"count": 10**9}, "up to 1,000,000"),
        ({"count": 10**6}, "would not fit in memory"),
        ({"seconds": None}, "--seconds"),
    ],
)
def test_a_bad_request_is_explained(model, request_, message):
    with pytest.raises(InputError, match=message):
        model.generate(**{"seconds": 5} | request_)


def test_a_larger_cohort_starts_with_the_same_people(model):
    few, many = (model.generate(seconds=1, count=count, seed=4) for count in (2, 34))
    np.testing.assert_array_equal(few[1].x, many[1].x)
    assert not np.array_equal(many[0].x, many[32].x)


def test_the_model_file_has_nothing_for_each_person_or_for_a_rare_label(model, tmp_path):
    model.save(path := tmp_path / "people.safetensors")
    assert b"rare" not in path.read_bytes()[:100_000] and b"input " not in path.read_bytes()
    assert not [name for name, array in load_file(path).items() if 90 in array.shape]  # who train


@given(st.lists(st.floats(-1e3, 1e3, width=32), min_size=10, max_size=60, unique=True))
def test_no_knot_of_a_table_is_an_extreme_persons_value(values):
    knots = QuantileTransform.fit(np.array(values)[:, None]).values
    assert len(knots) <= len(values) // 5
    assert knots[-1, 0] <= np.mean(sorted(values)[-5:]) + 1e-3


def test_fit_scores_the_people_that_it_held_out(model):
    card = model.scorecard
    assert card.notes[0].startswith("Compared 15 real and 90 synthetic people")
    assert card.metrics["utility_auroc"] > 0.85 and card.metrics["membership_auc"] < 0.75
    assert card.controls["training people"]["membership_auc"] == 1


def test_records_that_differ_in_form_are_learnt_together_and_bad_ones_are_named(unscored, caplog):
    people = crowd(24)
    people[20] = person(20, rate=500.0)
    people[21] = replace(people[21], x=1000 * people[21].x[::-1], channel=("v1", "iii", "ii", "i"))
    people[21] = replace(people[21], units="µV")
    people[22] = Recording.stack(people[22].split()[:3])
    people[23] = person(23, seconds=5)
    people[18] = replace(people[18], x=people[18].x[:, :-1])
    people[19] = replace(people[19], x=1000 * people[19].x)
    model = physiosynth.fit(people, cohort=True, public=True, updates=1)
    scale, *others = [m for m in caplog.messages if m.startswith("Left out")]
    assert "input 20" in scale and "times the size of the others" in scale
    assert others == [
        "Left out input 23: it has no channel 'V1'",
        "Left out input 24: it lasts 5 s, and the others 10 s or more",
    ]
    assert max(np.abs(each.x).max() for each in model.people(32, 3, seed=0)) < 6


def test_long_records_with_a_pulse_and_breathing_are_learnt(unscored):
    model = physiosynth.fit(
        [patient(65, seed) for seed in range(16)], cohort=True, public=True, updates=1
    )
    found = model.generate(seconds=60, seed=0)
    normal = found.mark_times[found.mark_labels == "N"]
    assert pulse_arrival_time(normal, found.x[3], RATE) == pytest.approx(ARRIVAL_SECONDS, abs=0.03)
    assert cycles_per_minute(found.x[4], RATE, "resp") == pytest.approx(60 / BREATH_SECONDS, abs=1)
    assert np.median(found.x[1]) == pytest.approx(8, abs=0.1)


def test_a_signal_without_a_rhythm_is_learnt_as_each_persons_noise():
    rng = np.random.default_rng(0)
    people = [Recording(size * rng.normal(size=1000), 100.0, "EEG") for size in [1, 4] * 40]
    model = physiosynth.fit(people, cohort=True, public=True, updates=1)
    sizes = [each.x.std() for each in model.people(64, 10, seed=0)]
    assert np.quantile(sizes, [0.15, 0.85]) == pytest.approx([1, 4], rel=0.3)
    assert "beat_auc" not in model.scorecard.metrics
    with pytest.raises(InputError, match="no heartbeats"):
        model.generate(seconds=1, heart_rate=60, seed=0)


def test_reading_the_records_takes_nothing_from_the_minutes_of_training(monkeypatch, unscored):
    clock, real = {"late": 0}, time.monotonic

    def slowly(*arguments):
        clock["late"] += 60
        return describe_window(*arguments)

    def note_the_time_left(model, options, callbacks):
        clock["left"] = callbacks[0].budget.deadline - time.monotonic()

    monkeypatch.setattr(time, "monotonic", lambda: real() + clock["late"])
    monkeypatch.setattr(descriptions, "describe_window", slowly)
    monkeypatch.setattr(budget, "train_model", note_the_time_left)
    physiosynth.fit(crowd(16), cohort=True, public=True, minutes=5)
    assert clock["late"] > 600 and 240 < clock["left"] <= 300


def test_too_few_people_are_refused():
    with pytest.raises(InputError, match="a cohort needs 12 or more"):
        physiosynth.fit(crowd(8), cohort=True, public=True)


def test_a_label_that_only_goes_with_a_fast_heart_leaves_the_rate_to_the_rhythm(unscored):
    people = [
        replace(each, diagnoses=(each.diagnoses[0], *["strain"] * (k % 6 == 1 or k in (0, 3, 6))))
        for k, each in enumerate(crowd(84))
    ]
    model = physiosynth.fit(people, cohort=True, public=True, updates=1)
    found = model.generate(seconds=20, count=12, label=["slow", "strain"], seed=0)
    assert max(60 / np.median(np.diff(beats(each))) for each in found) < 60


def test_one_person_with_many_windows_does_not_fill_a_knot(tmp_path, unscored):
    lines = ["record,person"]
    for k in range(22):
        physiosynth.write(person(3 * k) if k > 1 else person(1, 80), tmp_path / f"{k}.npz")
        lines.append(f"{k},{max(k, 1)}")
    (tmp_path / "labels.csv").write_text("\n".join(lines))
    physiosynth.fit(
        tmp_path, cohort=True, public=True, updates=1, out=(path := tmp_path / "m.safetensors")
    )
    fastest = 60 / np.exp(load_file(path)["population.outline_table.values"][0, 0])
    assert 56 < fastest < 70  # four at 57 or less, and one at over 102


def test_a_label_of_ten_people_is_learnt_however_large_the_cohort(monkeypatch, unscored):
    monkeypatch.setattr(population, "_MAX_WINDOWS", 15)
    assert set(RHYTHMS) <= set(
        physiosynth.fit(crowd(48), cohort=True, public=True, updates=1).about.labels
    )


def test_lone_channels_may_differ_in_name_but_not_in_kind(unscored, caplog):
    names = [*["II", "ECG", "MLII"] * 7, "PLETH"]
    people = [replace(person(k).split()[1], channel=name) for k, name in enumerate(names)]
    physiosynth.fit(people, cohort=True, public=True, updates=1)
    assert [m for m in caplog.messages if "Left" in m] == [
        "Left out input 22: it has no channel 'II'"
    ]
