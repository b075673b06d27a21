"""Audit the guarantee, with and without one extreme person who has many records."""

from dataclasses import replace

import numpy as np
import pytest
from crowd import CHANNELS, RATE, crowd, person
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import binomtest

from physiosynth.datasets.tasks import CohortRecord, CohortTask
from physiosynth.models.base import SignalInfo
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.synthesis.private import curator, effects, label_sets, moments
from physiosynth.synthesis.private.cohort import PrivateCohort, delta_for
from physiosynth.synthesis.private.curator import Question, Rows, epsilon_of
from physiosynth.synthesis.private.surrogates import make_surrogates

EPSILON = 4
NAMES = ("164889003", "V", "fast", "rare", "slow", "wide")
TRIALS = 1000


@pytest.fixture(scope="module")
def public():
    return CohortSynthesiser(SignalInfo("ecg", RATE, 2000, "mV", CHANNELS)).public_people()


@pytest.fixture(scope="module")
def neighbours(public):
    """The planted person's 40 windows are a thousand times too large, and have every label."""
    records = [CohortRecord(str(k), str(k), "train", [each]) for k, each in enumerate(crowd(120))]
    giant = replace(own := person(5), x=own.x * 1000 + 500, diagnoses=NAMES, age=100, sex="male")
    planted = [CohortRecord(f"visit {k}", "planted", "train", [giant] * 8) for k in range(5)]
    task = CohortTask(
        name="cohort",
        signal="ecg",
        origin="simulated",
        channel=CHANNELS,
        units="mV",
        records=records[:60] + planted + records[60:],
        window_rate=RATE,
        window_length=2000,
        max_windows=1,
        people=121,
        label_names=NAMES,
    )
    tasks = replace(task, records=records), task
    return [PrivateCohort.of(public.schema, each) for each in tasks]


@pytest.fixture(scope="module")
def asked(neighbours, public):
    """Every question of a real fit, with its share of the budget."""
    questions, own = [], neighbours[1].curator(EPSILON)
    ask = own.ask
    own.ask = lambda *question: questions.append(question) or ask(*question)
    make_surrogates(own, public, list(NAMES), 400, np.random.default_rng(0))
    assert own.unspent == pytest.approx(0, abs=1e-6) and len(questions) >= 8
    assert epsilon_of(own.spent, own.delta) <= EPSILON
    return questions


class Noiseless:
    """Charges as a mechanism does, and adds nothing."""

    def __init__(self, mechanism):
        self.map = mechanism.map

    def __call__(self, exact):
        return exact


def remove_noise(patch):
    gaussian = curator._gaussian
    patch.setattr(curator, "_gaussian", lambda scale: Noiseless(gaussian(scale)))


def exact_answers(cohort, asked):
    own = cohort.curator(EPSILON)
    with pytest.MonkeyPatch.context() as patch:
        remove_noise(patch)
        return [own.ask(*each) for each in asked]


def largest_move(neighbours, asked):
    """Return the most that the planted person moves an answer, as a share of its sensitivity."""
    pairs = zip(asked, *(exact_answers(each, asked) for each in neighbours), strict=True)
    return max(np.linalg.norm(a.values - b.values) / q.sensitivity for (q, _), a, b in pairs)


def measured_epsilon(neighbours, asked):
    """Run the best test between the neighbours, and bound ε from below (Jagielski et al. 2020).

    The sum of the answers' log-likelihood ratios is that test. It looks only along the line between
    the neighbours, so the curator is asked about that line alone, which saves drawing other noise.
    """
    pairs = zip(*(exact_answers(each, asked) for each in neighbours), strict=True)
    ratios = np.zeros((2, TRIALS))
    for (question, share), (a, b) in zip(asked, pairs, strict=True):
        gap, own = np.linalg.norm(a.values - b.values), neighbours[0].curator(EPSILON)
        nothing = Question("noise", lambda rows: np.zeros((len(rows.labels), 2 * TRIALS)))
        noise = own.ask(nothing, share).values.reshape(2, -1) * question.sensitivity
        ratios += (noise + np.array([[-0.5], [0.5]]) * gap) * gap / a.noise**2
    false, found = (binomtest(int(n), TRIALS).proportion_ci(0.999) for n in (ratios > 0).sum(1))
    return np.log((found.low - delta_for(121)) / false.high)


def test_no_answer_moves_by_more_than_its_sensitivity(neighbours, asked):
    assert 0.9 < largest_move(neighbours, asked) <= 1


def test_the_measured_epsilon_is_below_the_claimed_one(neighbours, asked):
    assert 0 < measured_epsilon(neighbours, asked) < EPSILON


def test_the_audit_fails_without_clipping(neighbours, asked, monkeypatch):
    larger = [(replace(q, values=lambda r, q=q: 20 * q.values(r)), share) for q, share in asked]
    assert largest_move(neighbours, larger) <= 1  # the curator clips, whatever it is handed
    for module in curator, effects, label_sets, moments:
        monkeypatch.setattr(module, "clip", np.nan_to_num)
    assert largest_move(neighbours, asked) > 2 and measured_epsilon(neighbours, asked) > EPSILON


def test_the_audit_fails_if_records_count_in_place_of_people(neighbours, asked):
    apart = [replace(each, persons=np.arange(len(each.persons))) for each in neighbours]
    assert largest_move(apart, asked) > 30 and measured_epsilon(apart, asked) > EPSILON


def test_the_audit_fails_without_noise(neighbours, asked, monkeypatch):
    budget = neighbours[0].curator(EPSILON).budget
    monkeypatch.setattr(curator.dp, "binary_search", lambda *_: budget)  # which needs a mechanism
    remove_noise(monkeypatch)
    assert measured_epsilon(neighbours, asked) > EPSILON


def test_the_noise_is_as_large_as_stated_and_the_budget_ends(neighbours):
    own = neighbours[0].curator(EPSILON)
    nothing = Question("noise", lambda rows: np.zeros((len(rows.labels), 4000)))
    answer = own.ask(nothing, 1)
    # Balle and Wang's (2018) exact bound for ε = 4 and δ = 1e-5 is 1.081.
    assert 1.081 < answer.noise < 1.2 and answer.values.std() == pytest.approx(answer.noise, 0.07)
    with pytest.raises(RuntimeError, match="budget"):
        own.ask(nothing, 0.01)


@given(arrays(float, st.tuples(st.integers(1, 30), st.just(3))), st.booleans())
@settings(max_examples=20, deadline=None)
def test_no_numbers_take_a_person_past_the_sensitivity(rows, by_label):
    def values(own):
        return own.parts["x"]

    question = Question("sum", values, values if by_label else None)
    cohort = PrivateCohort(Rows({"x": rows}, [frozenset()] * len(rows)), np.zeros(len(rows)), 1, [])
    (answer,) = exact_answers(cohort, [(question, 1)])
    assert np.linalg.norm(answer.values) <= question.sensitivity


@given(st.integers(100, 10**7))
def test_delta_is_far_below_one_over_the_number_of_people(people):
    assert 0 < delta_for(people) <= 0.01 / people * (1 + 1e-9)
