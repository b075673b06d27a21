"""The choice of a detector, and the cutting, aligning and classifying of beats."""

import numpy as np
import pytest
from patients import ARRIVAL_SECONDS, RATE, patient

from physiosynth.dsp.alignment import align
from physiosynth.dsp.classification import classify_recording, classify_window
from physiosynth.dsp.detection import beat_times
from physiosynth.dsp.windows import cut_beats

PATIENT = patient(60)
SIGNALS = ["ecg", "ecg", "ecg", "ppg", "resp"]


@pytest.mark.parametrize("jointly", [True, False])
def test_the_ecg_gives_the_beats_wherever_its_leads_stand(jointly):
    found = beat_times(PATIENT.x[::-1], RATE, SIGNALS[::-1], jointly=jointly)
    np.testing.assert_allclose(found, PATIENT.mark_times, atol=0.04)


def test_without_an_ecg_the_pulses_are_the_beats():
    found = beat_times(PATIENT.x[3:, : round(30 * RATE)], RATE, SIGNALS[3:])
    tops = PATIENT.mark_times[: len(found)] + ARRIVAL_SECONDS + 0.09
    assert len(found) > 30
    np.testing.assert_allclose(found, tops, atol=0.03)


@pytest.mark.parametrize(("signal", "rate"), [("resp", RATE), ("ppg", 16)])
def test_other_signals_and_a_coarse_ppg_have_no_beats(signal, rate):
    assert not len(beat_times(PATIENT.x[3], rate, signal))


def test_beats_are_cut_between_samples_and_the_ends_are_held():
    ramps = np.array([[0.0, 10, 20, 30], [0, -1, -2, -3]])
    cuts = cut_beats(ramps, np.array([0.25, 1.5]), np.array([-0.5, 0, 0.5]), rate=2)
    assert cuts.tolist() == [[[0, 5, 15], [20, 30, 30]], [[0, -0.5, -1.5], [-2, -3, -3]]]


def test_alignment_removes_jitter_to_a_fraction_of_a_sample():
    rng = np.random.default_rng(0)
    true = 100 * np.arange(1, 30) + rng.random(29)
    x = np.exp(-0.5 * ((np.arange(3100) - true[:, None]) / 3) ** 2).sum(axis=0)
    assert np.ptp(align(x[None], true + rng.uniform(-3, 3, 29), 12) - true) < 0.1


def test_both_classifiers_find_the_ventricular_beats_without_annotations():
    bare = PATIENT.with_annotations([])
    events, symbols = classify_recording(bare.x[:2], bare, "ecg")
    assert symbols[events.classes].tolist() == PATIENT.mark_labels.tolist()
    assert classify_window(bare.x[:2], bare, "ecg")[1].tolist() == PATIENT.mark_labels.tolist()
