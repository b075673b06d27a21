import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy.signal import detrend

from physiosynth.dsp.quantiles import median, quantile
from physiosynth.dsp.shapes import detrended, unit_shape

tables = arrays(
    float, array_shapes(max_side=7), elements=st.floats(-100, 100) | st.sampled_from([np.nan, 1])
)


@given(tables, st.sampled_from([0, -1]))
def test_the_median_is_numpys_even_with_gaps(x, axis):
    np.testing.assert_array_equal(median(x, axis), np.median(x, axis))


@given(tables, st.floats(0, 1))
def test_a_quantile_is_numpys_even_with_gaps(x, share):
    np.testing.assert_allclose(quantile(x, share), np.quantile(x, share, axis=-1), atol=1e-9)


@pytest.mark.parametrize("length", [2, 9, 100])
def test_detrending_is_scipys(length):
    x = np.random.default_rng(0).normal(size=(2, 3, length)).cumsum(axis=2)
    np.testing.assert_allclose(detrended(x), detrend(x), atol=1e-12)


@pytest.mark.parametrize("gain", [1e-300, 1, 1e300])
def test_a_unit_shape_is_the_same_in_any_units_and_zero_if_flat_or_with_a_gap(gain):
    x = gain * np.array([[1, 2, 3], [0.1, 0.1, 0.1], [1, np.nan, 3]])
    expected = np.array([[-1, 0, 1], [0, 0, 0], [0, 0, 0]]) / 2**0.5
    np.testing.assert_allclose(unit_shape(x), expected, atol=1e-12)
