"""Heart rates of any species, variability, hum, several channels and many short records."""

import json
from dataclasses import replace

import numpy as np
import pytest
from patients import patient

from physiosynth import InputError, Recording, Segments, score, write
from physiosynth.applications import fit
from physiosynth.applications._fit_data import prepare
from physiosynth.dsp.artefacts import mains_hum
from physiosynth.metrics.hrv import measure_rhythm, variability

# The time from the R peak, the width and the height of P, Q, R, S and T, at 60 beats a minute.
WAVES = [(-0.16, 0.022, 0.15), (-0.03, 0.008, -0.1), (0, 0.011, 1), (0.03, 0.009, -0.25)]
WAVES += [(0.28, 0.05, 0.4)]


def ecg(per_minute, rate=500, seconds=30, jitter=0.02, spikes=(), seed=0):
    rng, interval = np.random.default_rng(seed), 60 / per_minute
    beats = np.cumsum(interval * (1 + jitter * rng.uniform(-1, 1, int(seconds / interval) + 9)))
    time = np.arange(seconds * rate) / rate
    x, scale = rng.normal(0, 0.02, len(time)), min(interval / 0.6, interval**0.5, 1.3)
    for beat in beats - interval / 2:
        near = slice(*np.searchsorted(time, [beat - 0.5, beat + 0.8]))
        for centre, width, height in WAVES:
            x[near] += height * np.exp(-((((time[near] - beat) / scale - centre) / width) ** 2) / 2)
        for spike in spikes:
            x[max(0, round((beat + spike) * rate)) :][:1] += 3
    return Recording(x, float(rate), "ECG", "mV")


@pytest.mark.parametrize("rate", [250, 1000])
@pytest.mark.parametrize("per_minute", [25, 40, 70, 150, 240, 300, 350, 500, 700])
def test_the_heart_rate_is_right_from_a_slow_human_to_a_mouse(per_minute, rate):
    assert measure_rhythm(ecg(per_minute, rate).x, rate).heart_rate == pytest.approx(
        per_minute, rel=0.02
    )


@pytest.mark.parametrize("spikes", [[-0.05], [-0.26, -0.05]])
@pytest.mark.parametrize("per_minute", [45, 70, 120])
def test_pacing_spikes_are_no_beats(per_minute, spikes):
    found = measure_rhythm(ecg(per_minute, spikes=spikes).x, 500)
    assert found.heart_rate == pytest.approx(per_minute, rel=0.02)


def test_a_rate_beyond_any_heart_is_not_measurable_and_two_fast_ones_are_told_apart():
    card = score(ecg(350), ecg(150), controls=False)
    assert card.metrics["heart_rate_error"] == pytest.approx(1 - 150 / 350, abs=0.01)
    card = score(ecg(350), ecg(1000), controls=False)
    assert card.readings["heart_rate_error"].startswith("Not measurable")


@pytest.mark.parametrize(
    ("jitter", "verdict"), [(0.0, "too regular"), (0.04, "about as much"), (0.4, "too irregular")]
)
def test_the_variability_gets_a_verdict(jitter, verdict):
    card = score(ecg(60, jitter=0.04), ecg(60, jitter=jitter, seed=1), controls=False)
    assert verdict in card.readings["sdnn"]


def humming(recording, frequency):
    time = np.arange(len(recording.x)) / recording.rate
    return replace(recording, x=recording.x + 0.05 * np.sin(2 * np.pi * frequency * time))


@pytest.mark.parametrize(("frequency", "rate"), [(50, 500), (59.95, 360), (60, 100)])
def test_hum_is_named_by_its_frequency(frequency, rate):
    for steady in ecg(60, rate, jitter=0), ecg(600, rate, jitter=0.1):
        assert mains_hum(steady.x, rate) is None
    assert mains_hum(humming(ecg(60, rate), frequency).x, rate)[0] == round(frequency)


def test_score_and_fit_name_the_hum(caplog):
    real = humming(ecg(60, seconds=90), 50)
    (note,) = (each for each in score(real, ecg(60), controls=False).notes if "hum" in each)
    assert "real signal has mains hum at 50 Hz" in note and "the other has none" in note
    fit.fit(real, model="mixture")
    assert "mains hum at 50 Hz" in caplog.text


def coupled(seed, shift=0):
    """Two channels of noise that share most of it, unless the second is shifted."""
    first, own = np.random.default_rng(seed).normal(size=(2, 20_000))
    return Recording(np.array([first, np.roll(first + own / 2, shift)]), 50.0, ("C3", "C4"))


def test_channels_that_each_pass_are_caught_by_their_coupling(tmp_path, cli, capsys, only_controls):
    only_controls("flat line")
    real = coupled(0)
    good = score(real, Recording.stack(coupled(1).split()[::-1]), controls=False)
    assert good.metrics["c2st_auc"] < 0.6 and good.metrics["correlation_error"] < 0.02

    write(real, tmp_path / "real.edf")
    np.save(tmp_path / "made.npy", coupled(1, 500).x.T)
    files = tmp_path / "real.edf", tmp_path / "made.npy", "--html", tmp_path / "card.html"
    assert cli("score", *files, "--channels", "C3,C4", "--rate", 50, "--json") == 0
    bad = json.loads(capsys.readouterr().out)
    assert bad["c2st_auc"] > 0.95 > 0.65 > bad["controls"]["other real"]["c2st_auc"]
    assert bad["correlation_error"] == pytest.approx(1 / 1.25**0.5, abs=0.03)
    assert max(each["c2st_auc"] for each in bad["channels"].values()) < 0.65
    assert "C4: Mean power spectra" in (tmp_path / "card.html").read_text("utf-8")


def test_arrays_of_records_and_leads_are_scored_lead_by_lead():
    real, made = np.random.default_rng(0).normal(size=(2, 60, 3, 40))
    made[:, 2] += 5
    card = score(real, made, controls=False)
    assert [each.metrics["coverage"] > 0.5 for each in card.channels.values()] == [
        True,
        True,
        False,
    ]
    assert score(real, made, channels="1,2", controls=False).metrics["c2st_auc"] < 0.7
    with pytest.raises(InputError, match=r"3 channel.* and the synthetic data 2"):
        score(real, made[:, :2])
    with pytest.raises(InputError, match="3 channels a segment"):
        fit.fit(Segments(real), model="mixture")


def test_many_short_records_are_held_out_whole():
    records = [ecg(60, 250, 10, seed=n) for n in range(30)]
    # Each has its own gain, by which its samples can be traced. One is flat.
    named = [
        (f"r{n}", replace(each, x=each.x * 1.05**n * (n != 7))) for n, each in enumerate(records)
    ]
    task = prepare(named, "ecg", "gru", 0)[1]

    def heights(recording):
        edges = np.flatnonzero(np.isnan(recording.x))
        parts = [part[1:] for part in np.split(np.r_[np.nan, recording.x], edges + 1)[:-1]]
        assert {len(part) for part in parts} == {2500}
        return {round(float(part.std()), 5) for part in parts}

    train, test = heights(task.whole_train), heights(task.whole_test)
    assert (len(train), len(test), len(train | test)) == (21, 6, 27)


def test_long_segments_get_the_rhythm_and_the_hum_too():
    real, made = ecg(60, 250, 120), humming(ecg(90, 250, 120), 50)
    card = score(
        *(Segments(e.x.reshape(12, -1), 250.0, channel="II") for e in (real, made)), controls=False
    )
    assert card.metrics["heart_rate_error"] == pytest.approx(0.5, abs=0.02)
    assert any("synthetic signal has mains hum at 50" in note for note in card.notes)


def test_variability_matches_a_hand_worked_rhythm_and_skips_gaps():
    times, x = np.array([0, 1, 1.8, 2.8, 3.6, 9, 10]), np.zeros(1100)
    x[500] = np.nan
    found = variability(times, x, 100)
    assert found["rmssd"] == pytest.approx(0.2)
    assert found["sdnn"] == pytest.approx(np.std([1, 0.8, 1, 0.8, 1]))


@pytest.mark.parametrize(("slow", "fast"), [(0.04, 0.02), (0.02, 0.04)])
def test_lf_hf_is_the_ratio_of_the_two_waves_powers(slow, fast):
    times = [0.0]
    while (now := times[-1]) < 600:
        waves = slow * np.sin(2 * np.pi * 0.1 * now) + fast * np.sin(2 * np.pi * 0.25 * now)
        times.append(now + 0.8 + waves)
    found = variability(np.array(times), np.zeros(700), 1)["lf_hf"]
    assert found == pytest.approx((slow / fast) ** 2, rel=0.15)


def test_a_pulse_that_has_lost_its_beat_is_told_from_real():
    real, other = (Recording.stack(patient(400, seed).split()[1:4:2]) for seed in (0, 1))
    late = Recording(np.stack([other.x[0], np.roll(other.x[1], 20)]), other.rate, other.channel)
    alike, unlike = (score(real, each, controls=False).metrics for each in (other, late))
    assert alike["c2st_auc"] < 0.65 and unlike["c2st_auc"] > 0.95
    shift = unlike["pulse_arrival_time"] - unlike["real_pulse_arrival_time"]
    assert shift == pytest.approx(0.1, abs=0.01)
