"""Labels are true, and what is set of a person shows in their signal."""

import numpy as np
import pytest
import torch
from crowd import crowd
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

import physiosynth
from physiosynth import InputError
from physiosynth.applications import fit
from physiosynth.stages.evaluators.simulator.labels import CRITERIA
from physiosynth.synthesis.cohort import registration
from physiosynth.synthesis.cohort.diagnoses import RHYTHM_OF, abbreviation

SINUS = {"rhythm": "sinus", "seconds": 10, "heart_rate": 60}


def labels(record):
    return set(map(abbreviation, record.diagnoses))


@pytest.mark.parametrize("label", CRITERIA)
def test_a_label_meets_its_criterion(label):
    people = physiosynth.generate("ecg12", seconds=10, count=16, label=label, seed=7)
    assert all(label in labels(each) for each in people)
    assert sum(map(CRITERIA[label][1], people)) >= 15


def test_everyone_has_one_rhythm_and_ectopic_beats_only_with_their_label():
    people = physiosynth.generate("ecg12", seconds=6, count=160, seed=1)
    for each in people:
        assert len(labels(each) & RHYTHM_OF.keys()) == 1
        assert ("V" in each.mark_labels) == ("VPB" in labels(each))
        assert ("A" in each.mark_labels) == ("APB" in labels(each))
    assert any("V" in each.mark_labels for each in people)


def test_a_small_cohorts_people_have_one_rhythm_though_some_were_too_rare_to_learn(monkeypatch):
    monkeypatch.setattr(fit, "cohort_scorecard", lambda *_: None)
    names = {"slow": "SB", "fast": "ST"}
    people = [
        physiosynth.Recording(
            *(each.x, each.rate, each.channel, each.units),
            diagnoses=(f"rare{k}" if k % 8 == 0 else names.get(each.diagnoses[0], "AFIB"),),
        )
        for k, each in enumerate(crowd(54))
    ]
    model = physiosynth.fit(people, cohort=True, public=True, updates=1)
    for each in model.people(100, 6, seed=0):
        (rhythm,) = labels(each) & RHYTHM_OF.keys()
        assert rhythm != "SB" or each.measurements["heart_rate"] < 60.5
        assert ("V" in each.mark_labels) == ("VPB" in labels(each))


@given(
    pr=st.floats(0.1, 0.35),
    qrs=st.floats(0.07, 0.18),
    qt=st.floats(0.33, 0.55),
    axis=st.floats(-170, 170),
    seed=st.integers(0, 99),
)
@settings(max_examples=15)
def test_the_intervals_and_the_axis_can_be_set(simulate, pr, qrs, qt, axis, seed):
    person = {"pr": pr, "qrs": qrs, "qt": qt, "axis": axis}
    record = simulate(SINUS, person=person, seed=seed)
    p, complex_, t = record.waves[
        np.flatnonzero(record.waves["symbol"] == "N")[3] + np.arange(-1, 2)
    ]
    assert complex_["onset"] - p["onset"] == pytest.approx(pr, abs=0.003)
    assert complex_["offset"] - complex_["onset"] == pytest.approx(qrs, abs=0.003)
    assert t["offset"] - complex_["onset"] == pytest.approx(qt, abs=0.02)
    x = record.x[:, round(complex_["onset"] * 500) : round(complex_["offset"] * 500)]
    left, down = (x - x[:, :1]).sum(axis=1)[[0, 5]]
    assert abs(np.angle((left + 2j / 3**0.5 * down) / np.exp(1j * np.radians(axis)), deg=True)) < 15
    assert record.measurements["axis"] == pytest.approx(axis, abs=2) and labels(record) == {"SR"}


@pytest.mark.parametrize("heart_rate", [45, 60, 120])
def test_the_st_level_can_be_set_in_any_lead_at_any_rate(simulate, heart_rate):
    levels, errors = {"V2": 0.3, "III": 0.2, "aVL": -0.15}, []
    for record in simulate(SINUS | {"heart_rate": heart_rate}, person={"st": levels}, count=20):
        complexes = record.waves[record.waves["symbol"] == "N"][:-1]
        # The PR segment is read before the onset, at which a complex has begun to move.
        times = complexes["onset"] - 0.01, complexes["offset"] + 0.06
        before, after = np.rint(np.multiply(times, 500)).astype(int)
        for lead, level in levels.items():
            x = record.x[record.channels.index(lead)]
            errors.append(abs(np.mean(x[after] - x[before]) - level))
    assert np.median(errors) < 0.01 and max(errors) < 0.03


@pytest.mark.parametrize("options", [{"label": ["RBBB", "STDD"]}, {"person": {"st": {"V2": 0.2}}}])
def test_an_st_level_fits_a_wide_complex_at_the_highest_rates(simulate, options):
    svt = {"rhythm": "svt", "seconds": 3, "heart_rate": 260}
    people = simulate(svt, **{"label": "RBBB"} | options, count=30)
    assert max(np.abs(each.x).max() for each in people) < 8


def test_a_fast_first_episode_leaves_the_st_level_to_the_slow_one(simulate):
    svt, sinus = {"rhythm": "svt", "seconds": 2, "heart_rate": 200}, SINUS | {"seconds": 120}
    for record in simulate(svt, sinus, person={"st": {"V2": 0.2}}, count=8):
        last = record.waves[record.waves["symbol"] == "N"][-20:-1]
        times = last["onset"] - 0.01, last["offset"] + 0.06
        before, after = record.x[7, np.rint(np.multiply(times, 500)).astype(int)]
        assert np.mean(after - before) == pytest.approx(0.2, abs=0.03)


def test_a_set_value_brings_its_diagnosis_and_rules_out_the_opposite(simulate):
    for record in simulate(SINUS, person={"pr": 0.26, "qrs": 0.08}, only_labels=False, count=40):
        assert "1AVB" in labels(record) and not labels(record) & {"RBBB", "LBBB"}


@pytest.mark.parametrize(
    "options", [{}, {"rhythm": "afib"}, {"rhythm": "flutter"}, {"label": "QTIE"}]
)
def test_a_set_qt_gets_a_rate_that_it_fits_for_everyone(options):
    scenario = {"person": {"qt": 0.48}}
    for each in physiosynth.generate(
        "ecg12", scenario=scenario, seconds=6, count=20, seed=0, **options
    ):
        assert each.measurements["qt"] == pytest.approx(0.48, abs=0.05)


def test_a_label_of_the_rate_is_true_in_any_rhythm():
    people = physiosynth.generate(
        "ecg12", label="Brady", rhythm="afib", seconds=30, count=8, seed=0
    )
    assert max(each.measurements["heart_rate"] for each in people) < 61


def test_flutter_gets_a_label_that_it_hides_only_if_both_are_asked():
    def people(*label):
        return physiosynth.generate("ecg12", seconds=2, count=48, label=label, seed=0)

    assert not any("AFL" in labels(each) for each in people("STDD"))
    assert all({"AFL", "STDD"} <= labels(each) for each in people("AFL", "STDD"))


def test_only_labels_adds_only_the_rhythms_name():
    people = physiosynth.generate(
        "ecg12", seconds=4, count=30, label="RBBB", only_labels=True, seed=0
    )
    assert all(labels(each) == {"RBBB", "SR"} for each in people)


def test_age_and_sex_are_kept_and_change_the_people():
    def people(**options):
        return physiosynth.generate("ecg12", seconds=1, count=96, seed=0, **options)

    young, old = people(age=30, sex="female"), people(age=85, sex="male")
    assert {(each.age, each.sex) for each in young} == {(30, "female")}
    rare, common = (np.mean(["AFIB" in labels(each) for each in own]) for own in (young, old))
    assert rare < common / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"label": ["1AVB", "AFIB"]}, "no one has both"),
        ({"label": ["LBBB", "RBBB"]}, "no one has both"),
        ({"label": ["SB", "SVT"]}, "no one has both"),
        ({"label": "AFIB", "rhythm": "sinus"}, "no one has AFIB .* in sinus"),
        ({"label": "RBBB", "rhythm": "vf"}, "no one has RBBB .* in vf"),
        ({"label": "SB", "rhythm": "sinus", "heart_rate": 80}, "heart rate of 20 to 60, not 80"),
        ({"label": "1AVB", "scenario": {"person": {"pr": 0.15}}}, "means pr from 0.201"),
        ({"label": "VPB", "ectopic": 0}, "means ectopic beats"),
        ({"rhythm": "vt", "heart_rate": 60}, "from 100 to 280"),
        ({"rhythm": "vt", "ectopic": 0.1}, "takes no --ectopic"),
        ({"rhythm": "pause", "heart_rate": 60}, "has no beats"),
        ({"rhythm": "afib", "scenario": {"person": {"pr": 0.2}}}, "no PR interval"),
        (
            {"heart_rate": 150, "scenario": {"person": {"qt": 0.5}}},
            "qt of 0.5 s does not fit a heart rate of 150",
        ),
        ({"label": "ST", "scenario": {"person": {"pr": 0.6}}}, "no heart rate suits both ST"),
        ({"label": "1AVB", "heart_rate": 280}, "does not fit a heart rate of 280"),
        ({"label": "Brady", "rhythm": "svt"}, "20 to 60, not that of svt"),
        ({"rhythm": "vt", "scenario": {"person": {"axis": 0}}}, "none of the person's own beats"),
        ({"beats": [(1, "N"), (2, "L")]}, "one usual complex"),
        ({"noise": 0}, "noise is 0"),
        ({"scenario": {"person": {"st": {"I": 0.1, "II": 0.1, "III": 0.3}}}}, "III = II − I"),
        ({"scenario": {"person": {"st": {"V9": 0.1}}}}, "lacks the leads to set st"),
        ({"rate": 100, "noise": "mains=10"}, "--rate above 100"),
    ],
)
def test_an_impossible_patient_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        physiosynth.generate("ecg12", seconds=5, seed=0, **options)


def test_the_numpy_flow_is_the_trained_network():
    model, rng = physiosynth.load("ecg12"), np.random.default_rng(0)
    network, flow = model.flows[0].eval(), model.people_from.sampler.flows[0]
    x, given = (
        rng.normal(size=(5, n)).astype(np.float32) for n in (network.size, len(model.about.labels))
    )
    expected = network(torch.tensor(x), torch.full((5, 1), 0.6), torch.tensor(given))
    np.testing.assert_allclose(flow.velocity(x, 0.6, given), expected, atol=1e-5)
    assert np.abs(expected.numpy()).max() > 0.01


@given(st.lists(st.floats(0.01, 0.2), min_size=4, max_size=4))
def test_a_registered_beats_times_are_scipys_monotone_cubic(durations):
    times = registration._times(np.array(durations), 0, (-9, 9))
    (pr, rise, fall, st), points = durations, np.arange(len(times))
    knots = [-9, -rise - pr - 0.06, -rise - pr, -rise, 0, fall, fall + st, fall + st + 0.13, 9]
    np.testing.assert_allclose(
        times, PchipInterpolator(registration.KNOTS, knots)(points), atol=1e-3
    )
