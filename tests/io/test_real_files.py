import numpy as np
import pyedflib
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from physiosynth.io import read
from physiosynth.io.formats.wfdb import reader as wfdb_reader

WFDB = "03700181 041s/041s 100_3chan 310derive a103l a103l-no-len mixedsignals v102s"


@pytest.mark.parametrize("name", WFDB.split())
def test_wfdb_files_read_in_blocks_equal_one_whole_read(real_data, monkeypatch, name):
    monkeypatch.setattr(wfdb_reader, "_BLOCK_SAMPLES", 100_001)
    path = real_data / "formats/wfdb" / name
    whole = wfdb.rdrecord(str(path), smooth_frames=False)
    for channel, x, per_frame in zip(
        whole.sig_name, whole.e_p_signal, whole.samps_per_frame, strict=True
    ):
        recording = read(path, channel)
        assert_array_equal(recording.x, x)
        assert recording.rate == whole.fs * per_frame


@pytest.mark.parametrize(
    "name",
    [
        "formats/edf/mne_test.edf",
        "formats/edf/test_subsecond.edf",
        "recordings/sleep-edf/short_psg.edf",
        "physionet/eegmmidb/1.0.0/S001/S001R01.edf",
    ],
)
def test_edf_files_equal_pyedflib(real_data, name):
    with pyedflib.EdfReader(str(real_data / name)) as reference:
        for index, label in enumerate(reference.getSignalLabels()[:7]):
            recording = read(real_data / name, label)
            assert_allclose(recording.x, reference.readSignal(index), atol=1e-8)
            assert recording.rate == pytest.approx(reference.getSampleFrequency(index))


@pytest.mark.parametrize(
    ("name", "options", "skip", "column", "rate", "length"),
    [
        ("recordings/emg-gait/5Nmar.txt", {"channel": "vm", "rate": 1000}, 7, 2, 1000, 6563),
        ("recordings/emg-gait/3Amar.txt", {"signal": "emg", "rate": 1000}, 7, 3, 1000, 43665),
        ("recordings/eeg-eyes/eeg_eo.txt", {}, 5, 0, 125, 30203),
        ("recordings/chfdb-apnea/chfdbchf15_1.csv", {"rate": 250}, 0, 0, 250, 15000),
        (
            "physionet/bidmc/1.0.0/bidmc_csv/bidmc_01_Signals.csv",
            {"signal": "ppg"},
            1,
            2,
            125,
            60001,
        ),
    ],
)
def test_text_files_equal_loadtxt(real_data, name, options, skip, column, rate, length):
    recording = read(real_data / name, **options)
    delimiter = "," if name.endswith(".csv") else None
    x = np.loadtxt(
        real_data / name, delimiter=delimiter, skiprows=skip, usecols=column, max_rows=length
    )
    assert_array_equal(recording.x, x)
    assert (recording.rate, len(recording.x)) == (rate, length)


def test_a_fantasia_excerpt_starts_with_the_value_in_its_header(real_data):
    recording = read(real_data / "recordings/fantasia/f1o01m.mat", signal="ecg")
    assert (recording.x[0], recording.rate, len(recording.x)) == (16920 / 2000, 250, 1_000_000)


@pytest.mark.parametrize(
    "name",
    [
        "physionet/mitdb/1.0.0/207",
        "physionet/ecg-arrhythmia/1.0.0/WFDBRecords/01/010/JS00001",
        "physionet/ptb-xl/1.0.1/records100/00000/00001_lr",
    ],
)
def test_a_record_goes_through_edf_npz_and_wfdb_unchanged(real_data, cli, tmp_path, name):
    source = original = real_data / name
    for ending in "edf", "npz", "hea":
        out = tmp_path / f"copy.{ending}"
        assert cli("convert", source, "--channels", "all", "--out", out) == 0
        source = out
    before, after = wfdb.rdrecord(str(original)), wfdb.rdrecord(str(tmp_path / "copy"))
    assert (after.fs, after.sig_name, after.units) == (before.fs, before.sig_name, before.units)
    assert_allclose(after.p_signal, before.p_signal, rtol=0, atol=1e-12)
    with pyedflib.EdfReader(str(tmp_path / "copy.edf")) as file:
        assert list(file.getSampleFrequencies()) == [before.fs] * before.n_sig
        for index, x in enumerate(before.p_signal.T):
            assert_allclose(file.readSignal(index)[: len(x)], x, rtol=0, atol=1e-9)
        times = file.readAnnotations()[0]
    if "mitdb" in name:
        before, after = (wfdb.rdann(str(each), "atr") for each in (original, tmp_path / "copy"))
        assert len(before.sample) == 2385
        assert_array_equal(np.rint(times * 360), before.sample)
        for field in "sample", "symbol", "subtype", "chan", "num":
            assert_array_equal(getattr(after, field), getattr(before, field))
        assert after.aux_note == [note.rstrip("\0") for note in before.aux_note]


def test_the_2017_challenges_records_start_with_the_value_in_their_headers(real_data):
    for name, first in ("A00001", -0.127), ("A00004", 0.519):
        found = read(real_data / "formats/cinc2017" / name)
        assert (found.x[0], found.rate, len(found.x)) == (first, 300, 9000)


def test_edf_annotations_equal_pyedflib(real_data):
    for name in "formats/edf/test_subsecond.edf", "physionet/eegmmidb/1.0.0/S001/S001R01.edf":
        found = read(real_data / name, 1)
        with pyedflib.EdfReader(str(real_data / name)) as reference:
            times, _, texts = reference.readAnnotations()
        assert_allclose(found.mark_times, times, atol=1e-6)
        assert list(found.mark_labels) == list(texts) != []
