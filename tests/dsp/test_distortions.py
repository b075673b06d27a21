import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from physiosynth.dsp.distortions import abnormal, between_peaks, zeroed
from physiosynth.dsp.emphasis import Emphasis
from physiosynth.dsp.noise import Contamination
from physiosynth.errors import InputError


def beat(period=0.8, p=0.1, pr=0.15, t=0.3):
    """From one R peak to the next."""
    time = np.linspace(0, period, 400)
    waves = [(1, 0, 0.015), (t, 0.25, 0.04), (p, period - pr, 0.025), (1, period, 0.015)]
    return sum(height * np.exp(-(((time - at) / width) ** 2)) for height, at, width in waves)


def test_segments_run_from_peak_to_peak_and_from_0_to_1():
    x = 5 + 3 * np.cos(2 * np.pi * np.arange(1001) / 250)
    segments, periods = between_peaks(x, 250, np.arange(5.0), 400)
    expected = (1 + np.cos(np.linspace(0, 2 * np.pi, 400))) / 2
    assert segments == pytest.approx(np.tile(expected, (4, 1)), abs=1e-3)
    assert periods == pytest.approx(1)


def test_segments_with_a_gap_a_flat_line_or_an_implausible_period_are_left_out():
    x = np.sin(np.arange(1000.0))
    x[150], x[300:420] = np.nan, 0
    peaks = np.array([0, 1, 2.1, 3, 4.1, 4.2, 7, 7.7])
    segments, periods = between_peaks(x, 100, peaks, 60)
    assert periods == pytest.approx([1, 0.9, 0.7])
    assert np.isfinite(segments).all()


@given(st.integers(2, 10), st.integers(1, 40))
def test_zeroed_stretches_have_their_width_and_never_overlap(places, width):
    zeros = np.array(list(zeroed(np.ones(400), width, places).values())) == 0
    assert zeros.sum(axis=1).tolist() == [width] * places
    assert zeros.sum(axis=0).max() == 1


@given(st.floats(0.7, 1.4))
def test_each_abnormality_equals_a_beat_simulated_with_it(period):
    made = abnormal(beat(period), period)
    assert made["long PR"] == pytest.approx(beat(period, pr=0.25), abs=0.02)
    assert made["large P"] == pytest.approx(beat(period, p=0.25), abs=0.02)
    assert made["no T"] == pytest.approx(beat(period, t=0), abs=0.02)


@given(st.floats(0.7, 1.4))
def test_several_abnormalities_equal_a_beat_simulated_with_them_all(period):
    made = abnormal(beat(period), period, several=True)
    assert (len(made), len(abnormal(beat(period), period))) == (7, 3)
    changes = {"long PR": {"pr": 0.25}, "large P": {"p": 0.25}, "no T": {"t": 0}}
    for name, x in made.items():
        shape = {key: value for kind in name.split(" + ") for key, value in changes[kind].items()}
        assert x == pytest.approx(beat(period, **shape), abs=0.03)


@pytest.mark.parametrize("odd", [beat(p=0), beat(p=-0.1), beat(t=0), beat(t=-0.3), 1 - beat()])
def test_a_beat_that_is_not_normal_is_not_used(odd):
    assert abnormal(odd, 0.8) == {}


def test_emphasis_puts_the_p_wave_in_one_place_at_any_heart_rate():
    periods = np.array([0.7, 1.3])
    x = Emphasis(waves=True)(np.array([beat(period) for period in periods]), periods)
    assert x[:, 200:].argmax(axis=1) == pytest.approx(199 * (0.36 - 0.15) / 0.31, abs=2)


def test_centring_leaves_what_differs_from_the_usual_beat():
    x = Emphasis(centre=True)(np.array([beat(), beat(), beat(t=0)]), np.full(3, 0.8))
    assert x == pytest.approx(np.array([0 * beat(), 0 * beat(), beat(t=0) - beat()]))


@pytest.mark.parametrize(
    ("level", "variance"),
    [
        ({}, 0),
        ({"variance": 0.05}, 0.05),
        ({"sine": 0.1}, 0.1**2 / 2),
        ({"poisson": 100}, 0.5 / 100),
        ({"salt_and_pepper": 0.2}, 0.2 * 0.5**2),
    ],
)
def test_each_noise_has_its_textbook_mean_and_variance(level, variance):
    noisy = Contamination(**level)(np.full((200, 400), 0.5), np.random.default_rng(0))
    assert noisy.mean() == pytest.approx(0.5, abs=0.003)
    assert noisy.var() == pytest.approx(variance, rel=0.03)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: zeroed(np.ones(400), 51, 8),
        lambda: zeroed(np.ones(400), 30, 0),
        lambda: Contamination(variance=-1),
        lambda: Contamination(salt_and_pepper=2),
        lambda: Emphasis(knee=np.nan),
    ],
)
def test_impossible_levels_are_refused(mistake):
    with pytest.raises(InputError, match="give"):
        mistake()
