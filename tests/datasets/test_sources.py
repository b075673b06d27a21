import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal
from scipy.signal import periodogram
from sleepecg import detect_heartbeats, get_toy_ecg

from physiosynth.datasets import demo, files
from physiosynth.errors import InputError
from physiosynth.io import SIGNALS

X = np.random.default_rng(0).normal(size=(200, 1))


def test_files_are_found_by_glob_and_home_and_named_safely(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("a/night.txt", "b/Night.txt", "b/=x [1].txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(tmp_path / name, X)
    paths = [str(tmp_path / "b/=x [1].txt"), "~/*/*.txt"]
    records = files.records(signal="emg", paths=paths, rate=50, origin="stand-in")
    assert [record.name for record in records] == ["x_1", "night", "Night-2"]
    assert (records[0].origin, records[0].read().seconds) == ("stand-in", 4)


def test_a_wfdb_record_is_one_subject_with_its_files_and_annotations(tmp_path):
    wfdb.wrsamp("r", 100, ["mV"], ["ECG"], X, fmt=["16"], write_dir=str(tmp_path))
    wfdb.wrann("r", "atr", np.array([50, 150]), ["N", "V"], write_dir=str(tmp_path))
    [record] = files.records(signal="ecg", paths=str(tmp_path / "r*"))
    assert [file.name for file in record.files] == ["r.hea", "r.dat", "r.atr"]
    recording = record.read()
    assert (list(recording.mark_times), list(recording.mark_labels)) == ([0.5, 1.5], ["N", "V"])
    (tmp_path / "r.atr").write_bytes((tmp_path / "r.atr").read_bytes()[:-3])
    with pytest.raises(InputError, match=r"r\.atr is truncated"):
        record.read()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"paths": None}, "data.paths"),
        ({"paths": ["absent*.edf"]}, "no file matches"),
        ({"paths": "."}, "folder"),
        ({"paths": None, "origin": "fake"}, "data.origin"),
    ],
)
def test_wrong_file_settings_are_explained(options, cause):
    with pytest.raises(InputError, match=cause):
        files.records(signal="ecg", **options)


def test_the_demo_ecg_is_one_real_subject_then_distinct_simulated_ones():
    real, *simulated = demo.records(signal="ecg", seconds=12)
    assert (real.name, real.origin) == ("mitdb208", "real")
    assert_array_equal(real.read().x, get_toy_ecg()[0][: 12 * 360])
    slow, fast = (np.diff(detect_heartbeats(r.read().x, 250)).mean() for r in simulated)
    assert slow > 1.3 * fast


@pytest.mark.parametrize("signal", SIGNALS)
def test_simulated_subjects_are_labelled_seeded_and_as_long_as_asked(signal):
    first, second = demo.records(signal=signal, seconds=10.5)[-2:]
    assert (first.name, first.origin) == ("simulated1", "simulated")
    recording = first.read()
    assert recording.seconds == 10.5
    assert_array_equal(recording.x, first.read().x)
    assert abs(np.corrcoef(recording.x, second.read().x)[0, 1]) < 0.5


def test_simulated_emg_comes_in_rhythmic_bursts():
    recording = demo.records(signal="emg", seconds=30)[0].read()
    hertz, power = periodogram(np.abs(recording.x - recording.x.mean()), recording.rate)
    assert 0.5 < hertz[power.argmax()] < 1.3
    assert power.max() > 0.1 * power.sum()


@pytest.mark.parametrize("options", [{"simulated": 0}, {"seconds": 1}, {"seconds": "long"}])
def test_wrong_demo_settings_are_explained(options):
    with pytest.raises(InputError, match=f"data.{next(iter(options))}"):
        demo.records(signal="ppg", **options)


def test_a_numbered_name_never_takes_that_of_another_file(tmp_path):
    paths = [tmp_path / name for name in ("a-2.txt", "a.txt", "a.csv", "A.tsv", "a-3.txt")]
    for path in paths:
        path.touch()
    names = [record.name for record in files.records(signal="emg", paths=paths)]
    assert names == ["a-2", "a", "a-3", "A-4", "a-3-2"]
