"""What is measured of people's noise comes back in the noise that is drawn."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter, welch

from physiosynth.synthesis.cohort import noise
from physiosynth.synthesis.private.records import public_schema

RATE, LENGTH = 500.0, 5000
SCHEMA = public_schema(RATE, LENGTH, ("I", "II", "V1"), "ecg")
TIMES = np.arange(LENGTH) / RATE


def measured(x, quiet=None):
    return noise.measure_noise(SCHEMA, x, np.ones(LENGTH) if quiet is None else quiet, 0)


def decibels(people):
    return 10 * np.log10(welch(np.array(people), RATE, nperseg=100)[1].mean(axis=(0, 1)))[3:-1]


@pytest.mark.parametrize("rate", [RATE, 2 * RATE])
def test_the_texture_gives_back_a_notch_that_the_bands_miss(rate):
    rng = np.random.default_rng(0)
    real = lfilter([1, 1.5, 1], 1, 20 * rng.normal(size=(30, 3, LENGTH)))  # none near 190 Hz
    people = list(map(measured, real))
    plain = replace(SCHEMA, lines=np.empty(0))
    textured = replace(plain, texture=noise.fit_texture(SCHEMA, [p["whitened"] for p in people]))

    def error(schema):
        step = round(rate / RATE)
        drawn = (noise.draw_noise(schema, each, step * LENGTH, rate, rng) for each in people)
        return np.abs(decibels([next(each)[1][:, ::step] for each in drawn]) - decibels(real)).max()

    assert error(textured) < 1 and error(plain) > 10


def test_hum_keeps_its_signs_and_plain_noise_has_little():
    rng, pattern = np.random.default_rng(0), np.array([-3, 1, 5])
    plain = rng.normal(0, 4, (3, LENGTH))
    x, lines = noise.without_lines(SCHEMA, plain + np.outer(pattern, np.sin(314.16 * TIMES + 1)))
    assert lines == pytest.approx(np.column_stack([pattern, [0, 0, 0]]), abs=0.3)
    assert np.std(x - plain) < 0.6
    person = {"bands": np.full(SCHEMA.shapes["bands"], -9.0), "bursts": np.zeros((3, 1))}
    drawn = next(noise.draw_noise(SCHEMA, person | {"lines": lines}, LENGTH, RATE, rng))[1]
    assert np.corrcoef(drawn)[0, 1:] == pytest.approx([-1, -1], abs=0.01)


def test_what_a_qrs_complex_leaves_is_no_noise_at_any_frequency():
    x, distances = np.random.default_rng(0).normal(0, 4, (3, LENGTH)), np.abs(TIMES % 1 - 0.5)
    quiet, misfit = 1.0 * (distances > 0.06), 300 * np.exp(-((distances / 0.015) ** 2))
    assert measured(x + misfit, quiet)["bands"] == pytest.approx(measured(x, quiet)["bands"], 0.01)


def test_a_smooth_channel_beside_an_ecg_stays_smooth():
    schema, rng = public_schema(RATE, LENGTH, ("II", "RESP"), ""), np.random.default_rng(0)
    x = rng.normal(size=(2, LENGTH)) + np.outer([0, 500], np.sin(9 * TIMES))
    quiets = 1.0 * (TIMES % 1 > 0.12), np.ones(LENGTH)
    beside, alone = (noise.measure_noise(schema, x, each, 0)["bands"][1] for each in quiets)
    assert beside == pytest.approx(alone)
