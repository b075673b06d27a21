"""identify, scan and repair, on two made-up hearts whose every beat is known."""

import json
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import torch
import wfdb
from hypothesis import given
from hypothesis import strategies as st

import physiosynth
from physiosynth import InputError, Recording, project
from physiosynth.applications import scan as scanning
from physiosynth.config import composed, resolve
from physiosynth.datasets.subject import Subject
from physiosynth.dsp.intervals import covered, runs, without_flat
from physiosynth.io.intervals import read_intervals
from physiosynth.metrics.verification import equal_error_rate, identification
from physiosynth.settings import target

ANN, BOB = (f"run/models/{name}.safetensors" for name in ("ann", "bob"))
PERIODS = {"ann": 0.8, "bob": 0.6}
ODD_BEATS = [20, 90, 110, 130]


def heart(name, seconds=20, rate=250, odd=()):
    """R peaks at half a period and every period after it. The `odd` beats are wide and inverted."""
    time, period = np.arange(round(seconds * rate)) / rate, PERIODS[name]
    since = time % period - period / 2

    def wave(centre, width):
        return np.exp(-0.5 * ((since - centre) / width) ** 2)

    x = wave(0, 0.02) + (0.3 * wave(0.22, 0.05) if name == "ann" else -0.5 * wave(0.05, 0.02))
    x = np.where(np.isin(time // period, odd), -wave(0, 0.06), x)
    noise = np.random.default_rng(len(time)).normal(0, 0.01, len(time))
    return Recording(np.rint(200 * (8 + x + noise)) / 200, rate, "ECG", "mV")


def without(recording, *intervals):
    hidden = covered(np.rint(np.array(intervals) * recording.rate).astype(int), len(recording.x))
    return replace(recording, x=np.where(hidden, np.nan, recording.x))


def write_record(name, *channels):
    count, x = len(channels), np.column_stack(channels)
    scale = {"fmt": ["16"] * count, "adc_gain": [200.0] * count, "baseline": [0] * count}
    wfdb.wrsamp(name, 250, ["mV"] * count, ["RESP", "ECG"][-count:], x, **scale)


@pytest.fixture(scope="module", autouse=True)
def folder(tmp_path_factory, cli):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("uses"))
        for name, period in PERIODS.items():
            write_record(name, heart(name, 120, odd=ODD_BEATS).x)
            beats = np.arange(round(120 / period))
            symbols = np.where(np.isin(beats, ODD_BEATS), "V", "N").tolist()
            wfdb.wrann(name, "atr", np.rint((beats + 0.5) * period * 250).astype(int), symbols)
        small = ["model.hidden_size=32", "model.num_layers=1", "denoise.rate=62.5"]
        small += ["trainer.max_epochs=14", "trainer.workers=1", "model.learning_rate=0.02"]
        small += ["model.jitter=0.02"]
        data = ["data=files", "data.paths=[ann.hea,bob.hea]", "segment.least_ventricular_beats=3"]
        assert cli("run", "experiment=extra/scan", *data, *small, "out=run") == 0
        breathing = np.rint(200 * np.sin(np.arange(5000) / 200)) / 200
        write_record("gap", breathing, without(heart("ann"), (8, 9)).x)
        yield


def evaluated(name, tmp_path, *overrides):
    """Another experiment's evaluation, of the models that are already trained."""
    from physiosynth.stages.evaluate import Trained

    data = ["data=files", "data.paths=[ann.hea,bob.hea]"]
    settings = resolve(composed([f"experiment=extra/{name}", *data, *overrides]))
    subjects = [Subject(n, "ecg", "real", physiosynth.read(f"{n}.hea")) for n in PERIODS]
    tasks = target(settings, "segment")(subjects)
    trained = list(map(Trained, tasks, map(physiosynth.load, (ANN, BOB))))
    (tmp_path / "figures").mkdir()
    return target(settings, "evaluate")(trained, tmp_path)


def test_the_scan_experiment_trains_on_normal_beats_and_finds_the_others():
    metrics = json.loads(Path("run/metrics.json").read_text())
    assert metrics["v_beats"] == 3
    assert min(metrics["v_auc"], metrics["noise_auc"], metrics["mean_beat_v_auc"]) > 0.95
    assert physiosynth.load(ANN).quantiser.low > -0.5  # an odd beat reaches −1


def test_the_identify_experiment_counts_its_queries(tmp_path):
    metrics = evaluated("identify", tmp_path, "evaluate.queries=3")
    queries = pd.read_csv(tmp_path / "queries.csv")
    assert metrics["accuracy"] == metrics["unchanged_when_rescaled"] == 1
    assert len(queries) == metrics["queries"] == 6
    assert queries["start"].min() >= 39.9


def test_the_repair_experiment_credits_a_mean_beat_and_no_straight_line(tmp_path):
    metrics = evaluated("repair", tmp_path, "evaluate.gaps=2")
    assert metrics["hidden_peaks"] >= 4
    assert metrics["peaks_recovered"] >= 0.8
    assert (metrics["mean_beat_peaks_recovered"], metrics["interpolation_peaks_recovered"]) == (
        1,
        0,
    )


def test_surprise_is_the_models_own_cross_entropy():
    model = physiosynth.load(ANN)
    levels = np.random.default_rng(0).integers(64, size=(3, 50))
    logits = torch.from_numpy(model.logits(levels[:, :-1])).transpose(1, 2)
    expected = torch.nn.functional.cross_entropy(
        logits, torch.tensor(levels[:, 1:]), reduction="none"
    )
    assert np.allclose(-model.log_prob(model.quantiser.decode(levels))[:, 1:], expected, atol=1e-4)


@pytest.mark.parametrize(("name", "model"), [("ann", ANN), ("bob", BOB)])
def test_identify_ignores_rate_gain_offset_gaps_and_a_flat_stretch(name, model):
    query = without(heart(name, rate=360), (3, 5))
    query.x[::50], query.x[-1500:] = np.nan, 3.0
    found = physiosynth.identify(query, [ANN, BOB])
    moved = physiosynth.identify(1000 * query.x - 77, [BOB, ANN], rate=360)
    assert found.best == moved.best == model
    assert moved.scores == pytest.approx(found.scores, abs=0.01)
    assert found.margin == pytest.approx(abs(found.scores[ANN] - found.scores[BOB]))


def test_identify_names_the_model_as_it_was_typed_and_finds_its_channel(cli, capsys):
    assert cli("identify", "gap.hea", BOB, f"./{ANN}", "--json") == 0
    assert json.loads(capsys.readouterr().out)["best"] == f"./{ANN}"


def changed(**about):
    model = physiosynth.load(BOB)
    model.about = replace(model.about, **about)
    return model


@pytest.mark.parametrize(
    ("about", "message"),
    [
        ({"signal": "ppg"}, "are for ecg and ppg"),
        ({"rate": 100.0}, "62.5 and 100 Hz"),
        ({"preprocessing": {}}, "denoise differently"),
        ({"preprocessing": {"denoise": {"_target_": "numpy.roll"}}}, "from elsewhere"),
    ],
)
def test_identify_refuses_models_that_do_not_compare(about, message):
    with pytest.raises(InputError, match=message):
        physiosynth.identify(heart("ann"), [ANN, changed(**about)])


@pytest.mark.parametrize("choice", project.choices("denoise"))
def test_a_model_trained_with_any_of_our_denoisers_is_accepted(choice):
    denoise = resolve(composed([f"denoise={choice}"]))["denoise"]
    model, twin = (changed(preprocessing={"denoise": denoise}) for _ in range(2))
    assert physiosynth.identify(heart("bob"), [model, twin]).seconds == 20
    assert np.isfinite(physiosynth.scan(model, heart("bob")).score[250:]).all()
    assert np.isfinite(physiosynth.repair(model, without(heart("bob"), (8, 8.5))).recording.x).all()


def test_equal_error_rates_match_hand_worked_values():
    assert equal_error_rate(np.array([1, 3, 4, 5]), np.array([-2, -1, 0, 2])) == 0.25
    scores = identification(np.array([[0, 1, 9], [1, 0, 9], [0, 9, 1.0]]), np.arange(3))
    assert scores["accuracy"] == pytest.approx(2 / 3)
    assert scores["eer_unenrolled"] == 0.5 > scores["eer"]


@pytest.mark.parametrize("out", ["found.csv", "found.scan"])
def test_scan_flags_what_is_odd_missing_or_flat_and_repair_takes_its_file(cli, out):
    recording = without(heart("ann", 30, 360, odd=[10]), (15, 16))
    recording.x[7200:7920] = 0
    physiosynth.write(replace(recording, x=1000 * recording.x, units="uV"), "odd.npz")
    assert cli("scan", ANN, "odd.npz", "--out", out, "--picture", "found.png") == 0
    found = read_intervals(Path(out))
    assert [row for row in found.tolist() if row[0] in (15, 20)] == [[15, 16], [20, 22]]
    flagged = covered(np.rint(found * 360).astype(int), len(recording.x))
    assert flagged[round(8.4 * 360)]
    assert not flagged[: 5 * 360].any()
    assert not flagged[24 * 360 :].any()
    assert cli("repair", ANN, "odd.npz", "--intervals", out, "--out", "mended.npz") == 0
    x = physiosynth.read("mended.npz").x
    assert np.array_equal(x[~flagged], 1000 * recording.x[~flagged])
    assert x.min() > 7500


@pytest.mark.parametrize("out", ["none.csv", "none.scan"])
def test_an_empty_list_of_intervals_reads_back(out):
    physiosynth.scan(ANN, heart("ann"), threshold=99, out=out)
    assert read_intervals(Path(out)).shape == (0, 2)


def test_the_score_does_not_depend_on_where_chunks_end(monkeypatch):
    whole = physiosynth.scan(ANN, heart("ann", 40)).score
    monkeypatch.setattr(scanning, "_CHUNK", 4)
    assert np.nanmean(np.abs(physiosynth.scan(ANN, heart("ann", 40)).score - whole)) < 0.02


def test_a_fill_has_the_beat_and_the_baseline_at_any_rate_and_in_any_units():
    real = heart("ann", rate=360)
    real = replace(real, x=500 * (real.x + np.arange(len(real.x)) / 3600))
    x = physiosynth.repair(ANN, without(real, (8, 8.9))).recording.x
    assert abs(x[2880:3204].argmax() / 360 - 0.4) <= 0.05
    assert np.median(np.abs(x - real.x)[2880:3204]) < 40
    assert np.abs(np.diff(x)[[2879, 3203]]).max() < 30


def test_gaps_at_the_ends_long_ones_and_single_samples_are_filled_the_same_way_twice():
    broken = without(heart("ann", 40), (0, 1), (5, 5.004), (6, 6.1), (6.11, 7), (15, 27), (39, 40))
    first, second = (physiosynth.repair(ANN, broken, seed=1) for _ in range(2))
    assert 7.5 < first.recording.x.min() < first.recording.x.max() < 9.5
    assert np.array_equal(first.recording.x, second.recording.x)
    assert np.allclose(first.intervals * 250, runs(np.isnan(broken.x)))


def test_an_interval_briefer_than_a_sample_fills_that_sample():
    filled = physiosynth.repair(ANN, heart("ann"), intervals=[(1, 1.001), (19.999, 20)])
    assert np.rint(filled.intervals.to_numpy() * 250).tolist() == [[250, 251], [4999, 5000]]


def test_with_nothing_to_fill_the_copy_is_the_same_and_says_so(cli, capsys):
    assert cli("repair", ANN, "ann.hea", "--out", "same.hea") == 0
    assert "unchanged" in capsys.readouterr().out
    assert np.array_equal(wfdb.rdsamp("same")[0], wfdb.rdsamp("ann")[0])


def test_scan_warns_when_gaps_leave_much_of_a_recording_unjudged(caplog):
    physiosynth.scan(ANN, heart("ann", 4))
    assert "too closely" not in caplog.text
    physiosynth.scan(ANN, without(heart("ann"), *[(t, t + 0.1) for t in np.arange(10, 20, 0.5)]))
    assert "47 % of it follows a gap too closely" in caplog.text


def test_edf_is_refused_by_name_when_another_channel_has_a_gap():
    write_record("torn", without(heart("bob"), (3, 4)).x, heart("ann").x)
    with pytest.raises(InputError, match="missing samples of RESP"):
        physiosynth.repair(ANN, "torn.hea", out="torn.edf")


def marks(path):
    """The synthetic samples of the ECG, as each format's own library reads them."""
    if path.endswith(".hea"):
        notes = [note.split() for note in wfdb.rdheader(path[:-4]).comments[1:]]
        return [[int(note[2]), int(note[4]) + 1] for note in notes]
    if path.endswith(".edf"):
        notes = [n for n in edfio.read_edf(path).annotations if n.text == "synthetic ECG"]
        return [[n.onset * 250, (n.onset + n.duration) * 250] for n in notes]
    if path.endswith(".csv"):
        return runs(pd.read_csv(path)["origin of ECG"].to_numpy() == "synthetic").tolist()
    with np.load(path) as file:
        return (file["mark_times"].reshape(-1, 2) * 250).tolist()


@pytest.mark.parametrize("ending", [".hea", ".edf", ".csv", ".npz"])
def test_a_repaired_file_is_marked_and_otherwise_unchanged_even_when_repaired_again(ending):
    first, second = f"first{ending}", "second.csv" if ending == ".hea" else "second.hea"
    physiosynth.repair(ANN, "gap.hea", out=first)
    physiosynth.repair(ANN, first, intervals=[(2, 2.5)], out=second)
    assert marks(first) == [[2000, 2250]]
    assert marks(second) == [[500, 625], [2000, 2250]]
    for path in first, second:
        for channel in ["ECG"] if ending == ".npz" else ["ECG", "RESP"]:
            before, after = (physiosynth.read(file, channel).x for file in ("gap.hea", path))
            kept = ~covered(np.array(marks(path), int), 5000) | (channel == "RESP")
            assert np.isfinite(after).all()
            assert np.abs(after - before)[kept].max() < (1e-12 if ending == ".edf" else 1e-300)


@pytest.mark.parametrize("ending", [".hea", ".edf", ".csv", ".npz"])
def test_a_synthetic_recording_stays_so_and_an_awkward_range_stays_exact(ending):
    x = heart("ann").x - 8
    x[:2] = -5.12, 5.115
    physiosynth.repair(ANN, Recording(x, 250, synthetic=True), out=f"made{ending}")
    physiosynth.repair(ANN, Recording(x, 250), out=f"wide{ending}")
    assert physiosynth.read(f"made{ending}").synthetic
    assert np.abs(physiosynth.read(f"wide{ending}").x - x).max() < 1e-12


def test_pure_noise_does_not_pass_as_clean(caplog):
    found = physiosynth.scan(ANN, np.random.default_rng(0).normal(size=2000), rate=62.5)
    assert found.threshold < 10
    assert "Most of it is surprising" in caplog.text


def test_an_edf_keeps_its_integers_slower_channels_and_annotations():
    signals = [
        edfio.EdfSignal(np.arange(20.0), 1, label="SpO2"),
        edfio.EdfSignal(heart("ann").x * np.pi, 250, label="ECG"),
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "cough")]).write("night.edf")
    physiosynth.repair(ANN, "night.edf", intervals=[(4, 5)], out="mended.edf")
    edf = edfio.read_edf("mended.edf")
    assert np.array_equal(edf.signals[0].data, signals[0].data)
    differing = np.flatnonzero(edf.signals[1].digital != signals[1].digital)
    assert 1000 <= differing.min() < differing.max() < 1250
    assert [note.text for note in edf.annotations] == ["cough", "synthetic ECG"]


def test_samples_on_no_grid_go_into_32_bits_and_not_into_edf():
    real = heart("ann")
    real = replace(real, x=real.x + np.random.default_rng(0).normal(0, 1e-3, 5000))
    physiosynth.repair(ANN, real, out="fine.hea")
    assert np.abs(physiosynth.read("fine.hea").x - real.x).max() < 1e-8
    with pytest.raises(InputError, match="unchanged"):
        physiosynth.repair(ANN, real, out="fine.edf")
    assert not Path("fine.edf").exists()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Flagged\nreason;Start (s);End (s)\r\n\r\nodd;1,5;2,25\r\n", "utf-16"),
        ("start stop\n# one\n1.5 2.25", "utf-8-sig"),
    ],
)
def test_intervals_read_however_they_were_saved(tmp_path, text, encoding):
    (tmp_path / "list.txt").write_text(text, encoding)
    assert read_intervals(tmp_path / "list.txt").tolist() == [[1.5, 2.25]]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"identify short.npz {ANN} {BOB}", "too short"),
        (f"identify ann.hea {ANN} ./{ANN}", "at least two"),
        ("scan segments.safetensors ann.hea --out a.csv", "--model gru"),
        (f"scan {ANN} breath.npz --out a.csv", "is for ecg"),
        (f"scan {ANN} ann.hea --out ann.atr", "not from a scan"),
        (f"scan {ANN} ann.hea --out a.edf", "cannot hold intervals"),
        (f"scan {ANN} ann.hea --out a.xlsx", "cannot hold intervals"),
        (f"scan {ANN} ann.hea --out a.csv --threshold nan", "above zero"),
        (f"repair {ANN} gap.hea --out gap.dat", "choose another output name"),
        (f"repair {ANN} short.npz --out short.npz", "is an input"),
        (f"repair {ANN} gap.hea --intervals late.csv --out late.csv", "is an input"),
        (f"repair {ANN} gap.hea --intervals late.csv --out a.csv", "seconds from 0 to 20"),
        (f"repair {ANN} gap.hea --intervals most.csv --out a.csv", "outside the intervals"),
        (f"repair {ANN} gap.hea --intervals ms.csv --out a.csv", "not plain seconds"),
        (f"repair {ANN} gap.hea --intervals ann.atr --out a.csv", "a file from scan"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(cli, capsys, command, message):
    from physiosynth.models.base import SignalInfo
    from physiosynth.models.mixture import MixtureModel

    heart("ann", 3).save("short.npz")
    replace(heart("ann"), channel="RESP").save("breath.npz")
    MixtureModel(SignalInfo("ecg", 250, 64)).save("segments.safetensors")
    Path("late.csv").write_text("start,stop\n500,750\n")
    Path("most.csv").write_text("start,stop\n0,19\n")
    Path("ms.csv").write_text("start (ms),stop (ms)\n5,7\n")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    assert cli(*command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert before == {path: path.read_bytes() for path in Path().glob("*.*")}


@given(st.lists(st.integers(0, 2), min_size=1, max_size=40), st.integers(2, 5))
def test_only_values_held_long_enough_are_flat(values, shortest):
    held = [len(list(run)) for _, run in groupby(values)]
    expected = np.repeat(np.array(held) >= shortest, held)
    assert np.array_equal(np.isnan(without_flat(np.array(values, float), shortest)), expected)
    assert np.array_equal(covered(runs(expected), len(values)), expected)
