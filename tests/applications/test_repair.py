"""repair, the files that it writes, and the experiment that measures it."""

from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from hearts import ANN, evaluated, heart, without, write_record

import physiosynth
from physiosynth import InputError, Recording
from physiosynth.dsp.intervals import covered, runs

pytestmark = pytest.mark.usefixtures("in_trained_folder")


def test_the_repair_experiment_credits_a_mean_beat_and_no_straight_line(tmp_path):
    metrics = evaluated("repair", tmp_path, "evaluate.gaps=2")
    assert metrics["hidden_peaks"] >= 4
    assert metrics["peaks_recovered"] >= 0.8
    assert (metrics["mean_beat_peaks_recovered"], metrics["interpolation_peaks_recovered"]) == (
        1,
        0,
    )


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


def test_edf_is_refused_by_name_when_another_channel_has_a_gap():
    write_record("torn", without(heart("bob"), (3, 4)).x, heart("ann").x)
    with pytest.raises(InputError, match="missing samples of 'RESP'"):
        physiosynth.repair(ANN, "torn.hea", out="torn.edf")


def marks(path):
    """The synthetic samples of the ECG, as each format's own library reads them."""
    if path.endswith(".hea"):
        notes = [note.split() for note in wfdb.rdheader(path[:-4]).comments]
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
    first, second = f"first{ending}", "second.csv" if ending == ".hea" else f"from{ending[1:]}.hea"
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
