"""The models that come with the package, and the databases that they are from."""

from collections import Counter

import numpy as np
import wfdb

import physiosynth
from physiosynth import project
from physiosynth.datasets import cohorts
from physiosynth.dsp.peaks import r_peaks
from physiosynth.metrics.hrv import pulse_arrival_time

LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]


def test_each_shipped_model_is_small_and_has_a_card():
    files = sorted((project.PACKAGE / "models" / "shipped").glob("*.safetensors"))
    assert [file.stem for file in files] == ["ecg12", "monitor"]
    for file in files:
        assert file.stat().st_size < 5e6 and "## Limits" in file.with_suffix(".md").read_text(
            "utf-8"
        )


def test_one_command_makes_a_12_lead_ecg_with_fibrillation(tmp_path, cli, capsys):
    assert cli("generate", "ecg12", "--seconds=10", "--label=AFIB", f"--out={tmp_path}/af.hea") == 0
    assert "atrial fibrillation (AFIB)" in capsys.readouterr().out
    record, marks = wfdb.rdrecord(tmp_path / "af"), wfdb.rdann(str(tmp_path / "af"), "atr")
    assert (marks.sample[0], marks.symbol[0], marks.aux_note[0]) == (0, "+", "(AFIB")
    beats = marks.sample[1:]
    assert (record.sig_name, record.fs, set(record.units)) == (LEADS, 500, {"mV"})
    assert any(each.startswith("Dx: ") and "164889003" in each for each in record.comments)
    assert len(set(record.adc_gain)) == 1
    sums = record.p_signal[:, :2] @ [[-1, -0.5, 1, -0.5], [1, -0.5, -0.5, 1]]
    assert np.abs(record.p_signal[:, 2:6] - sums).max() < 0.0049
    assert np.diff(beats).std() > 0.08 * np.diff(beats).mean()


def test_sinus_bradycardia_is_under_60_for_an_independent_detector():
    people = physiosynth.load("ecg12").people(24, 20, "sinus bradycardia", seed=0)
    rates = [60 / np.median(np.diff(r_peaks(each.x[10], 500, "sleepecg"))) for each in people]
    assert np.mean(np.array(rates) < 60.5) > 0.9


def test_the_monitors_pulse_follows_its_beats():
    found = physiosynth.load("monitor").generate(seconds=60, heart_rate=80, seed=0)
    assert (found.channels, found.rate) == (("II", "PLETH", "RESP"), 125)
    beats = found.mark_times[found.mark_labels != "+"]
    assert len(beats) in (79, 80, 81)
    delay = pulse_arrival_time(beats, found.x[1], 125)
    at, after = (
        np.interp(beats + delay + s, np.arange(7500) / 125, found.x[1]) for s in (-0.04, 0.04)
    )
    assert np.mean(after > at) > 0.9


def test_a_file_wins_over_the_shipped_model_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    physiosynth.load("monitor").save("ecg12")
    assert len(physiosynth.load("ecg12").about.channels) == 3


def test_chapman_gives_each_record_its_codes(real_data, monkeypatch):
    monkeypatch.setenv("PHYSIOSYNTH_MIRROR", str(real_data / "physionet"))
    first, _ = cohorts.chapman(signal="ecg", version="1.0.0", folders=["01/010"], max_records=2)
    assert (first.name, first.read().x.shape) == ("JS00001", (12, 5000))
    assert first.read().diagnoses == ("164889003", "59118001", "164934002")


def test_ptb_xl_keeps_its_official_folds_and_patients(real_data, monkeypatch):
    monkeypatch.setenv("PHYSIOSYNTH_MIRROR", str(real_data / "physionet"))
    records = cohorts.ptb_xl(signal="ecg", version="1.0.1", rate=100, max_records=60)
    assert (records[0].person, records[0].read().diagnoses) == ("15709.0", ("NORM", "LVOLT", "SR"))
    table = (real_data / "physionet/ptb-xl/1.0.1/ptbxl_database.csv").read_text("utf-8")
    splits = Counter(record.split for record in records)
    tenth = sum(",10,records100" in line for line in table.splitlines()[:61])
    assert splits["test"] == tenth > 0 and splits["train"] > splits["validation"] > 0


def test_the_rhythm_sets_the_heart_rate_whatever_else_is_asked():
    model = physiosynth.load("ecg12")
    for rhythm, low, high in ("SB", 40, 61), ("SR", 58, 102), ("ST", 99, 170):
        for each in model.people(8, 20, [rhythm, "STTC"], seed=0):
            is_normal = (each.mark_labels[1:] == "N") & (each.mark_labels[:-1] == "N")
            assert low < 60 / np.diff(each.mark_times)[is_normal].mean() < high
    assert not any(
        "426177001" in each.diagnoses for each in model.people(32, 1, heart_rate=61, seed=0)
    )
    found = model.people(32, 1, "STTC", heart_rate=250, seed=0)
    assert not any({"426177001", "426783006"} & set(each.diagnoses) for each in found)
