"""--heart-rate, --ectopic and --beats."""

from pathlib import Path

import numpy as np
import pytest
import wfdb
from patients import RATE

import physiosynth
from physiosynth import InputError
from physiosynth.dsp.peaks import r_peaks
from physiosynth.io.beats import read_beats

TIMES, SYMBOLS = [0.6, 1.45, 1.9, 3.0], ["N", "N", "V", "N"]


@pytest.fixture
def folder(tmp_path, monkeypatch, lead_model):
    monkeypatch.chdir(tmp_path)
    lead_model.save("me.safetensors")


@pytest.mark.parametrize("seconds", [15, 120])
@pytest.mark.parametrize("asked", [45, 75, 140])
def test_an_asked_heart_rate_is_met(model, asked, seconds):
    ecg = model.generate(seconds=seconds, heart_rate=asked, ectopic=0, seed=0)
    found = r_peaks(ecg.x[1], RATE)
    assert 60 / np.diff(found).mean() == pytest.approx(asked, abs=2)


def test_the_t_wave_comes_sooner_at_a_faster_rate(model):
    delays = []
    for asked in 50, 75, 110:
        ecg = model.generate(seconds=60, heart_rate=asked, ectopic=0, seed=0)
        peaks, after = np.rint(ecg.mark_times[:-1] * RATE).astype(int), np.arange(25, 76)
        delays.append(after[ecg.x[1, peaks[:, None] + after].mean(axis=0).argmax()] / RATE)
    assert delays[0] - 0.02 > delays[1] == pytest.approx(0.28, abs=0.015)
    assert delays[1] - 0.02 > delays[2]


@pytest.mark.parametrize("share", [0, 0.03, 0.3, 0.9])
def test_an_asked_share_of_ectopic_beats_is_met(lead_model, share):
    symbols = lead_model.generate(seconds=200, ectopic=share, seed=0).mark_labels
    assert np.mean(symbols == "V") == pytest.approx(share, rel=0.2)


@pytest.mark.parametrize(
    ("asked", "warns"),
    [({"heart_rate": 78}, False), ({"heart_rate": 150}, True), ({"ectopic": 0.7}, True)],
)
def test_a_request_far_from_the_training_data_gets_a_warning(lead_model, caplog, asked, warns):
    lead_model.generate(seconds=5, **asked)
    assert ("far" in caplog.text) == warns


@pytest.mark.parametrize("ending", ["hea", "edf", "npz", "csv"])
def test_given_beats_are_generated_and_written_beside_the_signal(cli, folder, ending):
    Path("beats.csv").write_text("time,label\n0.6,N\n1.45,N\n1.9,V\n3.0,N\n")
    assert cli("generate", "me.safetensors", "--beats=beats.csv", f"--out=a.{ending}") == 0
    ecg = physiosynth.read(f"a.{ending}")
    assert ecg.seconds == 4 and ecg.mark_labels.tolist() == SYMBOLS
    np.testing.assert_allclose(ecg.mark_times, TIMES)
    heights = ecg.x[np.rint(np.array(TIMES) * RATE).astype(int)] - 8
    np.testing.assert_allclose(heights, [1.2, 1.2, -1.4, 1.2], atol=0.25)
    if ending == "hea":
        assert wfdb.rdann("a", "atr").symbol == SYMBOLS
        assert read_beats("a.atr")[1].tolist() == read_beats("a.hea")[1].tolist() == SYMBOLS


def test_nothing_beats_in_a_given_pause(lead_model):
    ecg = lead_model.generate(beats=[1, 1.8, 9, 9.8], seed=0)
    assert np.ptp(ecg.x[round(2.6 * RATE) : round(8.6 * RATE)]) < 0.3


@pytest.mark.parametrize(
    "text",
    [
        "0.6,N\n1.45,N\n1.9,V\n3,N",
        "\ufeffLabel;Time (s)\r\nN;0,6\r\nN;1,45\r\nV;1,9\r\nN;3\r\n;\r\n",
        "# by a detector\ntime (ms)\tsymbol\n3000\tN\n600\tN\n700\t+\n1450\tN\n1900\tV\n",
        '"time","label"\n"0.6","N"\n"1.45","N"\n"1.9","V"\n"3.0","N"\n\n',
        "time (s)  label\n0.6  N\n1.45 N\n1.9  V\n3.0  N\n",
        "sep=,\nBeats of Ann\ntime,label\ns,-\n0.6,N\n1.45,N\n1.9,V\n3,N\n",
        ",time,label\n0,0.6,N\n1,1.45,N\n2,1.9,V\n3,3.0,N\n",
        "beat,rr,label\n1,0.6,N\n2,0.85,N\n3,0.45,V\n4,1.1,N\n",
        "beat,time_ms,rr,type\n1,600,,N\n2,1450,850,N\n3,1900,450,V\n4,3000,1100,N\n",
        "RR interval [ms];Beat\n600;N\n850;N\n450;V\n1100;N\n",
    ],
)
def test_a_table_of_beats_reads_the_same_however_it_was_saved(tmp_path, text):
    (tmp_path / "beats.txt").write_text(text, "utf-8", newline="")
    times, symbols = read_beats(tmp_path / "beats.txt")
    assert times.tolist() == pytest.approx(TIMES) and symbols.tolist() == SYMBOLS


@pytest.mark.parametrize("text", ["0.6\n1.45\n1.9\n3\n", "time\n0,6\n1,45\n1,9\n3\n"])
def test_times_alone_are_beats_without_symbols(tmp_path, text):
    (tmp_path / "beats.txt").write_text(text)
    times, symbols = read_beats(tmp_path / "beats.txt")
    assert times.tolist() == TIMES and set(symbols) == {""}


@pytest.mark.parametrize(
    ("options", "table", "message"),
    [
        ("--seconds=5 --heart-rate=0", "", "beats a minute"),
        ("--seconds=5 --heart-rate=nan", "", "beats a minute"),
        ("--seconds=5 --ectopic=10", "", "a fraction"),
        ("--beats=b.csv --heart-rate=60", "1\n2\n", "leave out"),
        ("--beats=none.csv", "", "check the path"),
        ("--beats=b.csv", "", "no beats"),
        ("--beats=b.csv", "1,A\n2,N\n", "it knows N, V"),
        ("--beats=b.csv", "1,PVC\n", "WFDB's symbols"),
        ("--beats=b.csv", "1\n1\n", "too close"),
        ("--beats=b.csv", "-1\n1\n", "negative"),
        ("--beats=b.csv", "1\nsoon\n", "line 2"),
        ("--beats=b.csv", "200\n400\n600\n", "in seconds"),
        ("--beats=b.csv", "sample,label\n200,N\n", "named time"),
        ("--beats=b.csv", "beat,label\n1,N\n2,N\n3,N\n", "only counts them"),
        ("--beats=b.csv", "1,N,0.7\n2,N,0.7\n", "several columns of numbers"),
        ("--beats=b.csv", "813\n811\n788\n791\n", "look like intervals"),
        ("--beats=b.csv", "0.8\n0.7\n0.9\n", "look like intervals"),
        ("--beats=b.csv", "810\n812\n815\n", "rr (ms)"),
        ("--beats=b.csv", "rr\n290\n292\n", "not seconds"),
        ("--beats=b.csv --seconds=1", "2\n3\n", "more --seconds"),
    ],
)
def test_a_bad_request_gets_its_remedy_and_writes_nothing(
    cli, folder, capsys, options, table, message
):
    Path("b.csv").write_text(table)
    assert cli("generate", "me.safetensors", "--out=a.edf", *options.split()) == 2
    assert message in capsys.readouterr().err and not Path("a.edf").exists()


def test_a_model_without_beats_or_ectopic_ones_says_so(real, unscored):
    breathing = physiosynth.fit(real.split()[4], updates=1)
    with pytest.raises(InputError, match="no heartbeats"):
        breathing.generate(seconds=5, heart_rate=60, seed=0)
    lead = real.split()[1]
    calm = physiosynth.fit(lead.x[: round(33 * RATE)], rate=RATE, signal="ecg", updates=1)
    with pytest.raises(InputError, match="no ectopic beats"):
        calm.generate(seconds=5, ectopic=0.1, seed=0)


def test_a_rare_unknown_class_is_replaced_and_annotated_as_what_it_became(lead_model, caplog):
    beats = [(0.5 + 0.8 * n, {7: "F", 9: "E", 40: "/"}.get(n, "N")) for n in range(42)]
    symbols = lead_model.generate(beats=beats, seconds=25, seed=0).mark_labels
    assert "".join(symbols) == "N" * 9 + "V" + "N" * 21
    assert "F beats, so they become N" in caplog.text and "no / beats" not in caplog.text
