import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from physiosynth import InputError
from physiosynth.dsp.filters import resample, smooth
from physiosynth.dsp.quantiser import Quantiser
from physiosynth.dsp.windows import cut, window_starts
from physiosynth.metrics.cycle_rate import cycles_per_minute


def sine(hertz, rate, seconds=20):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate)


def test_smoothing_removes_offset_and_hum_without_shifting_the_signal():
    clean = sine(2, 250)
    found = smooth(8 + clean + 0.3 * sine(50, 250), 250, baseline_seconds=4, hanning_seconds=0.04)
    np.testing.assert_allclose(found[600:-600], clean[600:-600], atol=0.01)


def test_smoothing_spreads_an_impulse_into_a_hanning_window():
    found = smooth(np.eye(7)[3], 1, baseline_seconds=0, hanning_seconds=5)
    np.testing.assert_allclose(found, [0, 0, 0.25, 0.5, 0.25, 0, 0], atol=1e-12)


@pytest.mark.parametrize("rate", [100, 333, 360, 1000])
def test_resampling_keeps_a_slow_wave_on_a_large_offset(rate):
    found = resample(1000 + sine(3, rate), rate, 250)
    np.testing.assert_allclose(found[50:-50], 1000 + sine(3, 250)[50:-50], atol=0.005)


@given(st.sampled_from([100, 128, 360, 1000]), st.integers(50, 400), st.integers(1, 50))
def test_a_gap_survives_resampling_and_stays_its_size(rate, start, length):
    x = sine(3, rate, 5)
    x[start : start + length] = np.nan
    missing = np.flatnonzero(np.isnan(resample(x, rate, 250))) / 250
    slack = 1.01 / min(rate, 250)
    assert missing[0] == pytest.approx(start / rate, abs=slack)
    assert missing[-1] == pytest.approx((start + length - 1) / rate, abs=slack)


def test_quantising_is_min_max_scaling_and_rounding():
    quantiser = Quantiser.fit(np.array([[2.0, 3.0, 8.0]]), levels=4, clip=0)
    assert quantiser.encode([-5, 2, 2.9, 3.1, 6, 8, 99]).tolist() == [0, 0, 0, 1, 2, 3, 3]


@given(
    arrays(float, (3, 20), elements=st.floats(-100, 100, width=16), unique=True),
    st.integers(2, 256),
)
def test_quantising_loses_at_most_half_a_step(x, levels):
    quantiser = Quantiser.fit(x, levels, clip=0)
    error = np.abs(quantiser.decode(quantiser.encode(x)) - x).max()
    assert error <= 0.5001 * np.ptp(x) / (levels - 1)


def test_the_quantiser_ignores_an_artefact_but_keeps_narrow_peaks():
    windows = np.zeros((128, 512))
    windows[:, 100], windows[5, 300] = 1, 40
    assert Quantiser.fit(windows, 64, clip=0.02).high == 1


def test_a_flat_signal_cannot_be_quantised():
    with pytest.raises(InputError, match="flat"):
        Quantiser.fit(np.ones((2, 9)), 64, 0)


@given(arrays(bool, 60), st.integers(1, 8))
def test_windows_are_exactly_the_places_without_a_gap(missing, length):
    x = np.where(missing, np.nan, np.arange(60))
    expected = [i for i in range(61 - length) if not missing[i : i + length].any()]
    assert cut(x, window_starts(x, length, 1), length)[:, 0].tolist() == expected


def test_cycles_are_breaths_for_respiration_and_bursts_for_emg():
    assert cycles_per_minute(sine(0.25, 50, 300), 50, "resp") == pytest.approx(15, abs=0.2)
    bursts = np.random.default_rng(0).normal(size=15000) * (sine(1.2, 250, 60) > 0.5)
    assert cycles_per_minute(bursts, 250, "emg") == pytest.approx(72, abs=1)
    assert cycles_per_minute(np.ones(5000), 250, "resp") == 0
