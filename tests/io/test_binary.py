import tracemalloc

import numpy as np
import pyedflib
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from pyedflib import highlevel
from scipy.io import savemat

from physiosynth.errors import InputError
from physiosynth.io import Recording, annotated, read
from physiosynth.io.formats.edf import reader as edf_reader
from physiosynth.io.formats.wfdb import reader as wfdb_reader

X = np.random.default_rng(0).uniform(-2, 2, (1000, 2))


def write_edf(path, signals=(X[:, 0], X[:100, 1]), labels=("EEG Fp1", "Resp.."), rates=(100, 10)):
    top = 2**23 if path.suffix == ".bdf" else 2**15
    headers = [
        highlevel.make_signal_header(label, "uV", rate, -3, 2, -top, top - 1)
        for label, rate in zip(labels, rates, strict=True)
    ]
    highlevel.write_edf(str(path), [np.ascontiguousarray(x) for x in signals], headers)
    return path


def write_wfdb(folder, name="r", x=X, fmt="16"):
    wfdb.wrsamp(name, 360, ["mV"] * 2, ["V5", "MLII"], x, fmt=[fmt] * 2, write_dir=str(folder))
    return folder / f"{name}.hea"


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
@pytest.mark.parametrize(("index", "signal", "rate"), [(0, "eeg", 100), (1, "resp", 10)])
def test_edf_and_bdf_equal_pyedflib_at_the_native_rate(
    tmp_path, monkeypatch, name, index, signal, rate
):
    monkeypatch.setattr(edf_reader, "_BLOCK_BYTES", 1500)
    recording = read(write_edf(tmp_path / name), signal=signal)
    with pyedflib.EdfReader(str(tmp_path / name)) as reference:
        assert_allclose(recording.x, reference.readSignal(index), atol=1e-12)
    assert (recording.rate, recording.units) == (rate, "uV")


def test_a_pause_in_a_discontinuous_edf_is_missing(tmp_path):
    path = write_edf(tmp_path / "a.edf")
    whole = read(path, 1).x
    header, records = path.read_bytes()[:1024], path.read_bytes()[1024:]
    size = len(records) // 10
    header = header[:192] + b"EDF+D" + header[197:236] + b"7       " + header[244:]
    path.write_bytes(header + records[: 2 * size] + records[5 * size :])
    whole[200:500] = np.nan
    assert_array_equal(read(path, 1).x, whole)


def test_one_channel_of_an_edf_is_read_without_the_others(tmp_path, monkeypatch):
    monkeypatch.setattr(edf_reader, "_BLOCK_BYTES", 2**16)
    x = np.tile(X[:, 0], 40)
    path = write_edf(tmp_path / "a.edf", [x] * 60, [f"E{n}" for n in range(60)], [500] * 60)
    tracemalloc.start()
    read(path, "E7")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 4


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-50], "truncated"),
        (lambda data: data[:100], "truncated"),
        (lambda data: data[:500], "truncated"),
        (lambda data: data[:236] + b"99999999" + data[244:], "promises 99,999,999"),
        (lambda data: data[:244] + b"0       " + data[252:], "record duration"),
        (lambda data: b"x" * 300, "EDF header"),
    ],
)
def test_a_damaged_edf_is_refused_with_its_cause(tmp_path, damage, cause):
    path = write_edf(tmp_path / "a.edf")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        read(path, 1)


@pytest.mark.parametrize("name", ["r.hea", "r.dat", "r"])
@pytest.mark.parametrize("fmt", ["16", "212"])
def test_a_wfdb_record_opens_by_any_of_its_names(tmp_path, monkeypatch, name, fmt):
    monkeypatch.setattr(wfdb_reader, "_BLOCK_SAMPLES", 666)
    x = X.copy()
    x[5:9, 1] = np.nan
    write_wfdb(tmp_path, x=x, fmt=fmt)
    recording = read(tmp_path / name, signal="ecg")
    assert_allclose(recording.x, x[:, 1], atol=1e-3)
    assert (recording.rate, recording.channel, recording.units) == (360, "MLII", "mV")


def test_wfdb_segments_are_joined_and_a_null_segment_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(wfdb_reader, "_BLOCK_SAMPLES", 300)
    write_wfdb(tmp_path, "a")
    write_wfdb(tmp_path, "b")
    layout = "".join(f"~ 0 200/mV 16 0 0 0 0 {name}\n" for name in ("MLII", "V5"))
    (tmp_path / "all_layout.hea").write_text(f"all_layout 2 360 0\n{layout}")
    (tmp_path / "all.hea").write_text("all/4 2 360 2400\nall_layout 0\na 1000\n~ 400\nb 1000\n")
    expected = np.concatenate([X[:, 0], np.full(400, np.nan), X[:, 0]])
    assert_allclose(read(tmp_path / "all", "V5").x, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 1000", " 1001", "truncated"),
        (" 1000", " 99999999999", "truncated"),
        ("r.dat", "gone.dat", "gone.dat is missing"),
        ("r 2 360", "!", "damaged"),
        ("r 2 360", "r 3 360", "damaged"),
        ("r 2 360", "r 2 0", "no sampling rate"),
        ("r.dat 16", "r.dat 17", "damaged"),
    ],
)
def test_a_damaged_wfdb_record_is_refused_with_its_cause(tmp_path, old, new, cause):
    header = write_wfdb(tmp_path)
    header.write_text(header.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        read(header, 1)


def test_a_saved_recording_reads_back_whole(tmp_path):
    saved = Recording(X[:, 0], 250.0, "II", "mV", np.array([0.5]), np.array(["N"]))
    saved.save(tmp_path / "a.npz")
    for field, value in (vars(read(tmp_path / "a.npz")) | {"source": None}).items():
        assert_array_equal(value, getattr(saved, field))


@pytest.mark.parametrize(
    ("name", "save", "options"),
    [
        ("a.npy", lambda path: np.save(path, X[:, 1]), {"rate": 250}),
        ("a.npy", lambda path: np.save(path, X), {"rate": 250, "channel": 2}),
        ("a.npy", lambda path: np.save(path, X.T.astype(">f8")), {"rate": 250, "channel": 2}),
        ("a.npz", lambda path: np.savez(path, a=X[:, 0], ppg=X[:, 1], fs=250), {"signal": "ppg"}),
        ("a.mat", lambda path: savemat(path, {"ecg": X[:, 1], "Fs": 250, "who": "x"}), {}),
    ],
)
def test_arrays_are_read_in_their_usual_shapes(tmp_path, name, save, options):
    save(tmp_path / name)
    recording = read(tmp_path / name, **options)
    assert_array_equal(recording.x, X[:, 1])
    assert recording.rate == 250


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"x": np.array([{}, 1], dtype=object)}, "pickled"),
        ({"x": X * 1j}, "real numbers"),
        ({"x": np.empty(0)}, "empty"),
        ({"x": np.ones((20, 3, 4))}, "shape"),
        ({"x": X[:, 0], "rate": -1}, "positive"),
        ({"x": np.full(99, np.nan)}, "missing"),
    ],
)
def test_unusable_arrays_are_refused_with_their_cause(tmp_path, arrays, cause):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.npz", rate=250)


@pytest.mark.parametrize("save", [np.save, np.savez, lambda file, x: savemat(file, {"a": x})])
def test_a_truncated_array_file_is_refused(tmp_path, save):
    path = tmp_path / "a.mat"
    with path.open("wb") as file:
        save(file, X)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="truncated"):
        read(path, 1, 250)


def test_an_array_header_that_claims_terabytes_is_refused(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match="limit"):
        read(tmp_path / "a.npy", rate=250)


@pytest.mark.parametrize(("name", "cause"), [("gone.edf", "no such file"), ("", "not a file")])
def test_a_wrong_path_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)


def ramp_record(folder, signal, record="250 100", encoding="utf-8"):
    """The counts 0 to 99, under a header with the given ends to its two lines."""
    np.arange(100, dtype="<i2").tofile(folder / "r.dat")
    (folder / "r.hea").write_text(f"# Müller\nr 1 {record}\nr.dat 16 {signal}\n", encoding)
    return folder / "r.hea"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1"])
@pytest.mark.parametrize("units", ["µV", "°C", "a.u.", "mm[Hg]"])
def test_wfdb_names_and_units_are_read_as_written(tmp_path, units, encoding):
    found = read(ramp_record(tmp_path, f"2(10)/{units} 16 0 0 0 0 Dérivation I", encoding=encoding))
    assert (found.channel, found.units) == ("Dérivation I", units)
    assert_array_equal(found.x, (np.arange(100) - 10) / 2)


@pytest.mark.parametrize(
    ("signal", "record", "gain", "baseline", "rate"),
    [
        ("2E2/mV", "250 100", 200, 0, 250),
        ("2/a.u. 16 10 0 0 0 ECG", "250 100", 2, 10, 250),
        ("0 12 0 0 0 0 ECG", "1e3 100", 200, 0, 1000),
        ("2/mV 16 ECG", "250/1000(5) 0", 2, 0, 250),
        ("", "", 200, 0, 250),
        ("2/mV", "250 100 0:0:0 0/0/0", 2, 0, 250),
        ("2/mV", "300 100 2014-05-08 05:05:15 ", 2, 0, 300),
        ("2/mV", "500 100 05-May-2020 14:50:55", 2, 0, 500),
        ("2/mV", "500 100 26:10:00.5 31/02/1990", 2, 0, 500),
    ],
)
def test_a_header_that_wfdb_refuses_or_misreads_is_read(
    tmp_path, signal, record, gain, baseline, rate
):
    found = read(ramp_record(tmp_path, signal, record))
    assert_array_equal(found.x, (np.arange(100) - baseline) / gain)
    assert found.rate == rate


def test_a_header_with_too_few_records_loses_none_silently(tmp_path, caplog):
    path = write_edf(tmp_path / "a.edf")
    data = path.read_bytes()
    path.write_bytes(data[:236] + b"3       " + data[244:])
    assert len(read(path, 1).x) == 1000
    assert "states 3 data records" in caplog.text

    header = write_wfdb(tmp_path, x=np.tile(X, (3, 1)))
    header.write_text(header.read_text().replace(" 3000", " 1000"))
    assert len(read(header, 1).x) == 1000
    assert "1,000 frames and 3,000 are there" in caplog.text


def test_a_jump_of_weeks_in_a_discontinuous_edf_is_not_filled(tmp_path, caplog):
    path = write_edf(tmp_path / "a.edf")
    whole, data = read(path, 1).x, path.read_bytes()
    data = data.replace(b"+9\x14\x14" + bytes(6), b"+1900009\x14\x14").replace(b"EDF+C", b"EDF+D")
    path.write_bytes(data)
    assert_array_equal(read(path, 1).x, whole)
    assert "jumps by 1,900,000 s" in caplog.text


@pytest.mark.parametrize(("second", "factor"), [("uV", 1), ("mV", 1000), ("mmHg", np.nan)])
def test_wfdb_segments_are_converted_to_one_unit_that_is_not_the_layouts(tmp_path, second, factor):
    for name, units in ("a", "uV"), ("b", second):
        wfdb.wrsamp(name, 360, [units], ["II"], X[:, :1], fmt=["16"], write_dir=str(tmp_path))
    (tmp_path / "plan.hea").write_text("plan 1 360 0\n~ 0 200/mV 16 0 0 0 0 II\n")
    (tmp_path / "all.hea").write_text("all/3 1 360 2000\nplan 0\na 1000\nb 1000\n")
    found = read(tmp_path / "all")
    assert found.units == "uV"
    assert_array_equal(found.x, np.outer([1, factor], read(tmp_path / "a").x).ravel())


@pytest.mark.parametrize(("rate", "seconds"), [(None, 0.2), (1000, 0.05)])
def test_annotations_that_open_with_a_remark_are_read(tmp_path, rate, seconds):
    recording = read(ramp_record(tmp_path, "2/mV"))
    notes = {"aux_note": ["## checked", ""], "fs": rate, "write_dir": str(tmp_path)}
    wfdb.wrann("r", "atr", np.array([0, 50]), ['"', "N"], **notes)
    marked = annotated(recording, tmp_path / "r.atr")
    assert (list(marked.mark_times), list(marked.mark_labels)) == ([seconds], ["N"])


@pytest.mark.parametrize("storage", ["16", "16+24", "16x1", "16:2"])
def test_16_bit_records_read_as_wfdb_reads_them(tmp_path, storage):
    stored = np.random.default_rng(0).integers(-(2**15), 2**15, (60, 3)).astype("<i2")
    stored[7, 1] = -(2**15)  # a missing sample
    (tmp_path / "r.dat").write_bytes(bytes(24 * ("+" in storage)) + stored.tobytes())
    gains = "200(-30)/mV 16 5", "0 12 7", "-12.5/uV 16 0"
    lines = [f"r.dat {storage} {gain} 0 0 0 s{k}" for k, gain in enumerate(gains)]
    (tmp_path / "r.hea").write_text("\n".join(["r 3 100 50", *lines]))
    expected = wfdb.rdrecord(str(tmp_path / "r")).p_signal.T
    np.testing.assert_array_equal(read(tmp_path / "r.hea", channels="all").x, expected)
    np.testing.assert_array_equal(read(tmp_path / "r.hea", 2).x, expected[1])
