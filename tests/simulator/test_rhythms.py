"""Each rhythm is what its name says, and the annotations are where the signal has it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import physiosynth
from physiosynth.dsp.leads import find_complexes
from physiosynth.synthesis.cohort.diagnoses import RHYTHMS

NOTES = {
    "sinus": "(N",
    "afib": "(AFIB",
    "flutter": "(AFL",
    "svt": "(SVTA",
    "bigeminy": "(B",
    "trigeminy": "(T",
    "vt": "(VT",
    "vf": "(VF",
    "mobitz1": "(BII",
    "mobitz2": "(BII",
    "complete_block": "(B3",
    "paced": "(P",
    "pause": "(ASYS",
}


def waves(record, symbol):
    return record.waves[record.waves["symbol"] == symbol]


def pr_intervals(record):
    p, onsets = waves(record, "p")["onset"], waves(record, "N")["onset"]
    onsets = onsets[onsets > p[0]]
    return onsets - p[p.searchsorted(onsets) - 1]


def qt_intervals(record):
    onsets, ends = waves(record, "N")["onset"], waves(record, "t")["offset"]
    ends = ends[ends > onsets[0] + 0.15]
    return onsets[: len(ends)], ends - onsets[: len(ends)]


@pytest.mark.parametrize("rhythm", [name for name in NOTES if RHYTHMS[name].heart_rates])
def test_a_detector_finds_the_annotated_beats_at_the_asked_rate(simulate, beats, rhythm):
    rate = {"svt": 170, "vt": 150, "complete_block": 38}.get(rhythm, 66)
    record = simulate(rhythm=rhythm, seconds=60, heart_rate=rate)
    own, found = beats(record), find_complexes(record.x, record.rate)
    assert record.annotations[0][:3] == (0, "+", NOTES[rhythm])
    assert len(own) == pytest.approx(rate, abs=2)
    assert np.mean(np.abs(found[:, None] - own).min(axis=1) < 0.09) > 0.97
    assert np.isin(waves(record, "N")["peak"], own).all()


episodes = st.fixed_dictionaries(
    {"rhythm": st.sampled_from(list(NOTES)), "seconds": st.floats(0.1, 6)}
)


@given(
    st.lists(episodes, min_size=1, max_size=6),
    st.integers(0, 999),
    st.sampled_from([100, 360, 500]),
)
@settings(max_examples=40)
def test_any_sequence_of_rhythms_keeps_its_ground_truth_in_order(simulate, beats, some, seed, rate):
    record = simulate(*some, seed=seed, rate=rate, only_labels=False)
    edges = np.append(0, np.cumsum([each["seconds"] for each in some]))
    assert record.x.shape == (12, round(edges[-1] * rate)) and np.isfinite(record.x).all()
    own, notes = beats(record), [each for each in record.annotations if each.label == "+"]
    assert (np.diff(own) > 0.2).all() and (np.diff(waves(record, "p")["onset"]) > 0.2).all()
    for each, start, stop in zip(some, edges, edges[1:], strict=False):
        middle = (start + stop) / 2
        assert [note.note for note in notes if note.time <= middle][-1] == NOTES[each["rhythm"]]
        if each["rhythm"] in ("vf", "pause"):
            assert not ((own > start + 0.01) & (own < stop - 0.01)).any()
    ventricular = record.waves[record.waves["symbol"] != "p"]
    assert (ventricular["onset"][1:] >= ventricular["offset"][:-1] - 1.5 / rate).all()


def test_the_signal_moves_inside_the_boundaries_and_rests_outside(simulate):
    for record in simulate(rhythm="sinus", seconds=10, heart_rate=55, count=8):
        speed, times = np.linalg.norm(np.gradient(record.x, axis=1), axis=0), np.arange(5000) / 500

        def peak_speed(starts, stops, speed=speed, times=times):
            return np.median(
                [
                    speed[(times >= a) & (times <= b)].max()
                    for a, b in zip(starts, stops, strict=True)
                ]
            )

        p, qrs = waves(record, "p")[1:], waves(record, "N")[1:]
        assert (
            peak_speed(p["onset"] - 0.08, p["onset"] - 0.025)
            < peak_speed(p["onset"], p["offset"]) / 2
        )
        steepest = peak_speed(qrs["onset"], qrs["offset"])
        assert peak_speed(qrs["onset"] - 0.01, qrs["onset"]) < steepest / 12
        assert peak_speed(qrs["offset"] - 0.002, qrs["offset"] + 0.02) < steepest / 8


def test_the_pr_interval_grows_before_a_dropped_beat_only_in_mobitz_1(simulate):
    one, two = (simulate(rhythm=each, seconds=20) for each in ("mobitz1", "mobitz2"))
    for record in one, two:
        assert 1.15 < len(waves(record, "p")) / len(waves(record, "N")) < 1.6
    steps = np.diff(pr_intervals(one))
    assert (
        np.ptp(pr_intervals(two)) < 0.005 and steps.min() < -0.1 and np.mean(steps > 0.008) > 0.45
    )


def test_in_complete_block_the_atria_and_the_ventricles_keep_their_own_time(simulate, beats):
    record = simulate(rhythm="complete_block", seconds=60, heart_rate=35)
    assert set(record.mark_labels) == {"+", "E"} and np.diff(beats(record)).std() < 0.03
    assert len(waves(record, "p")) > 60 and np.ptp(pr_intervals(record)) > 0.5


@pytest.mark.parametrize(("rhythm", "pattern"), [("bigeminy", "NV"), ("trigeminy", "NNV")])
def test_premature_beats_come_in_their_pattern_with_a_full_pause(simulate, beats, rhythm, pattern):
    record = simulate(rhythm=rhythm, seconds=20, heart_rate=60)
    symbols, intervals = "".join(record.mark_labels[1:]), np.diff(beats(record))
    assert symbols in pattern * 20
    early = np.flatnonzero(np.array(list(symbols[1:-1])) == "V")
    assert intervals[early].max() < 0.8
    np.testing.assert_allclose(intervals[early] + intervals[early + 1], 2, atol=0.2)


@pytest.mark.parametrize(
    ("rhythm", "low", "high"), [("flutter", 4, 5.8), ("afib", 3.5, 10), ("vf", 3, 7.5)]
)
def test_flutter_and_fibrillation_oscillate_between_the_beats(simulate, rhythm, low, high):
    record = simulate(rhythm=rhythm, seconds=30, **({} if rhythm == "vf" else {"heart_rate": 40}))
    times, x = np.arange(15000) / 500, record.x[1 if rhythm == "flutter" else 6].copy()
    is_free = np.ones(len(x), bool)
    for onset in waves(record, "N")["onset"]:
        is_free &= (times < onset) | (times > onset + 0.65)
    x = (x - x[is_free].mean()) * is_free
    hertz, power = np.fft.rfftfreq(len(x), 1 / 500), np.abs(np.fft.rfft(x)) ** 2
    assert low < hertz[power.argmax()] < high and x.std() > 0.005 and not len(waves(record, "p"))


def test_a_pause_is_flat_and_a_paced_beat_starts_with_a_spike(simulate):
    record = simulate({"rhythm": "pause", "seconds": 3}, {"rhythm": "paced", "seconds": 5})
    assert np.ptp(record.x[:, :1400], axis=1).max() == 0
    for onset in waves(record, "N")["onset"]:
        x = record.x[:, round(onset * 500) - 2 :][:, :8]
        assert np.abs(np.diff(x, 2)).max() > 0.25


def test_qt_follows_a_step_of_the_rate_with_a_lag(simulate):
    slow, fast = (
        {"rhythm": "sinus", "seconds": s, "heart_rate": r} for s, r in ((20, 60), (200, 100))
    )
    times, qt = qt_intervals(simulate(slow, fast, person={"qt": 0.4}))
    before, soon, late = (np.median(qt[(times > t) & (times < t + 8)]) for t in (5, 22, 210))
    assert before == pytest.approx(0.4, abs=0.005) and late == pytest.approx(
        0.4 * 0.6**0.4, abs=0.005
    )
    assert late + 0.025 < soon < before - 0.015


def test_on_a_ramp_the_p_wave_climbs_onto_the_t_wave(simulate, beats):
    record = simulate(
        {"rhythm": "sinus", "seconds": 60, "heart_rate": [60, 160]}, person={"pr": 0.18}
    )
    own, p, t = beats(record), waves(record, "p")["onset"][2:], waves(record, "t")
    np.testing.assert_allclose(
        60 / np.diff(own), 60 + (own[1:] + own[:-1]) / 2 * 100 / 60, rtol=0.12
    )
    rides = p < t["offset"][t["onset"].searchsorted(p) - 1]
    assert not rides[p < 10].any() and rides[p > 55].all()


def test_the_monitors_rate_follows_its_breath(simulate, beats):
    gains = []
    for record in simulate(model="monitor", rhythm="sinus", seconds=200, heart_rate=70, count=4):
        own, breaths = beats(record), waves(record, "=")["peak"]
        phases = np.interp(own[1:] - np.diff(own) / 2, breaths, np.arange(len(breaths)))
        gains.append(np.corrcoef(-np.diff(own), np.cos(2 * np.pi * phases))[0, 1])
        breathing = np.interp(breaths, np.arange(25000) / 125, record.x[2])
        assert breathing.min() > np.median(record.x[2])
    assert np.mean(gains) > 0.2


def test_the_pulse_follows_the_filling_time_and_is_lost_in_vf(simulate):
    episodes = {"rhythm": "afib", "seconds": 60, "heart_rate": 100}, {"rhythm": "vf", "seconds": 10}
    record = simulate(*episodes, model="monitor")
    pulses, pleth = waves(record, "*"), record.x[1]
    heights = np.subtract(*(pleth[np.rint(pulses[k] * 125).astype(int)] for k in ("peak", "onset")))
    assert np.corrcoef(np.diff(pulses["onset"]), heights[1:])[0, 1] > 0.6
    assert pulses["peak"].max() < 61.5 and np.ptp(pleth[-500:]) < 0.02 * np.median(heights)


def test_the_monitors_ventricular_beats_are_wide_and_no_plateaus(simulate):
    for record in simulate(model="monitor", rhythm="bigeminy", seconds=6, heart_rate=60, count=12):
        peak = round(record.mark_times[record.mark_labels == "V"][1] * 125)
        x = np.abs(record.x[0, peak - 12 : peak + 50] - np.median(record.x[0]))
        assert 0.03 < np.sum(x[:24] > x[:24].max() / 2) / 125 < 0.16


def test_given_beats_and_an_ectopic_share_are_kept_to(simulate, beats):
    given = [(0.5, "N"), (1.3, "N"), (1.8, "V"), (2.9, "N"), (3.4, "A"), (4.4, "N")]
    record = physiosynth.generate("ecg12", beats=given, seed=0)
    assert [each[:2] for each in record.annotations[1:]] == given and len(waves(record, "p")) == 5
    assert {"17338001", "284470004"} <= set(record.diagnoses)
    record = physiosynth.generate("ecg12", seconds=300, ectopic=0.1, label="SR", seed=0)
    assert len(beats(record, "V")) / len(beats(record)) == pytest.approx(0.1, abs=0.01)


def test_the_ectopic_share_is_the_records_however_short_its_episodes(simulate, beats):
    record = simulate(*[{"rhythm": "sinus", "seconds": 5, "heart_rate": 70}] * 20, ectopic=0.05)
    assert len(beats(record, "V")) == 6


@pytest.mark.parametrize(
    ("symbol", "step", "note", "label"),
    [
        ("/", 1, "(P", "10370003"),
        ("V", 0.33, "(VT", "164895002"),
        ("L", 1, "(N", "164909002"),
        ("N", 0.2, "(N", "427084000"),
    ],
)
def test_given_beats_name_their_rhythm_and_those_past_the_end_do_not_count(
    symbol, step, note, label
):
    given = [(time, symbol) for time in (*np.arange(0.5, 6, step), *range(7, 90, 2))]
    record = physiosynth.generate("ecg12", beats=given, seconds=6, seed=0)
    assert record.annotations[0].note == note and label in record.diagnoses


def test_an_oscillation_may_start_between_two_samples(simulate):
    record = simulate(
        {"rhythm": "sinus", "seconds": 0.7}, {"rhythm": "afib", "seconds": 10}, rate=360
    )
    assert record.x.shape == (12, 3852)
