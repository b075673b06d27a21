"""What is measured of people's noise comes back in the noise that is drawn."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfiltfilt, welch

from physiosynth.synthesis.cohort import noise
from physiosynth.synthesis.cohort.recorders import fit_recorders
from physiosynth.synthesis.cohort.residual import Residual, describe_noise, without_lines
from physiosynth.synthesis.private.records import public_schema

RATE, LENGTH = 500.0, 5000
SCHEMA = public_schema(RATE, LENGTH, ("I", "II", "V1"), "ecg")
PLAIN = replace(SCHEMA, lines=np.empty(0))
TIMES = np.arange(LENGTH) / RATE
DISTANCES = np.abs(TIMES % 1 - 0.5)  # from a beat in the middle of each second
NO_BEATS = np.full(LENGTH, np.inf)


def residual(x, distances=DISTANCES):
    return Residual(x.astype(np.float32), distances, 0)


def learnt(real, distances=DISTANCES):
    """Return a schema with the people's recorders, and their descriptions."""
    residuals = [residual(x, distances) for x in real]
    schema = replace(PLAIN, recorders=fit_recorders(PLAIN, residuals))
    return schema, [describe_noise(schema, each) for each in residuals]


def drawn(schema, person, rate=RATE, seconds=10, seed=0):
    complexes = np.arange(seconds)[:, None] + [0.45, 0.55]
    timing = complexes, round(seconds * rate), rate, np.random.default_rng(seed)
    return np.hstack([x for _, x in noise.draw_noise(schema, person, *timing)])


def decibels(people):
    return 10 * np.log10(welch(np.array(people), RATE, nperseg=100)[1].mean(axis=(0, 1)))[3:-1]


@pytest.mark.parametrize("step", [1, 2])
def test_the_texture_gives_back_a_notch_that_the_bands_miss(step):
    white = np.random.default_rng(0).normal(0, 20, (30, 3, LENGTH))
    real = lfilter([1, 1.5, 1], 1, white)  # none near 190 Hz

    def error(schema, people):
        again = [drawn(schema, p, step * RATE, seed=k)[:, ::step] for k, p in enumerate(people)]
        return np.abs(decibels(again) - decibels(real)).max()

    assert error(*learnt(real, NO_BEATS)) < 1
    assert error(PLAIN, [describe_noise(PLAIN, residual(x)) for x in real]) > 10


@pytest.fixture(scope="module")
def sharing():
    """People whose second and third leads differ by a tenth of their noise."""
    white = np.random.default_rng(0).normal(size=(20, 3, LENGTH))
    return np.array([[9, 0, 0], [10, 30, 2], [10, 30, -2]]) @ white


def test_leads_that_share_their_noise_still_do_when_its_levels_vary(sharing):
    schema, (person, *_) = learnt(sharing)
    x = drawn(schema, person | {"bands": person["bands"] + [[0], [-0.5], [0.5]]})
    assert np.std(x[1] - x[2]) == pytest.approx(4, rel=0.1)
    assert noise.deviations(schema, person) == pytest.approx(sharing[0].std(axis=1), rel=0.25)


def test_noise_on_axes_converts_to_what_the_leads_themselves_show(sharing):
    schema, people = learnt(sharing)
    direct = [describe_noise(PLAIN, residual(x)) for x in sharing]
    stacked = {name: np.array([each[name] for each in people]) for name in people[0]}
    for name, part in noise.on_channels(schema, stacked).items():
        gaps = (part - [each[name] for each in direct])[..., -1]  # the band that is known best
        assert np.abs(gaps).max() < 0.1, name


@pytest.mark.parametrize("rate, seconds", [(RATE, 10), (2 * RATE, 10), (RATE, 100)])
def test_a_recorder_that_smooths_all_but_the_complexes_is_told_from_a_plain_one(rate, seconds):
    real = np.random.default_rng(0).normal(0, 20, (60, 3, LENGTH))
    smooth = sosfiltfilt(butter(1, 80, fs=RATE, output="sos"), real[:30])
    real[:30] = np.where(DISTANCES < 0.05, real[:30], smooth)
    schema, people = learnt(real)
    kinds = np.array([each["recorder"].item() for each in people])
    assert np.array_equal(kinds == kinds[0], np.arange(60) < 30)

    def ratio(x, rate):
        """Of the power from 100 to 150 Hz, within the complexes and between them."""
        power = sosfiltfilt(butter(4, [100, 150], "band", fs=rate, output="sos"), x) ** 2
        distances = np.abs(np.arange(x.shape[1]) / rate % 1 - 0.5)
        return power[:, distances < 0.03].mean() / power[:, distances > 0.1].mean()

    assert ratio(real[0], RATE) > 10
    for k in 0, -1:
        again = ratio(drawn(schema, people[k], rate, seconds), rate)
        assert again == pytest.approx(ratio(real[k], RATE), rel=0.35)


@pytest.mark.parametrize("odd", [0, 5])
def test_neither_chance_nor_a_few_odd_people_make_a_kind_of_recorder(odd):
    real = np.random.default_rng(0).normal(0, 20, (60, 3, LENGTH))
    real[:odd] = real[:odd].cumsum(axis=2)
    assert "recorder" not in learnt(real)[0].shapes


def test_hum_keeps_its_signs_and_plain_noise_has_little():
    rng, pattern = np.random.default_rng(0), np.array([-3, 1, 5])
    plain = rng.normal(0, 4, (3, LENGTH))
    x, lines = without_lines(SCHEMA, plain + np.outer(pattern, np.sin(314.16 * TIMES + 1)))
    assert lines == pytest.approx(np.column_stack([pattern, [0, 0, 0]]), abs=0.3)
    assert np.std(x - plain) < 0.6
    person = {name: np.zeros(SCHEMA.shapes[name]) for name in ("mixing", "bursts")}
    person |= {"bands": np.full(SCHEMA.shapes["bands"], -9.0), "lines": lines}
    assert np.corrcoef(drawn(SCHEMA, person))[0, 1:] == pytest.approx([-1, -1], abs=0.01)


def test_what_a_qrs_complex_leaves_is_no_noise_at_any_frequency():
    x = np.random.default_rng(0).normal(0, 4, (3, LENGTH))
    misfit = 300 * np.exp(-((DISTANCES / 0.015) ** 2))
    odd, usual = (describe_noise(SCHEMA, residual(each))["bands"] for each in (x + misfit, x))
    assert odd == pytest.approx(usual, 0.01)


def test_a_smooth_channel_beside_an_ecg_stays_smooth():
    schema, rng = public_schema(RATE, LENGTH, ("II", "RESP"), ""), np.random.default_rng(0)
    x = rng.normal(size=(2, LENGTH)) + np.outer([0, 500], np.sin(9 * TIMES))
    beside, alone = (describe_noise(schema, residual(x, d)) for d in (DISTANCES, NO_BEATS))
    assert beside["bands"][1] == pytest.approx(alone["bands"][1])
