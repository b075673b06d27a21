"""From a scenario file, through the command, to the files that other programs read."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import wfdb

import physiosynth
from physiosynth import project
from physiosynth.datasets.ludb import read_ludb
from physiosynth.dsp.events import Events
from physiosynth.synthesis.cohort.analysis import average_cycles
from physiosynth.synthesis.cohort.registration import register_beat, restore_beat
from physiosynth.synthesis.simulator import beat
from physiosynth.synthesis.time_warp import TimeWarp

SCENARIO = """\
person: {label: [RBBB], age: 70, sex: female, pr: 0.24}
episodes:
  - {rhythm: sinus, seconds: 010, heart_rate: [60, 150]}  # ten, and not eight
  - {rhythm: afib, seconds: 5}
  - rhythm: sinus
    seconds: 5
    noise: {muscle: 6, mains: 20}
"""


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "scenario.yaml").write_text(SCENARIO)
    return path


def test_a_scenario_gives_a_record_that_wfdb_reads_with_its_ground_truth(scenario, cli):
    assert cli("generate", "ecg12", "--scenario", scenario, "--out", "s.hea") == 0
    record, atr, wave = wfdb.rdrecord("s"), wfdb.rdann("s", "atr"), wfdb.rdann("s", "wave")
    assert (record.sig_len, set(record.adc_gain)) == (10000, {1000})
    notes = [(at, note) for at, note in zip(atr.sample, atr.aux_note, strict=True) if note]
    assert notes == [(0, "(N"), (5000, "(AFIB"), (7500, "(N")]
    assert re.fullmatch(r"(\([pNt]\))+", "".join(wave.symbol))
    own = physiosynth.generate("ecg12", scenario=scenario, seed=0)
    np.testing.assert_allclose(record.p_signal.T, own.x, atol=1e-9)
    assert (own.age, own.sex, own.measurements["pr"]) == (70, "female", 0.24)
    assert {"59118001", "164889003", "270492004"} <= set(own.diagnoses)


@pytest.mark.parametrize("suffix", ["hea", "edf", "npz", "csv"])
def test_every_format_keeps_the_monitors_waves_pulses_and_breaths(tmp_path, suffix):
    options = {"rhythm": "mobitz1", "seconds": 20, "seed": 0}
    physiosynth.generate("monitor", out=(path := tmp_path / f"m.{suffix}"), **options)
    own, read = physiosynth.generate("monitor", **options), physiosynth.read(path, channels="all")
    assert set(own.waves["symbol"]) == set("pNt*=") and (own.waves == read.waves).all()
    assert [each[:3] for each in read.annotations] == [each[:3] for each in own.annotations]


def test_a_cohort_lists_each_persons_measurements(scenario, cli):
    assert (
        cli("generate", "ecg12", "--scenario", scenario, "--count=3", "--rate=250", "--out=c") == 0
    )
    table = pd.read_csv("c/labels.csv")
    assert table[["age", "pr"]].to_numpy().tolist() == [[70, 0.24]] * 3
    assert (table["qrs"] >= 0.12).all() and table[["heart_rate", "qt", "axis"]].notna().all(
        axis=None
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_reads_the_same_however_it_was_saved(scenario, encoding):
    usual = physiosynth.generate("ecg12", scenario=scenario, seed=0)
    scenario.write_bytes(f"# Müller's ramp\n{SCENARIO}".replace("\n", "\r\n").encode(encoding))
    assert (physiosynth.generate("ecg12", scenario=scenario, seed=0).x == usual.x).all()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("afib", "fib", "line 4: rhythm is 'fib'; choose from sinus, afib, flutter"),
        ("    seconds: 5", "    seconds: 1:30", "line 6: seconds is '1:30'"),
        ("    seconds: 5", "    second: 5", "line 6: .* choose from rhythm, seconds, heart_rate"),
        ("    seconds: 5", "    rhythm: vt", "line 6: 'rhythm' is given twice"),
        ("muscle", "emg", "line 7: .* choose from wander, motion, muscle, mains"),
        ("mains: 20", "mains: nan", "line 7: the SNR of mains .* from -12 to 40"),
        ("0.24", "240", "line 1: pr is '240'; give seconds, from 0.08 to 0.6"),
        ("female", "f", "line 1: sex is 'f'; choose from female, male"),
        ("[RBBB]", "[RBB]", "line 1: this model has no label 'RBB'; choose from"),
        ("150]", "150, 60]", "line 3: heart_rate is one number, or two"),
        ("150]", "150", "line 3: it is not YAML"),
        ("010", "1e9", "line 3: seconds is '1e9'"),
        (SCENARIO, "", "a scenario is empty"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_line(scenario, cli, capsys, old, new, message):
    scenario.write_text(SCENARIO.replace(old, new))
    assert cli("generate", "ecg12", "--scenario", scenario, "--out", "s.hea") == 2
    assert re.search(message, capsys.readouterr().err) and len(list(scenario.parent.iterdir())) == 1


def test_a_long_record_is_written_in_pieces_and_without_torch(tmp_path):
    program = f"""
import sys, tracemalloc, physiosynth
physiosynth.generate("monitor", seconds=5, out={str(tmp_path / "m.hea")!r})
tracemalloc.start()
physiosynth.generate("ecg12", seconds=1800, label="AFIB", out={str(tmp_path / "s.hea")!r})
assert tracemalloc.get_traced_memory()[1] < 0.4 * 8 * 12 * 500 * 1800
assert not {{"torch", "pytorch_lightning", "pandas", "scipy.signal"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_pages_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (project.CONF.parent / "docs" / "simulator.md").read_text("utf-8")
    scenario, program, output = (
        re.search(f"```{k}\n(.*?)```", page, re.S)[1] for k in ("yaml", "python", "text")
    )
    (tmp_path / "stress.yaml").write_text(scenario)
    exec(program, {})
    shown, printed = (re.findall(r"\d+\.\d+", text) for text in (output, capsys.readouterr().out))
    np.testing.assert_allclose(np.array(printed, float), np.array(shown, float), atol=2)


def test_the_boundaries_are_those_of_ludbs_held_out_cardiologists(real_data, monkeypatch):
    monkeypatch.setenv("PHYSIOSYNTH_MIRROR", str(real_data / "physionet"))
    errors = []
    for record in read_ludb(range(117, 127)):
        p, qrs, t = (record.waves[record.waves["symbol"] == each] for each in "pNt")
        interval = np.median(np.diff(peaks := 500 * qrs["peak"]))
        warp = TimeWarp.for_beats(interval, interval, 500, np.ones(12, bool), np.zeros(12))
        (means,), *_ = average_cycles(1000 * record.x, Events.unbroken(peaks), warp, peaks > 0)
        times, x = restore_beat(*register_beat(*means, warp, 0, 500), interval / 500)
        (_, pr), qrst = beat.p_wave(times, x), beat.qrst_complex(times, x)
        if len(p):
            real_pr = (
                qrs["onset"][qrs["onset"].searchsorted(p["onset"]).clip(max=len(qrs) - 1)]
                - p["onset"]
            )
            real_qt = t["offset"] - qrs["onset"][qrs["onset"].searchsorted(t["offset"]) - 1]
            real = [np.median(each) for each in (real_pr, qrs["offset"] - qrs["onset"], real_qt)]
            errors.append(np.subtract([pr, beat.qrs_seconds(qrst), beat.qt_seconds(qrst)], real))
    assert (np.median(np.abs(errors), axis=0) < [0.015, 0.012, 0.02]).all()
