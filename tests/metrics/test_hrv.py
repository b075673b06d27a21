import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from physiosynth.dsp.beats import BEAT_TIMES
from physiosynth.dsp.peaks import r_peaks
from physiosynth.io import Recording
from physiosynth.metrics.hrv import compare_rhythm, measure_rhythm


def simulated(intervals, rate=250):
    peaks = np.cumsum([0.5, *intervals])
    since = np.arange(0, peaks[-1] + 0.5, 1 / rate)[:, None] - peaks
    return (np.exp(-((since / 0.015) ** 2)) + 0.2 * np.exp(-(((since - 0.25) / 0.05) ** 2))).sum(1)


@pytest.mark.parametrize("rate", [50, 250, 1000])
def test_known_intervals_come_back_at_any_rate(rate):
    found = measure_rhythm(simulated([0.7, 0.9] * 20, rate), rate)
    assert found.heart_rate == pytest.approx(75, abs=0.1)
    assert (found.sdnn, found.longest_pause) == pytest.approx((0.1, 0.9), abs=0.01)
    assert abs(BEAT_TIMES[found.mean_beat.argmax()]) <= 0.01


def test_a_gap_is_no_pause_but_a_heart_that_stops_is():
    x = simulated([0.8] * 60)
    gapped, stopped = x.copy(), x.copy()
    gapped[5000:7000], stopped[-2000:] = np.nan, 0
    assert measure_rhythm(gapped, 250).longest_pause == pytest.approx(0.8, abs=0.01)
    assert measure_rhythm(gapped, 250).heart_rate == pytest.approx(75, abs=0.1)
    assert measure_rhythm(stopped, 250).longest_pause > 7


@pytest.mark.parametrize("seconds", [4, 40])
def test_a_pause_with_noise_in_it_is_a_pause(seconds):
    x = simulated([0.8] * 12 + [seconds] + [0.8] * 12)
    x += np.random.default_rng(0).normal(0, 0.01, len(x))
    assert measure_rhythm(x, 250).longest_pause == pytest.approx(seconds, abs=0.02)


def test_beats_of_two_opposite_shapes_are_still_beats():
    x = simulated([0.8] * 39)
    x *= np.where((np.arange(len(x)) - 50) // 200 % 2, 1, -1)
    assert measure_rhythm(x, 250).heart_rate == pytest.approx(75, abs=0.1)


def test_an_ecg_matches_itself_at_another_rate_and_gain(toy_ecg):
    found = compare_rhythm(toy_ecg, Recording(1000 * resample_poly(toy_ecg.x, 25, 36), 250))
    assert found["heart_rate_error"] < 0.01
    assert found["beat_correlation"] > 0.99


@pytest.mark.parametrize(
    "make", [np.zeros_like, np.array, np.cumsum, lambda x: x * np.nan, lambda x: x[:3]]
)
def test_output_without_beats_gets_the_worst_scores(toy_ecg, make):
    x = make(np.random.default_rng(0).normal(size=15_000))
    found = compare_rhythm(toy_ecg, Recording(x, 250))
    assert (found["heart_rate"], found["heart_rate_error"], found["beat_correlation"]) == (0, 1, 0)
    assert found["longest_pause"] == len(x) / 250


def test_a_ripple_has_no_beats():
    assert measure_rhythm(np.sin(2 * np.pi * np.arange(1049) / 17), 250).heart_rate == 0


@given(st.lists(st.tuples(st.sampled_from([0, 1, -5, np.nan, np.inf]), st.integers(0, 900))))
def test_any_steps_and_gaps_give_finite_figures(runs):
    x = np.array([value for value, count in runs for _ in range(count)])
    assert all(np.isfinite(value).all() for value in vars(measure_rhythm(x, 250)).values())


def test_heart_rate_agrees_with_the_annotations_of_mitbih_records(real_data):
    errors = []
    for name in (111, 112, 113, 114, 119, 208):
        path = str(real_data / "physionet/mitdb/1.0.0" / str(name))
        x = wfdb.rdrecord(path, sampto=40_000, channel_names=["MLII"]).p_signal[:, 0]
        marks = wfdb.rdann(path, "atr", sampto=40_000)
        intervals = np.diff(marks.sample[np.isin(marks.symbol, list("NLRAaJVF"))]) / 360
        errors.append(abs(measure_rhythm(x, 360).heart_rate * intervals.mean() / 60 - 1))
    assert max(errors) < 0.02


@pytest.mark.parametrize("p_height", [2.6, 2.8])
def test_beats_stay_on_the_qrs_complex_beside_a_taller_p_wave(p_height):
    rng, peaks = np.random.default_rng(0), 0.5 + 0.8 * np.arange(100)
    since = np.arange(0, 80.5, 1 / 125)[:, None] - peaks
    waves = np.exp(-((since / 0.012) ** 2)) - 0.6 * np.exp(-(((since - 0.025) / 0.012) ** 2))
    waves *= 1 + 0.1 * rng.normal(size=100)
    x = (waves + p_height * np.exp(-(((since + 0.17) / 0.032) ** 2))).sum(axis=1)
    assert np.sum(r_peaks(x, 125) % 0.8 < 0.4) > 50  # the plain detector takes many P waves
    assert measure_rhythm(x, 125).beat_times == pytest.approx(peaks, abs=0.02)
