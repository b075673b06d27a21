"""The judge of cohorts must pass other real people, and fail each kind of bad generator."""

from dataclasses import replace

import numpy as np
import pytest
from crowd import AFIB, RATE, crowd

from physiosynth import Recording
from physiosynth.dsp.detection import beat_times
from physiosynth.dsp.harmonise import WindowFormat
from physiosynth.metrics.cohort_summaries import CohortSummary, summarised
from physiosynth.metrics.scorers.cohorts import compare_cohorts

LIKE = WindowFormat.of(crowd(1), "ecg")


def rows(people):
    return summarised(((str(k), each) for k, each in enumerate(people)), LIKE)


@pytest.fixture(scope="module")
def judge():
    real, train = rows(crowd(45, first=100)), rows(crowd(45))
    return lambda people: compare_cohorts(real, rows(people), train, LIKE, controls=False)


def test_other_real_people_pass_and_their_waves_are_measured(judge):
    card = judge(crowd(45, first=200))
    metrics, labels = card.metrics, card.labels.set_index("label")
    assert max(metrics["beat_auc"], metrics["c2st_auc"], metrics["membership_auc"]) < 0.65
    assert metrics["utility_share"] > 0.95 and metrics["coverage"] > 0.85
    assert metrics["variety"] == pytest.approx(1, abs=0.2)
    assert labels.under_60[["slow", "fast"]].tolist() == [1, 0]
    assert labels.p_wave[f"AFIB ({AFIB})"] < 0.2 * labels.p_wave["slow"]
    assert labels.qrs_seconds["wide"] > 1.7 * labels.qrs_seconds["slow"]


def test_noisy_copies_are_told_by_their_noise_and_give_their_people_away(judge):
    rng = np.random.default_rng(0)
    metrics = judge([replace(p, x=p.x + rng.normal(0, 0.03, p.x.shape)) for p in crowd(45)]).metrics
    assert metrics["c2st_auc"] > 0.95 and metrics["lead_sum_error"] > 0.1
    assert min(metrics["membership_auc"], metrics["calibrated_membership_auc"]) > 0.9


def test_a_few_people_with_wrong_labels_are_neither_varied_nor_useful(judge):
    people = crowd(45, first=200)
    same = [replace(people[k % 2], diagnoses=each.diagnoses) for k, each in enumerate(people)]
    metrics = judge(same).metrics
    assert metrics["variety"] < 0.01 and metrics["utility_share"] < 0.7 < metrics["beat_auc"]


def test_an_artefact_on_one_lead_is_no_beat_and_noise_has_none():
    x = crowd(2)[1].x
    clean = beat_times(x, RATE, "ecg")
    x[3, round(RATE * clean[3:5].mean())] += 20
    assert beat_times(x, RATE, "ecg") == pytest.approx(clean, abs=0.011) and len(clean) > 15
    assert not len(beat_times(np.random.default_rng(0).normal(size=x.shape), RATE, "ecg"))


def test_a_smooth_wave_without_a_complex_keeps_its_height_and_noise_has_no_beat():
    rng, like = np.random.default_rng(0), WindowFormat(RATE, 2000, ("II",), ("mV",), "ecg")
    waves = np.sin(np.outer(np.arange(1, 4, 0.25), np.arange(2000) * 2 * np.pi / RATE))

    def heights(x):
        windows = [("a", Recording(row, RATE)) for row in x]
        return np.ptp(CohortSummary.of(summarised(windows, like), 1).beats, axis=(1, 2))

    # Beats that were cut at random phases would cancel in their median.
    assert heights(rng.normal(waves, 0.02)) == pytest.approx([2] * 12, abs=0.3)
    assert not heights(rng.normal(0, waves.std(), waves.shape)).any()


def test_a_small_cohort_is_compared_with_as_few_real_people(judge):
    card = judge(crowd(15))
    assert card.metrics["utility_share"] == pytest.approx(1, abs=0.06)
    assert card.labels.real_auroc.mean() < card.labels.real_auroc_all.mean()
