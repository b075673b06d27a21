"""The hum that is fitted to a signal whose true hum is known."""

import numpy as np
import pytest

from physiosynth.synthesis.recording.hum import Hum

RATE = 360.0
TIME = np.arange(round(120 * RATE)) / RATE


def beats_and_noise():
    """Two leads in ADC steps, whose sharp beats have far more power at 30 Hz than any hum."""
    rng, x = np.random.default_rng(0), np.zeros(len(TIME))
    x[np.cumsum(rng.integers(250, 330, 130))] = 1
    beats = np.convolve(x, np.exp(-0.5 * (np.arange(-15, 16) / 3) ** 2), "same")
    return np.outer([250, -120], beats) + rng.normal(size=(2, len(TIME)))


def hum_of(hertz, sizes):
    """Harmonics of a wandering phase, by their order. The second lead gets them later."""
    phase = 2 * np.pi * (hertz + 0.02) * TIME + 0.5 * np.sin(TIME / 9)
    return sum(size * np.cos(k * phase + [[k], [2 * k]]) for k, size in sizes.items())


@pytest.mark.parametrize(
    ("hertz", "sizes"),
    [
        (30, {1: 2.5, 3: 0.5, 5: 0.5}),  # a tape at twice its speed
        (60, {1: 2.5, 3: 0.6}),  # the third harmonic is at half the rate
        (60, {1: 2.5, 2: 0.5, 4: 0.5}),  # the fourth aliases onto the second
        (50, {1: 40, 3: 4}),
    ],
)
def test_every_harmonic_is_recovered_between_beats_and_across_a_gap(hertz, sizes):
    true = hum_of(hertz, sizes)
    x = beats_and_noise() + true
    x[:, 20_000:24_000] = np.nan
    hum, envelope = Hum.fit_mains(x, RATE)
    assert hum.frequency == pytest.approx(2 * np.pi * hertz / RATE)
    error = (hum.render(envelope) - true)[:, np.isfinite(x[0])]
    assert error.std() < 0.08 * true.std()


def test_a_wandering_tone_is_recovered_across_a_gap():
    hertz = 37 + 2.5 * np.sin(TIME / 1.5)
    true = np.outer([0, 3], np.cos(2 * np.pi * np.cumsum(hertz) / RATE))
    x = np.random.default_rng(0).normal(size=true.shape)
    x[:, 20_000:24_000] = np.nan
    assert Hum.fit_tone(x, RATE) is None
    tone, envelope = Hum.fit_tone(x + true, RATE)
    assert (tone.render(envelope) - true)[:, np.isfinite(x[0])].std() < 0.15 * true.std()


def test_a_channel_without_hum_gets_none():
    x = beats_and_noise()
    assert Hum.fit_mains(x, RATE) is None
    x[1] += hum_of(60, {1: 3, 2: 1})[1]
    hum, _ = Hum.fit_mains(x, RATE)
    assert not hum.weights[0].any() and {1, 2} <= set(hum.orders)
