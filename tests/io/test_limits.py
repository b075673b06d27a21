"""A small file that claims much is refused before anything is allocated."""

import struct
import tracemalloc
import zipfile

import numpy as np
import pyarrow as pa
import pytest
from openpyxl import Workbook
from openpyxl.styles import Font
from pyarrow.parquet import write_table
from scipy.io import savemat

from physiosynth import InputError, read
from physiosynth.io import checks, describe

X = np.random.default_rng(0).normal(size=1000)
ZEROS = np.zeros(2_000_000, np.int8)


def npz(path):
    np.savez_compressed(path, x=ZEROS)


def matlab_struct(path):
    savemat(path, {"a": {"b": [{"x": ZEROS}]}}, do_compression=True)


def matlab_cells(path):
    savemat(path, {"a": np.full((3, 7), "", object)})
    shape = struct.pack("<ii", 3, 7), struct.pack("<ii", 3, 10**7)
    path.write_bytes(path.read_bytes().replace(*shape, 1))


def parquet_zeros(path):
    write_table(pa.table({"x": ZEROS}), path)


def parquet_repeated_text(path):
    notes = pa.DictionaryArray.from_arrays(ZEROS[:1000], ["a" * 50_000])
    write_table(pa.table({"x": X, "note": notes}), path, store_schema=False)


def workbook(path, value=1.0):
    book = Workbook()
    for row, sample in enumerate(X[:100], 1):
        book.active.cell(row, 1, sample)
        book.active.cell(row, 16384, value).font = Font(bold=True)
    book.save(path)


def short_rows(path):
    path.write_text(",".join(f"c{n}" for n in range(100)) + "\n" + "1,2\n" * 50_000)


def null_signal(path):
    path.write_text("a 1 250 400000000\n~ 0 200 16 0 0 0 0 II\n")


def null_segment(path):
    path.with_name("b.hea").write_text("b 1 250 100\nb.dat 16 200 16 0 0 0 0 II\n")
    path.with_name("b.dat").write_bytes(X.tobytes())
    path.write_text("a/2 1 250 400000100\nb 100\n~ 400000000\n")


@pytest.mark.parametrize(
    ("ending", "make"),
    [
        (".npz", npz),
        (".mat", matlab_struct),
        (".mat", matlab_cells),
        (".parquet", parquet_zeros),
        (".parquet", parquet_repeated_text),
        (".xlsx", workbook),
        (".csv", short_rows),
        (".hea", null_signal),
        (".hea", null_segment),
    ],
)
def test_a_file_that_unpacks_to_far_more_than_its_size_is_refused(
    tmp_path, monkeypatch, ending, make
):
    monkeypatch.setattr(checks, "_SMALL_SAMPLES", 100_000)
    make(path := tmp_path / f"a{ending}")
    with pytest.raises(InputError, match="the limit is"):
        describe(path, 250)


def test_nothing_is_unpacked_before_the_refusal(tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "_SMALL_SAMPLES", 100_000)
    npz(tmp_path / "a.npz")
    tracemalloc.start()
    with pytest.raises(InputError):
        read(tmp_path / "a.npz", rate=250)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < ZEROS.nbytes / 2


def test_cells_that_are_only_formatted_cost_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(checks, "_SMALL_SAMPLES", 100_000)
    workbook(tmp_path / "a.xlsx", None)
    np.testing.assert_allclose(read(tmp_path / "a.xlsx", rate=250).x, X[:100])


def test_a_zip_member_that_could_hide_its_size_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("x.npy", bytes(100))
    with pytest.raises(InputError, match="unusual compression"):
        read(tmp_path / "a.npz")


def test_one_long_label_does_not_widen_all_the_others(tmp_path, caplog):
    rows = [f"{n / 250},{X[n % 1000]:.2f},N" for n in range(3000)]
    (tmp_path / "a.csv").write_text("\n".join(["time,ECG,label", *rows]) + "a" * 50_000)
    assert not read(tmp_path / "a.csv").annotations and "50,001 characters" in caplog.text


def test_text_that_the_memory_cannot_hold_is_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(2**26)
    monkeypatch.setattr("os.sysconf", lambda name: 2**14)
    with pytest.raises(InputError, match="GB of memory"):
        read(tmp_path / "a.csv")
