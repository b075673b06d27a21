"""The one table layer: its blocks, its encodings, and the lists that are read through it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from physiosynth import InputError, read
from physiosynth.io.beats import read_beats
from physiosynth.io.intervals import read_intervals
from physiosynth.io.label_table import read_labels
from physiosynth.io.labels import RecordLabels
from physiosynth.io.table import delimited

X = np.random.default_rng(0).normal(size=3000)
ROWS = [f"{row / 250},{x!r},ok\n" for row, x in enumerate(X.tolist())]


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Save a text, to be read in blocks of a few lines."""
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 2000)
    monkeypatch.setattr(delimited, "_COLUMN_CHARACTERS", 1)

    def saved(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_text(text, encoding)
        return tmp_path / "a.csv"

    return saved


@pytest.mark.parametrize("extra", ["\n", ",,\n", "# a remark\n", "time,ECG,state\n"])
def test_a_late_line_that_is_no_row_moves_neither_samples_nor_line_numbers(saved, extra):
    text = "".join(["time,ECG,state\n", *ROWS[:2000], extra, *ROWS[2000:]])
    assert_array_equal(read(saved(text)).x, X)
    with pytest.raises(InputError, match="line 2503 has 'about"):
        read(saved(text.replace("\n10.0,", "\n10.0,about ")))


def test_a_cell_of_two_lines_is_not_cut_where_a_block_ends(saved):
    text = "time,ECG,state\n" + "".join(ROWS).replace("ok", '"o\nk"')
    assert_array_equal(read(saved(text)).x, X)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-32"]
)
def test_one_accent_among_many_digits_is_spelt_right(saved, encoding):
    found = read(saved("time,Température (°C),state\n" + "".join(ROWS), encoding))
    assert (found.channel, found.units) == ("Température", "°C")
    text = "record,labels\n" + "".join(f"{n},AF\n" for n in range(2000)) + "z,sévère\n"
    assert read_labels(saved(text, encoding)).rows["z"].labels == ("sévère",)


@pytest.mark.parametrize("save", ["to_csv", "to_excel", "to_parquet"])
def test_lists_read_alike_from_text_workbooks_and_parquet(tmp_path, save):
    path = tmp_path / {"to_csv": "a.csv", "to_excel": "a.xlsx", "to_parquet": "a.parquet"}[save]
    columns = {"record": [7, 8], "label": ["N", "V"], "time (ms)": [500, 1250]}
    getattr(pd.DataFrame(columns | {"start": [1.5, 4], "stop": [2, 5]}), save)(path)
    labels = {"7": ("N",), "8": ("V",)}
    assert read_labels(path).rows == {
        name: RecordLabels(own, is_labelled=True) for name, own in labels.items()
    }
    assert [each.tolist() for each in read_beats(path)] == [[0.5, 1.25], ["N", "V"]]
    assert read_intervals(path).tolist() == [[1.5, 2], [4, 5]]


@pytest.mark.parametrize(
    "text",
    [
        "time,label\nms,-\n500,N\n1250,V\n",
        "# time (ms),label\n500,N\n1250,V\n",
        "# times from a detector\n0.5,N\n1.25,V\n",
        "Beat times of Ann\nBeats\nlabel;time\nN;0,5\nV;1,25\n",
        "0,5 N\n1,25 V\n",
        "```csv\ntime,label\n-,\n0.5,N\n1.25,V\n```\n",
    ],
)
def test_a_lists_header_is_told_from_its_titles_and_gives_the_unit(saved, text):
    assert [each.tolist() for each in read_beats(saved(text))] == [[0.5, 1.25], ["N", "V"]]


@pytest.mark.parametrize(
    ("reader", "text"),
    [(read_intervals, "start,stop\n1,5,2,25\n"), (read_labels, "record;labels;person\n1;a;b;P\n")],
)
def test_a_row_with_cells_to_spare_is_refused_and_not_cut_short(saved, reader, text):
    with pytest.raises(InputError, match="line 2 has too many cells"):
        reader(saved(text))
