from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from physiosynth.dsp import denoisers, wavelets
from physiosynth.dsp.noise import mix, snr, white
from physiosynth.errors import InputError

RATE = 360.0
METHODS = {
    "low_pass": partial(denoisers.low_pass, cutoff=30, order=2),
    "fft": partial(denoisers.fft, low=0, high=30),
    "stft": partial(denoisers.stft, seconds=0.1, strength=4, coloured=False),
    "wigner_ville": partial(denoisers.wigner_ville, seconds=0.1, strength=4, coloured=False),
    "lms": partial(denoisers.lms, taps=8, gap=1, step=0.1, share=1),
    "frequency_adaptive": partial(denoisers.frequency_adaptive, taps=8, gap=1, step=0.05, share=1),
    "wavelet": wavelets.denoise,
}


def tone(hertz, count=3600):
    return np.sin(2 * np.pi * hertz * np.arange(count) / RATE)


@given(st.floats(-30, 60), st.floats(-100, 100))
def test_each_row_gets_the_stated_ratio_whatever_the_offsets(level, offset):
    clean = np.array([tone(5), 10 * tone(7)]) + offset  # powers 0.5 and 50
    noisy = mix(clean, white(clean.shape, np.random.default_rng(0)) + offset, level)
    powers = np.mean((noisy - clean) ** 2, axis=1)
    np.testing.assert_allclose(powers, np.array([0.5, 50]) / 10 ** (level / 10))
    np.testing.assert_allclose(snr(clean, noisy), level, atol=1e-6)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_gains_4_db_on_a_tone_in_white_noise(name):
    noisy = mix(tone(6), white((3600,), np.random.default_rng(0)), 5)
    assert snr(tone(6), METHODS[name](noisy, RATE)) > 9


@pytest.mark.parametrize("name", METHODS)
@given(count=st.integers(1, 150), gain=st.sampled_from([0, 1e-6, 1e3]))
def test_any_length_survives_and_units_do_not_matter(name, count, gain):
    x = white((count,), np.random.default_rng(count))
    scaled = METHODS[name](gain * x, RATE)
    assert scaled.shape == x.shape
    np.testing.assert_allclose(scaled, gain * METHODS[name](x, RATE), atol=gain * 1e-8)


@pytest.mark.parametrize("method", [denoisers.stft, denoisers.wigner_ville])
def test_a_time_frequency_method_keeps_a_burst_and_clears_its_band_elsewhere(method):
    burst = tone(60) * np.pad(np.hanning(200), (1700, 1700))
    noise = 0.1 * white((3600,), np.random.default_rng(0))
    found = method(burst + noise, RATE, 0.1, 6, False)
    assert np.std((found - burst)[1700:1900]) < 0.3 * np.std(burst[1700:1900])
    assert np.std(found[:1500]) < 0.02


@pytest.mark.parametrize("method", [denoisers.lms, denoisers.frequency_adaptive])
def test_a_negative_share_removes_what_is_predictable(method):
    wanted = 0.3 * white((3600,), np.random.default_rng(0))
    found = method(wanted + tone(50), RATE, 12, 1, 0.2, -1)
    assert np.std((found - wanted)[1800:-20]) < 0.15  # the hum's deviation is 0.71


def test_thresholds_are_the_means_of_32_first_level_sizes_times_two_to_the_level():
    finest = np.r_[np.tile([1.0, -3.0], 16), np.full(32, -5.0), np.full(4, 7.0)]
    assert list(wavelets._thresholds(finest, 1, 68)) == [4] * 32 + [10] * 32 + [14] * 4
    assert list(wavelets._thresholds(finest, 3, 19)) == [16] * 8 + [40] * 8 + [56] * 3


@pytest.mark.parametrize(("mode", "kept"), [("hard", 1), ("soft", 1 - 2 / 32)])
def test_a_lone_four_tap_wavelet_loses_only_its_threshold(mode, kept):
    root = np.sqrt(3)
    x = np.zeros(256)
    x[20:24] = 1 - root, root - 3, 3 + root, -1 - root  # Daubechies' high-pass filter
    np.testing.assert_allclose(wavelets.denoise(x, RATE, 1, mode), kept * x, atol=1e-12)


@given(st.integers(1, 300), st.integers(0, 6))
def test_without_a_threshold_the_inverse_transform_restores_the_signal(count, levels):
    x = white((count,), np.random.default_rng(0))
    np.testing.assert_allclose(wavelets.denoise(x, RATE, levels, scale=0), x, atol=1e-12)


@pytest.mark.parametrize(
    "mistake",
    [
        lambda x: wavelets.denoise(x, RATE, levels=-1),
        lambda x: wavelets.denoise(x, RATE, scale=np.nan),
        lambda x: denoisers.fft(x, RATE, 40, 1),
        lambda x: denoisers.lms(x, RATE, 4, 0, 0.1, 1),
        lambda x: denoisers.frequency_adaptive(x, RATE, 4, 1, 5, 1),
        lambda x: mix(x, np.ones_like(x), 10),
        lambda x: mix(x, x, np.nan),
    ],
)
def test_impossible_settings_are_refused(mistake):
    with pytest.raises(InputError):
        mistake(tone(5))
