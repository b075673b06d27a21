"""What the generator of whole recordings learns of a patient whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from patients import ARRIVAL_SECONDS, BREATH_SECONDS, CHANNELS, RATE, STEP, patient
from scipy.signal import butter, find_peaks, hilbert, sosfiltfilt

import physiosynth
from physiosynth import InputError, Recording
from physiosynth.applications import fit
from physiosynth.metrics.cycle_rate import cycles_per_minute
from physiosynth.metrics.hrv import pulse_arrival_time, variability
from physiosynth.synthesis.recording.fitting import fit_recording
from physiosynth.synthesis.recording.steering import Request, draw_beats


def normal(recording):
    return recording.mark_times[recording.mark_labels == "N"]


def test_the_output_has_the_recordings_channels_units_steps_and_level(real, synthetic):
    assert (synthetic.channel, synthetic.units) == (CHANNELS, real.units)
    assert synthetic.synthetic and synthetic.rate == RATE
    np.testing.assert_allclose(synthetic.x / STEP, np.rint(synthetic.x / STEP), atol=1e-3)
    np.testing.assert_allclose(synthetic.x.mean(axis=1), real.x.mean(axis=1), atol=0.03)
    np.testing.assert_allclose(synthetic.x.std(axis=1), real.x.std(axis=1), rtol=0.08)


def test_a_lead_that_is_a_sum_of_others_stays_so(synthetic):
    np.testing.assert_allclose(synthetic.x[2], synthetic.x[1] - synthetic.x[0], atol=1e-6)


def test_a_clipped_channel_is_clipped_about_as_often(real, synthetic):
    assert synthetic.x[4].max() == pytest.approx(0.8)
    share, expected = (np.mean(each.x[4] > 0.799) for each in (synthetic, real))
    assert share == pytest.approx(expected, rel=0.3)


def test_the_hum_keeps_a_steady_amplitude(synthetic):
    band = butter(2, [49, 51], "bandpass", fs=RATE, output="sos")
    envelope = np.abs(hilbert(sosfiltfilt(band, synthetic.x[1])))[1000:-1000]
    assert envelope.mean() == pytest.approx(0.04, rel=0.1) and envelope.std() < 0.005


def test_each_pulse_follows_its_beat_and_a_ventricular_beat_has_none(synthetic):
    found = pulse_arrival_time(normal(synthetic), synthetic.x[3], RATE)
    assert found == pytest.approx(ARRIVAL_SECONDS, abs=0.015)
    tops = np.rint((synthetic.mark_times[:-2] + ARRIVAL_SECONDS + 0.09) * RATE).astype(int)
    assert np.array_equal(synthetic.x[3, tops] > 1, synthetic.mark_labels[:-2] == "N")


def test_the_heart_slows_and_quickens_with_the_generated_breath(real, synthetic):
    assert cycles_per_minute(synthetic.x[4], RATE, "resp") == pytest.approx(
        60 / BREATH_SECONDS, 0.03
    )
    for recording in real, synthetic:
        times, is_normal = recording.mark_times, recording.mark_labels == "N"
        plain = is_normal[:-1] & is_normal[1:]
        breath = recording.x[4, (times[:-1] * RATE).astype(int)]
        assert np.corrcoef(breath[plain], np.diff(times)[plain])[0, 1] > 0.6


def test_an_independent_detector_finds_the_annotated_beats(synthetic):
    # Pan-Tompkins locks onto this patient's P waves, if its first two seconds fall badly.
    found = find_peaks(synthetic.x[0], height=0.4, distance=0.2 * RATE)[0] / RATE
    times = synthetic.mark_times
    errors = np.abs(found[:, None] - times[2:-2]).min(axis=0)
    assert abs(len(found) - len(times)) <= 2 and errors.max() < 0.05
    at_beats = synthetic.x[1, np.rint(times * RATE).astype(int)]
    assert np.array_equal(at_beats < 7.5, synthetic.mark_labels == "V")


def test_the_rhythm_has_the_patients_variability_bigeminy_and_pauses(real, synthetic):
    expected, found = (variability(each.mark_times, each.x[0], RATE) for each in (real, synthetic))
    for name in "heart_rate", "sdnn", "rmssd":
        assert found[name] == pytest.approx(expected[name], rel=0.15), name
    symbols, intervals = "".join(synthetic.mark_labels), np.diff(synthetic.mark_times)
    assert symbols.count("V") / len(symbols) == pytest.approx(np.mean(real.mark_labels == "V"), 0.2)
    assert "VNVNVNVN" in symbols and "N" * 20 in symbols and "VV" not in symbols
    ventricular = np.flatnonzero(synthetic.mark_labels[1:-1] == "V")
    assert np.median(intervals[ventricular]) == pytest.approx(0.5, abs=0.02)
    assert np.median(intervals[ventricular + 1]) == pytest.approx(1.1, abs=0.05)


def test_no_stretch_of_the_training_rhythm_is_replayed(real, synthetic):
    old, new = (
        np.lib.stride_tricks.sliding_window_view(np.diff(each.mark_times), 12)
        for each in (real, synthetic)
    )
    assert np.abs(old[:, None] - new).max(axis=2).min() > 0.005


def test_beats_without_annotations_are_found_and_sorted(real, lead_model):
    ecg = lead_model.generate(seconds=600, seed=0)
    assert set(ecg.mark_labels) == {"N", "V"}
    share = np.mean(real.mark_labels == "V")
    assert np.mean(ecg.mark_labels == "V") == pytest.approx(share, rel=0.2)


def test_fibrillation_stays_irregular(unscored):
    rng, time = np.random.default_rng(0), np.arange(40_000) / RATE
    times = np.cumsum(0.35 + rng.gamma(3, 0.13, 260))
    x = sum(np.exp(-0.5 * ((time - at) / 0.015) ** 2) for at in times)
    ecg = Recording(x + 0.01 * rng.normal(size=len(x)), RATE, "ECG")
    generated = physiosynth.fit(ecg, updates=1).generate(seconds=600, seed=0)
    intervals = np.diff(generated.mark_times)
    assert set(generated.mark_labels) == {"N"}
    assert intervals.std() == pytest.approx(np.diff(times).std(), rel=0.2)
    assert abs(np.corrcoef(intervals[1:], intervals[:-1])[0, 1]) < 0.2


def test_many_channels_of_noise_keep_their_correlations(unscored):
    rng = np.random.default_rng(0)
    sources = sosfiltfilt(butter(2, 0.3, output="sos"), rng.normal(size=(3, 12_000)))
    x = np.rint(40 * rng.normal(size=(20, 3)) @ sources + 5 * rng.normal(size=(20, 12_000)))
    eeg = Recording(x, 160.0, tuple(f"EEG {n}" for n in range(20)), "uV")
    generated = physiosynth.fit(eeg, updates=50).generate(seconds=120, seed=0)
    assert not len(generated.mark_times)
    np.testing.assert_allclose(np.corrcoef(generated.x), np.corrcoef(x), atol=0.1)


def test_chunks_join_without_a_seam(lead_model, monkeypatch):
    monkeypatch.setattr("physiosynth.synthesis.recording.model._CHUNK_SAMPLES", 1)
    steps = np.abs(np.diff(lead_model.generate(seconds=600, seed=0).x, 2))
    at_seams = steps[1024 - 512 - 1 :: 1024]
    assert np.median(at_seams) < 1.4 * np.median(steps)


def test_the_scorecard_of_fit_judges_all_the_raw_channels(model):
    card = model.scorecard
    assert list(card.channels) == list(CHANNELS)
    assert card.metrics["real_pulse_arrival_time"] == pytest.approx(ARRIVAL_SECONDS, abs=0.015)
    assert card.channels["II"].real.x.mean() > 8
    assert card.channels["II"].metrics["spectral_difference_db"] < 1.5


def test_flat_and_huge_blocks_are_left_out_and_reported(real, unscored, caplog):
    lead = real.split()[0]
    x = lead.x.copy()
    x[2000:2800], x[4100] = 0, 500
    with caplog.at_level("INFO", "physiosynth"):
        generated = physiosynth.fit(replace(lead, x=x), updates=1).generate(seconds=300, seed=0)
    assert "Left out 6.0 s" in caplog.text and np.abs(generated.x).max() < 1.5


@settings(max_examples=25)
@given(
    seconds=st.sampled_from([1, 3, 6, 11, 25, 70]),
    channels=st.lists(st.sampled_from(CHANNELS), min_size=1, max_size=3, unique=True),
    gaps=st.lists(st.tuples(st.floats(0, 1), st.floats(0, 0.3)), max_size=3),
    scale=st.sampled_from([1e-6, 1, np.pi * 1e4]),
    is_annotated=st.booleans(),
)
def test_any_scrap_of_a_recording_gives_a_model_or_a_clear_error(
    seconds, channels, gaps, scale, is_annotated
):
    parts = [part for part in patient(seconds).split() if part.channel in channels]
    recording = Recording.stack(parts if is_annotated else [p.with_annotations([]) for p in parts])
    x = scale * recording.x
    for start, length in (np.array(gaps) * x.shape[-1]).astype(int):
        x[..., start : start + length] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fit, "scorecard_of", lambda *_: None)
        try:
            generated = physiosynth.fit(replace(recording, x=x), updates=1).generate(
                seconds=20, seed=0
            )
        except InputError as error:
            assert np.isfinite(x).all(axis=0 if x.ndim == 2 else ()).sum() < 6 * RATE, error
            return
    low, high = np.nanmin(x), np.nanmax(x)
    assert generated.x.shape == (*x.shape[:-1], 20 * RATE)
    assert low - (high - low) <= generated.x.min() <= generated.x.max() <= high + (high - low)


def test_a_pressure_follows_the_heart_wherever_it_stands_and_gives_no_beats(real, unscored):
    pressure = replace(real.split()[3], channel="ABP")
    parts = [part.with_annotations([]) for part in (real.split()[4], pressure, real.split()[1])]
    generated = physiosynth.fit(Recording.stack(parts), updates=1).generate(seconds=120, seed=0)
    times = normal(generated)
    assert generated.x[2, np.rint(times * RATE).astype(int)].min() > 8.8
    assert pulse_arrival_time(times, generated.x[1], RATE) == pytest.approx(
        ARRIVAL_SECONDS, abs=0.02
    )


def test_a_file_without_annotations_is_learnt_beside_one_with_them(real, unscored):
    annotated = real.split()[1]
    inverted = replace(patient(250, 1).split()[1], x=16 - patient(250, 1).x[1]).with_annotations([])
    generated = physiosynth.fit([annotated, inverted], updates=1).generate(seconds=900, seed=0)
    heights = generated.x[np.rint(normal(generated) * RATE).astype(int)] - 8
    assert np.mean(heights < 0) == pytest.approx(250 / 650, abs=0.12)


def test_a_needle_emg_keeps_its_spikes_and_their_firing_rate(unscored):
    rng, x = np.random.default_rng(0), np.zeros(40_000)
    x[np.cumsum(rng.integers(380, 420, 98))] = 1
    x = np.convolve(x, [0.2, 0.6, -2, 0.9, 0.3], "same") + 0.01 * rng.normal(size=len(x))
    model = physiosynth.fit(Recording(x.round(3), 4000.0, "EMG"), updates=1)
    intervals = np.diff(np.flatnonzero(model.generate(seconds=5, seed=0).x < -1.5))
    assert len(intervals) > 45 and 375 < intervals.min() < intervals.max() < 425


def test_a_signal_of_one_sample_a_second_is_learnt(unscored):
    x = np.convolve(np.random.default_rng(0).normal(size=3600), np.ones(4), "same").round(2)
    generated = physiosynth.fit(Recording(x, 1.0, "EMG"), updates=1).generate(seconds=3600, seed=0)
    assert generated.x.std() == pytest.approx(x.std(), rel=0.2)


def test_a_channel_that_is_wholly_missing_is_named(real):
    x = np.where(np.arange(5)[:, None] == 3, np.nan, real.x)
    with pytest.raises(InputError, match="PLETH"):
        physiosynth.fit(replace(real, x=x))


def test_each_class_of_noted_rhythms_gets_its_share_of_half_an_hour_on_average(real_data):
    real = physiosynth.read(real_data / "physionet/mitdb/1.0.0/207.hea", "MLII")
    # The record has one run of E beats, so a single half hour may have few of them, or two runs.
    fitted, rng, count = fit_recording(real, "ecg", 8)[0], np.random.default_rng(0), len(real.x)
    beats = (draw_beats(fitted, count, Request(), rng)[0] for _ in range(15))
    drawn = [fitted.annotations(each, count)[1] for each in beats]
    for symbol in "EALV":
        mean = np.mean([np.sum(symbols == symbol) for symbols in drawn])
        assert 0.5 < mean / np.sum(real.mark_labels == symbol) < 1.5, symbol


def test_artefacts_between_detected_beats_are_not_learnt_as_beats(unscored):
    rng, time = np.random.default_rng(0), np.arange(200 * 120) / 200
    x = np.exp(-(((time % 0.8 - 0.4) / 0.015) ** 2)) + 0.01 * rng.normal(size=len(time))
    for start in 160 * np.arange(3, 145, 25) - 10:
        x[start : start + 20] += 0.8 * rng.normal(size=20)
    model = physiosynth.fit(Recording(x, 200.0, "ECG"), updates=1)
    assert np.diff(model.generate(seconds=600, seed=0).mark_times).min() > 0.7


def test_a_channel_that_was_interpolated_from_half_the_rate_stays_so(unscored, monkeypatch):
    slow = sosfiltfilt(butter(2, 0.3, output="sos"), np.random.default_rng(0).normal(size=10_000))
    x = np.rint(np.interp(np.arange(19_999) / 2, range(10_000), 100 * slow))
    model = physiosynth.fit(Recording(x, 125.0, "EEG"), updates=400)
    monkeypatch.setattr("physiosynth.synthesis.recording.model._CHUNK_SAMPLES", 1501)
    bends = np.abs(np.diff(model.generate(seconds=60, seed=0).x, 2))
    assert bends[::2].mean() < 0.3 * bends[1::2].mean()


def test_the_heartbeat_shows_in_the_breathing_as_it_did(real, unscored):
    def ripple(recording):
        phase = np.interp(
            np.arange(recording.x.shape[1]) / RATE,
            recording.mark_times,
            range(len(recording.mark_times)),
        )
        return np.sin(6 * np.pi * phase)

    both = Recording.stack([real.split()[1], real.split()[4]])
    both = replace(both, x=both.x + np.outer([0, 0.05], ripple(both)))
    generated = physiosynth.fit(both, updates=1).generate(seconds=200, seed=0)
    assert 2 * np.mean(generated.x[1] * ripple(generated)) == pytest.approx(0.05, rel=0.15)
