"""identify turns strangers and noise away, and scan flags a recording that is bad throughout."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from hearts import heart
from patients import RATE, patient
from scipy.ndimage import gaussian_filter1d

import physiosynth
from physiosynth import InputError, Recording
from physiosynth.metrics.biometrics import open_set

NOISE = np.random.default_rng(0).normal(size=round(30 * RATE))


@pytest.fixture(params=["calibrated", "older"])
def stored(request, lead_model, tmp_path):
    model = copy.copy(lead_model)
    model.calibration = lead_model.calibration if request.param == "calibrated" else None
    model.save(path := tmp_path / "model.safetensors")
    assert bool(physiosynth.load(path).calibration) == (request.param == "calibrated")
    return str(path)


def test_identify_names_nobody_for_a_stranger_or_noise(stored, lead_model, cli, capsys, tmp_path):
    models = [stored, physiosynth.load(stored)]
    assert physiosynth.identify(patient(20, seed=5).split()[1], models).best == stored
    assert physiosynth.identify(heart("bob", 10), models).best is None
    Recording(NOISE, RATE, "II").save(noise := tmp_path / "noise.npz")
    lead_model.save(other := tmp_path / "other.safetensors")
    assert cli("identify", noise, stored, other) == 0
    assert capsys.readouterr().out.startswith("None of them")


def test_scan_flags_all_of_a_recording_that_is_corrupted_throughout(stored):
    clean = patient(30, seed=5).split()[1]
    motion = gaussian_filter1d(NOISE, 0.05 * RATE)
    shares = []
    for x in clean.x, clean.x + 0.1 * motion / motion.std(), NOISE:
        found = physiosynth.scan(stored, replace(clean, x=x)).intervals
        shares.append((found.stop - found.start).sum() / 30)
    assert shares[0] < 0.02 and min(shares[1:]) > 0.9


def test_scan_passes_a_clean_recording_whose_beats_have_drifted(lead_model, caplog):
    clean = patient(30, seed=5).split()[1]
    since = np.arange(len(clean.x))[:, None] / RATE - clean.mark_times
    ripple = 0.04 * np.sin(2 * np.pi * 9 * np.abs(since).min(axis=1))
    found = physiosynth.scan(lead_model, replace(clean, x=clean.x + ripple)).intervals
    assert "fits the model badly" in caplog.text
    assert (found.stop - found.start).sum() < 1


def test_open_set_rates_match_hand_worked_values():
    costs = np.array([[0, 1, 9], [5, 3, 9], [0, 9, 1.0], [9, 9, 1]])
    rates = open_set(costs, np.array([0, 1, 2, 2]), costs <= 2)
    assert rates == {"known_named": 0.5, "strangers_turned_away": 0.5}


def test_thousands_of_channels_are_refused():
    x = np.random.default_rng(0).normal(size=(513, 300))
    with pytest.raises(InputError, match="choose 512"):
        physiosynth.fit(Recording(x, 100.0, tuple(f"EEG {n}" for n in range(513))), updates=1)


def test_many_channels_keep_their_correlation_with_their_neighbours(unscored):
    x = gaussian_filter1d(np.random.default_rng(0).normal(size=(40, 3000)), 1, axis=0).round(2)
    model = physiosynth.fit(Recording(x, 100.0, tuple(f"EEG {n}" for n in range(40))), updates=1)
    made = model.generate(seconds=30, seed=0).x
    assert np.abs(np.corrcoef(made) - np.corrcoef(x)).max() < 0.15


def test_a_call_without_a_seed_gives_new_signal(lead_model):
    first, second = (lead_model.generate(seconds=2).x for _ in range(2))
    assert not np.array_equal(first, second)
