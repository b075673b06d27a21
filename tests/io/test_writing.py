from dataclasses import replace

import numpy as np
import pandas as pd
import pyedflib
import pytest
import wfdb
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.io import savemat

from physiosynth import InputError, Recording, Segments, read, write
from physiosynth.io import describe, read_any

X = 8 + np.random.default_rng(0).normal(size=1000)
ECG = Recording(X, 250.0, "Lead II", "µV", synthetic=True)
STEP = np.ptp(X) / 65_000


def test_wfdb_reads_what_was_written(tmp_path):
    write(ECG, tmp_path / "a.hea")
    record = wfdb.rdrecord(str(tmp_path / "a"))
    assert (record.fs, record.sig_name, record.units) == (250, ["Lead II"], ["uV"])
    assert record.comments == ["synthetic"]
    np.testing.assert_allclose(record.p_signal[:, 0], X, rtol=0, atol=STEP)


def test_pyedflib_reads_what_was_written(tmp_path):
    write(ECG, tmp_path / "a.edf")
    (x,), (about,), _ = pyedflib.highlevel.read_edf(str(tmp_path / "a.edf"))
    assert (about["sample_frequency"], about["label"], about["dimension"]) == (250, "Lead II", "uV")
    np.testing.assert_allclose(x, X, rtol=0, atol=STEP)


@pytest.mark.parametrize("comment", [None, "#"])
def test_pandas_reads_what_was_written(tmp_path, comment):
    write(ECG, tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv", comment=comment)
    assert table.columns[1].startswith("Lead II (µV)")
    np.testing.assert_allclose(table, np.c_[np.arange(1000) / 250, X], rtol=0, atol=STEP)


@given(
    ending=st.sampled_from([".edf", ".hea", ".csv", ".npz"]),
    rate=st.sampled_from([12.5, 100.0, 125.0, 249.89, 256.0, 360.0, 1000.0]),
    seconds=st.integers(2, 4),
    gain=st.sampled_from([1e-3, 1.0, 1e4]),
    synthetic=st.booleans(),
)
def test_every_format_gives_back_the_recording_and_its_mark(
    tmp_path_factory, ending, rate, seconds, gain, synthetic
):
    x = gain * np.resize(X, round(rate * seconds))
    path = tmp_path_factory.mktemp("written") / f"a{ending}"
    write(Recording(x, rate, "ECG", "mV", synthetic=synthetic), path)
    found = read(path)
    assert (found.channel, found.units, found.synthetic) == ("ECG", "mV", synthetic)
    assert found.rate == pytest.approx(rate, rel=1e-6)
    np.testing.assert_allclose(found.x, x, rtol=0, atol=gain * STEP)


@pytest.mark.parametrize("ending", [".hea", ".csv", ".npz"])
def test_missing_samples_stay_missing(tmp_path, ending):
    x = np.where(np.arange(1000) % 485 < 30, np.nan, X)
    write(replace(ECG, x=x), tmp_path / f"a{ending}")
    np.testing.assert_allclose(read(tmp_path / f"a{ending}").x, x, rtol=0, atol=STEP)
    assert describe(tmp_path / f"a{ending}")["channels"][0]["missing"] == 90


@pytest.mark.parametrize("ending", [".csv", ".npz"])
def test_segments_keep_their_labels(tmp_path, ending):
    segments = Segments(X.reshape(2, 500), label=np.array(["N", "V"]), synthetic=True)
    write(segments, tmp_path / f"a{ending}")
    found = read_any(tmp_path / f"a{ending}")
    np.testing.assert_allclose(found.x, segments.x)
    assert found.label.tolist() == segments.label.tolist()
    assert found.synthetic


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (replace(ECG, x=np.r_[np.nan, X]), "a.edf", "missing"),
        (replace(ECG, x=np.r_[X, 1e7]), "a.edf", "cannot hold .Lead II.: its values run"),
        (replace(ECG, x=X + 1e15), "a.hea", "cannot hold .Lead II."),
        (ECG, "a b.hea", "not a WFDB name"),
        (ECG, "a.wav", r"\.edf"),
        (Segments(X.reshape(20, 50)), "a.edf", r"\.npz"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_leaves_no_file(tmp_path, content, name, message):
    with pytest.raises(InputError, match=message):
        write(content, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_channel_name_stays_text_in_a_spreadsheet(tmp_path):
    write(replace(ECG, channel="=1+1"), tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.csv").columns[1].startswith("'=1+1")


def test_a_remark_that_mentions_the_word_is_no_mark(tmp_path):
    np.savetxt(tmp_path / "a.csv", X, header="synthetic-fibre electrodes")
    assert not read(tmp_path / "a.csv", rate=250).synthetic


def test_a_foreign_wfdb_record_is_not_replaced_but_ours_is(tmp_path):
    for _ in range(2):
        write(replace(ECG, synthetic=False), tmp_path / "ours.hea")
    (tmp_path / "theirs.dat").write_bytes(b"samples")
    with pytest.raises(InputError, match=r"theirs\.dat exists"):
        write(ECG, tmp_path / "theirs.hea")


def test_a_matlab_row_is_a_recording_and_one_generated_segment_is_not(tmp_path):
    savemat(tmp_path / "a.mat", {"val": X})
    write(Segments(X[None], synthetic=True), tmp_path / "a.npz")
    assert isinstance(read_any(tmp_path / "a.mat", rate=100), Recording)
    assert isinstance(read_any(tmp_path / "a.npz"), Segments)


@given(low=st.floats(-1000, 1000), span=st.floats(0.1, 1e6))
@example(low=-1.1e-5, span=1)  # wfdb's own gain marks the lowest sample as missing
@example(low=1.1e-5, span=1)  # and here puts the highest out of range
def test_wfdb_keeps_both_extremes_to_one_level(tmp_path_factory, low, span):
    x, path = np.linspace(low, low + span, 20), tmp_path_factory.mktemp("extremes") / "a.hea"
    write(Recording(x, 250.0), path)
    np.testing.assert_allclose(read(path).x, x, rtol=0, atol=span / 65_000)


def test_a_long_recording_whose_duration_rounds_badly_is_written_as_edf(tmp_path):
    write(Recording(np.sin(np.arange(535_893.0)), 62.5), tmp_path / "long.edf")
    back = read(tmp_path / "long.edf")
    assert (len(back.x), back.rate) == (535_893, pytest.approx(62.5))
