"""What does not follow the beats: a wandering tone, free P waves and artefacts."""

from dataclasses import replace

import numpy as np
import pytest
from patients import RATE, STEP, patient
from scipy.signal import butter, find_peaks, hilbert, sosfiltfilt

import physiosynth
from physiosynth.synthesis.recording.p_waves import PWaves
from physiosynth.synthesis.templates import CycleTemplate

TIME = np.arange(round(200 * RATE)) / RATE
P_INTERVAL = 0.57


def lead_with(extra):
    lead = patient(200).split()[1]
    return replace(lead, x=lead.x + np.rint(extra / STEP) * STEP)


def bumps(times):
    return sum(np.exp(-0.5 * ((TIME - at) / 0.015) ** 2) for at in times)


def band(x, low, high):
    return sosfiltfilt(butter(3, [low, high], "band", fs=RATE, output="sos"), x)


def between_beats(recording):
    """Mark the samples that are far from every QRS complex."""
    return np.abs(TIME[:, None] - recording.mark_times).min(axis=1) > 0.2


@pytest.fixture(scope="module")
def both():
    """A lead with mains hum, a tone around 72 Hz, and deep P waves at their own rate."""
    tone = 0.04 * np.cos(2 * np.pi * np.cumsum(72 + 2 * np.sin(TIME / 2)) / RATE)
    real = lead_with(tone - 0.3 * bumps(np.arange(0.1, 200, P_INTERVAL)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("physiosynth.applications.fit.scorecard_of", lambda *_: None)
        return real, physiosynth.fit(real, updates=50)


def test_a_tone_keeps_its_steady_amplitude_and_wanders_as_far(both):
    generated = both[1].generate(seconds=200, seed=0)
    tone, quiet = hilbert(band(generated.x, 64, 80)), between_beats(generated)
    sizes = np.abs(tone[quiet])
    assert np.median(sizes) == pytest.approx(0.04, rel=0.1)
    assert sizes.std() < 0.3 * sizes.mean()  # Gaussian noise in that band has 0.52
    hertz = np.diff(np.unwrap(np.angle(tone))[:: round(RATE)]) / (2 * np.pi)
    assert np.quantile(hertz, [0.1, 0.9]) == pytest.approx([70.1, 73.9], abs=0.7)


def test_free_p_waves_keep_their_rate_when_the_beats_are_given_and_chunks_join(both, monkeypatch):
    monkeypatch.setattr("physiosynth.synthesis.recording.model._CHUNK_SAMPLES", 1)
    beats = np.arange(0.5, 200, 1.0)
    generated = both[1].generate(seconds=200, beats=beats, seed=0)
    assert generated.mark_times == pytest.approx(beats)
    troughs = find_peaks(-band(generated.x, 4, 30), 0.12, distance=0.1 * RATE)[0]
    troughs = troughs[between_beats(generated)[troughs]]
    steps = np.diff(troughs) / RATE / P_INTERVAL
    assert len(troughs) > 150 and np.mean(np.abs(steps - np.rint(steps)) < 0.1) > 0.9


def test_the_tone_and_the_p_waves_are_stored(both, tmp_path):
    both[1].save(tmp_path / "m.safetensors")
    loaded = physiosynth.load(tmp_path / "m.safetensors")
    assert np.array_equal(*(each.generate(seconds=5, seed=0).x for each in (loaded, both[1])))


def test_scan_and_repair_expect_what_the_beats_do_not_explain(both):
    real, model = both
    found = physiosynth.scan(model, real)
    assert np.mean(found.score[TIME % 50 < 30] > found.threshold) < 0.05
    mended = physiosynth.repair(model, real, intervals=[(10, 13)]).recording.x
    assert 0.7 < mended[2000:2600].std() / real.x[2600:3200].std() < 1.3


def test_an_ordinary_heart_gets_neither(model):
    assert model.fitted.tone is None and model.fitted.p_waves is None


@pytest.mark.parametrize("kind", ["locked", "twice a beat", "irregular", "few", "none"])
def test_only_many_steady_waves_that_ignore_the_beats_are_free_p_waves(kind):
    rng, beats = np.random.default_rng(0), np.arange(0, 200, 1.1)
    times = {
        "locked": beats - 0.2,
        "twice a beat": np.arange(0.3, 200, 0.55),
        "irregular": np.cumsum(rng.uniform(0.45, 1.2, 240)),
        "few": np.arange(20) * P_INTERVAL,
        "none": [],
    }[kind]
    rest = 30 * bumps(times) + rng.normal(size=(1, len(TIME)))
    assert PWaves.fit(rest, RATE, beats * RATE) is None


def test_noisy_beats_do_not_take_the_component_of_the_clean_ones():
    rng, grid = np.random.default_rng(0), np.arange(100)
    true, artefact = (np.exp(-0.5 * ((grid - at) / 4) ** 2) for at in (30, 70))
    waves = rng.normal(size=(400, 1)) * true + 0.01 * rng.normal(size=(400, 100))
    waves[:100] += 30 * np.outer([-1, 1] * 50, artefact)
    template, _ = CycleTemplate.fit(waves[:, None], np.ones((400, 1, 100)), 1)
    assert abs(np.corrcoef(template.components[0, 0], true)[0, 1]) > 0.95
