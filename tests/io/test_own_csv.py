"""The CSV files that physiosynth writes read back exactly, whatever their channels are called."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from physiosynth import InputError, Recording, Segments, read, write
from physiosynth.io import read_any, read_channels

X = np.random.default_rng(0).normal(size=(2, 300))
COUNTING = np.arange(300.0)


@pytest.mark.parametrize("x", [X[1], COUNTING, COUNTING // 100])
@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("Label", ""),
        ("Pulse count", ""),
        ("Resp (thorax)", ""),
        ("Resp (thorax)", "m/(s^2)"),
        ("EEG Fs 250", "µV"),
        ("Time", "ms"),
        ("=1, 'a'", "mm[Hg]"),
        ("12", ""),
    ],
)
def test_no_channel_is_taken_for_a_clock_a_counter_labels_or_a_rate(tmp_path, name, units, x):
    write(Recording(np.stack([X[0], x]), 360.0, ("II", name), ("mV", units)), tmp_path / "a.csv")
    found = read(tmp_path / "a.csv", channels="all")
    assert (found.channel, found.units, found.rate) == (("II", name), ("mV", units), 360)
    assert_array_equal(found.x, [X[0], x])
    assert not found.annotations


@pytest.mark.parametrize("rate", [0.1, 1000 / 3, 249.89, 2148.1481, np.pi * 1e4])
@pytest.mark.parametrize("length", [16, 300])
def test_any_rate_comes_back_to_the_last_digit(tmp_path, rate, length):
    write(Recording(X[0, :length], rate), tmp_path / "a.csv")
    assert read(tmp_path / "a.csv").rate == pytest.approx(rate, rel=1e-15)


@pytest.mark.parametrize("label", [None, np.resize(["#1", "NA", "01", "-", "a, b"], 60)])
def test_short_segments_stay_segments_with_their_labels(tmp_path, label):
    write(Segments(X.reshape(60, 10), label=label, subject=label), tmp_path / "a.csv")
    found = read_any(tmp_path / "a.csv")
    assert_array_equal(found.x, X.reshape(60, 10))
    assert_array_equal([found.label, found.subject], [label, label])


def test_rows_deleted_from_our_file_are_a_gap_and_a_damaged_cell_is_named(tmp_path):
    write(Recording(X[0], 250.0, "Label"), path := tmp_path / "a.csv")
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines[:101] + lines[111:]))
    assert_array_equal(read(path).x, np.where(COUNTING // 10 == 10, np.nan, X[0]))
    path.write_bytes(b"".join([*lines[:9], b"0.032,about 1\r\n", *lines[10:]]))
    with pytest.raises(InputError, match="line 10 has 'about 1'"):
        read(path)


def test_a_like_table_from_pandas_on_windows_keeps_its_counter_and_labels_apart(tmp_path):
    columns = {"time (s)": COUNTING / 250, "count": range(300), "ECG": X[0], "label": 1}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False, lineterminator="\r\n")
    (found,) = read_channels(tmp_path / "a.csv")
    assert (found.channel, found.mark_labels.tolist()) == ("ECG", ["1"])
