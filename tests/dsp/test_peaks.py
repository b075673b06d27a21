import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from wfdb.processing import compare_annotations

from physiosynth.dsp.peaks import r_peaks
from physiosynth.errors import InputError

BOTH = pytest.mark.parametrize("detector", ["template", "sleepecg"])
PEAKS = np.cumsum([0.5, *[0.8, 0.8, 0.45, 1.15, 0.9] * 6])  # with premature beats


def ecg(rate, peaks=PEAKS, heights=1.0):
    since = np.arange(0, peaks[-1] + 0.6, 1 / rate)[:, None] - peaks
    waves = [(1, 0, 0.015), (0.4, 0.25, 0.05), (0.15, -0.16, 0.03)]
    return sum(heights * a * np.exp(-(((since - at) / width) ** 2)) for a, at, width in waves).sum(
        1
    )


@given(st.integers(100, 1000), st.sampled_from([1e-6, -1, 2000]), st.sampled_from([0, 8]))
def test_peaks_come_back_at_any_rate_gain_polarity_and_offset(rate, gain, offset):
    assert r_peaks(gain * (ecg(rate) + offset), rate) == pytest.approx(PEAKS, abs=0.005)


@BOTH
def test_peaks_after_a_gap_keep_their_times(detector):
    x = ecg(250)
    x[2100:3100] = np.nan
    expected = PEAKS[(PEAKS < 8.4) | (PEAKS > 12.4)]
    assert r_peaks(x, 250, detector) == pytest.approx(expected, abs=0.02)


def test_a_wide_lopsided_beat_is_placed_on_its_tip():
    since = np.arange(0, PEAKS[-1] + 0.6, 1 / 250)[:, None] - PEAKS
    x = np.interp(since, [-0.08, 0, 0.05, 0.06], [0, 1, 0.7, 0]).sum(axis=1)
    assert r_peaks(x, 250) == pytest.approx(PEAKS, abs=0.005)


def test_the_bar_is_lowered_for_a_small_beat_that_is_due():
    peaks, heights = 0.5 + 0.8 * np.arange(20), np.ones(20)
    heights[10] = 0.25
    assert r_peaks(ecg(250, peaks, heights), 250) == pytest.approx(peaks, abs=0.005)


@BOTH
@pytest.mark.parametrize(
    "x", [[], np.ones(5000), np.full(5000, np.nan), np.sin(2 * np.pi * np.arange(1049) / 17)]
)
def test_flat_missing_or_rippling_signal_has_no_peaks(detector, x):
    assert len(r_peaks(x, 250, detector)) == 0


@BOTH
@given(st.lists(st.tuples(st.sampled_from([0, 1, -5, np.nan]), st.integers(0, 900)), max_size=6))
def test_any_steps_give_rising_times_within_the_signal(detector, runs):
    x = np.array([value for value, count in runs for _ in range(count)])
    times = r_peaks(x, 250, detector)
    assert (np.diff(times) > 0).all()
    assert np.isfinite(x[np.rint(times * 250).astype(int)]).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((ecg(250), 250, "pan"), "template"), ((ecg(250), 0), "rate"), ((np.eye(3), 250), "channel")],
)
def test_a_bad_request_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        r_peaks(*arguments)


@pytest.mark.parametrize("name", ["100", "119", "200", "233"])
def test_the_template_finds_the_annotated_beats_ventricular_ones_too(real_data, name):
    path = str(real_data / "physionet/mitdb/1.0.0" / name)
    x = wfdb.rdrecord(path, sampto=108_000, channels=[0]).p_signal[:, 0]
    marks = wfdb.rdann(path, "atr", sampto=108_000)
    beats = marks.sample[np.isin(marks.symbol, list("NAVF"))]
    match = compare_annotations(beats, np.rint(r_peaks(x, 360) * 360), 54)
    assert min(match.sensitivity, match.positive_predictivity) >= 0.98
