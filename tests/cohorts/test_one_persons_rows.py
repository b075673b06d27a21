"""No person's rows or files change how the others are listed. At worst, the input is refused."""

from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from physiosynth import InputError
from physiosynth.io.cohort import list_cohort, spelt_alike

OTHERS = "a", "bé", "c"
TABLES = [
    ["record,labels,person", "a,ischémie,p1", 'bé,"AFIB, RBBB",p2', "c,,p2"],
    ["\ufefflabels;record", "Müde;a", "SR;bé"],
    ["record,person,AFIB,ödem", "a,p1,1,0", "bé,p2,0,1", "c,p3,,"],
    ["record,person,allergy", "a,p1,", "bé,p2,", "c,p3,"],
    ["Ward 3", "record\tperson\tlabels", "a\t\tSR", "other/bé\t\tSB", "c\t\t"],
    ["record,patient,MRN,note", "a,p1,7,", 'bé,p2,8,"two\nlines"', "c,p3,9,"],
    ["record,age,sex,dx", "a,50,F,SR", "bé,61.5,male,SB", "c,,1,"],
    ["record labels", "a SR", "bé SB", "c SB"],
]
WORDS = [
    "",
    "?",
    "NA",
    "1",
    "0",
    "2.5",
    "x",
    "p9",
    "penicillin",
    "Müller",
    "record",
    "id",
    "labels",
]
CELLS = st.sampled_from([*WORDS, "person", '"', '"open', 'shut"', "#", "\0", "z"]) | st.text(
    ',;|\t "#é1', max_size=4
)
ROWS = st.tuples(
    st.integers(0, 3),
    st.sampled_from(["z", "z", "ward/z", "Z.hea", "id", "record"]),
    st.lists(CELLS, max_size=4),
    st.sampled_from(["utf-8", "cp1252"]),
)


def header(path):
    """Write a record that can be listed, though not read."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("r 1 100 1000\nr.dat 16\n# Dx: own")


@pytest.fixture
def ward(tmp_path):
    for name in *OTHERS, "z":
        header(tmp_path / f"{name}.hea")
    return tmp_path


def listed(folder, table=None):
    if table is not None:
        (folder / "labels.csv").write_bytes(table.encode() if isinstance(table, str) else table)
    members = (each for each in list_cohort(folder) if each.path.stem != "z")
    return {
        each.path.stem: (each.labels, each.is_labelled, each.person, each.age, each.sex)
        for each in members
    }


def labels(folder, table=None):
    return [own for own, *_ in listed(folder, table).values()]


@settings(max_examples=300)
@given(st.sampled_from(TABLES), st.lists(ROWS, min_size=1, max_size=2))
@example(TABLES[0], [(0, "z", ['"open'], "utf-8"), (2, "z", ['shut"', "p9"], "utf-8")])
@example(TABLES[1], [(0, "z", ["Müller"], "cp1252")])
@example(TABLES[2], [(1, "id", ["labels", "x", "x"], "utf-8")])
@example(TABLES[4], [(0, "z", ["p9"], "utf-8")])
def test_one_persons_rows_leave_the_others_alone_or_are_refused(tmp_path_factory, table, rows):
    folder = tmp_path_factory.mktemp("ward")
    for name in OTHERS:
        header(folder / f"{name}.hea")
    before = listed(folder, "\n".join(table) + "\n")
    header(folder / "z.hea")
    top = next(k for k, line in enumerate(table) if "record" in line)
    delimiter = next(each for each in "\t;, " if each in table[top])
    lines = [line.encode() for line in table]
    for place, name, cells, encoding in rows:
        lines.insert(top + 1 + place, delimiter.join([name, *cells]).encode(encoding))
    with suppress(InputError):
        assert listed(folder, b"\n".join(lines) + b"\n") == before


@pytest.mark.parametrize("cell", ["?", "NA", ""])
def test_an_unknown_answer_costs_only_its_own_label(ward, cell):
    table = f"record,AFIB,ödem\na,1,0\nbé,0,1\nc,0,0\nz,{cell},0\n"
    assert labels(ward, table) == [("AFIB",), ("ödem",), ()]


@pytest.mark.parametrize("cell", ["", "penicillin", "yes"])
def test_an_empty_column_leaves_the_headers_labels(ward, cell):
    assert labels(ward, f"record,allergy\na,\nbé,\nc,\nz,{cell}\n") == [("own",)] * 3


def test_a_row_number_is_no_label(ward):
    assert labels(ward, "No.,record,AFIB\n1,a,1.0E+00\n2,bé,\n3,c,\n") == [("AFIB",), (), ()]


@pytest.mark.parametrize("last", [None, 3])
def test_a_null_in_parquet_rounds_no_code_and_hides_no_column(ward, last):
    for title, first, expected in ("AFIB", 1, "AFIB"), ("dx", 10**17 + 1, str(10**17 + 1)):
        table = pa.table({"record": ["a", "z"], title: [first, last and 0]})
        parquet.write_table(table, ward / "labels.parquet")
        assert labels(ward)[0] == (expected,)


def test_the_titles_choose_the_sheet_of_a_workbook_and_not_its_length(ward):
    with pd.ExcelWriter(ward / "labels.xlsx") as book:
        pd.DataFrame({"record": [*"azz"], "age": 50}).to_excel(book, sheet_name="visits")
        pd.DataFrame({"record": [*"az"], "dx": [-1, 0.5]}).to_excel(book, sheet_name="findings")
    assert labels(ward)[0] == ("-1",)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("record,AFIB\na,1\nz,maybe\n", "line 3 has 'maybe'"),
        ("record,dx,note\na,ischémie,\n".encode() + b"z,SR,M\xfcller\n", "line 2 has the garbled"),
        ("record,dx,note\nbé,SR,\n".encode() + b"z,SR,M\xfcller\n", "line 2 has the garbled"),
        ("record,früh,note\na,1,\n".encode() + b"z,0,M\xfcller\n", "line 1 has the garbled"),
        ('record,dx\nz,"SR\na,AFIB\nz,SB"\n', "line 3, of 'a', is inside a quotation mark"),
        ('no,record,dx\n#0,z,"SR\n1,a,SB"\n2,a,SR\n', "line 3, of 'a', is inside a quotation mark"),
        ('record,dx\na,SR\n#z,"old\na,SB\n#z,old"\n', "line 4, of 'a', is inside a quotation mark"),
        ("record,ödem\nA,0\na,?\n", "'A' and 'a' count as one name"),
        ("Study ID,7,\nrecord,dx,person\na,SR,p1\n", "line 2 has titles again"),
        ("record,dx,person\na,SR,p1\nA.hea,SB,p9\n", "count as one name"),
        ("record,dx\nold/a,SR\nnew/a,SB\n", "unclear which row"),
        ("record,patient,MRN\na,p1,7\nc,p2,7\n", "disagree on whose record 'c' is"),
    ],
)
def test_a_row_that_would_change_the_others_is_refused(ward, table, message):
    with pytest.raises(InputError, match=message):
        listed(ward, table)


def test_records_that_share_a_row_are_one_person(tmp_path):
    for name in "low/a", "high/a", "low/c":
        header(tmp_path / f"{name}.hea")
    (tmp_path / "labels.csv").write_text("record,dx\na,SR\nc,SB\n")
    high, low, other = (each.person for each in list_cohort(tmp_path))
    assert high == low != other


def test_no_table_decides_how_another_is_split(tmp_path):
    for name, cell in ("a", '"infarct, old"'), ("c", "Infarct"):
        header(tmp_path / name / f"{name}.hea")
        (tmp_path / name / "labels.csv").write_text(f"record,dx\n{name},{cell}\n")
    assert labels(tmp_path) == [("infarct, old",), ("Infarct",)]


def headers(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / f"{name}.hea").write_text("r 1 100 1000\nr.dat 16\n")


def test_quotation_marks_hide_no_row_that_a_second_column_names(tmp_path):
    headers(tmp_path, "a", "z")
    rows = ["record,file,labels,note", 'R9,z,SR,"see', "R1,a,AFIB,", 'R9,z,SR,above"']
    (tmp_path / "labels.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match="line 3, of 'a', is inside a quotation mark"):
        list_cohort(tmp_path)


@pytest.mark.parametrize("option", ["folder", "none"])
def test_no_option_lets_one_row_label_several_people(tmp_path, option):
    headers(tmp_path, "a/rest", "z/rest")
    (tmp_path / "labels.csv").write_text("record,labels\nrest,AFIB\n")
    with pytest.raises(InputError, match="one row for several people"):
        list_cohort(tmp_path, person=option)


def test_an_open_quotation_mark_gives_no_label_to_the_next_row(tmp_path):
    headers(tmp_path, "a", "z")
    (tmp_path / "labels.csv").write_text('labels,note,record\nSR,"open,z\nAFIB,5" tall,a\n')
    with pytest.raises(InputError, match="line 2 opens a quotation mark"):
        list_cohort(tmp_path)


def test_one_persons_file_hides_no_loose_records_of_a_second_folder(tmp_path):
    headers(tmp_path, "one/a")
    (tmp_path / "two").mkdir()
    for name in "two/b.csv", "one/README.txt", "one/a.mat":
        (tmp_path / name).write_text("II\n1\n2\n")
    assert len(list_cohort([tmp_path / "one", tmp_path / "two"])) == 2
    headers(tmp_path, "two/z")
    with pytest.raises(InputError, match=r"b\.csv would be passed over beside z\.hea"):
        list_cohort([tmp_path / "one", tmp_path / "two"])


def test_a_name_in_a_second_column_labels_nobody_else(tmp_path):
    headers(tmp_path, "210", "900")
    (tmp_path / "labels.csv").write_text("record,file,labels\n1,210,SR\n210,900,AFIB\n")
    with pytest.raises(InputError, match="lines 2 and 3 have '210' in different columns"):
        list_cohort(tmp_path)
    (tmp_path / "labels.csv").write_text("record,file,labels\n210,900,AFIB\n")
    first, second = list_cohort(tmp_path)
    assert first.person == second.person != ""


def test_headers_labels_are_spelt_alike_without_any_table(tmp_path):
    for name, label in ("a", "afib"), ("b", "AFIB"):
        (tmp_path / f"{name}.hea").write_text(f"r 1 100 1000\nr.dat 16\n# Dx: {label}\n")
    assert {member.labels for member in spelt_alike(list_cohort(tmp_path))} == {("AFIB",)}


def test_a_record_without_a_row_is_read_as_without_the_table(ward):
    assert listed(ward) == listed(ward, "record,labels,age\nz,AFIB,50\n")
    with pytest.raises(InputError, match="such as a, whose person is unknown"):
        listed(ward, "record,person\nz,p9\n")


@pytest.mark.parametrize(
    ("near", "far"), [("w/labels.csv", "labels.csv"), ("labels.csv", "exams.csv")]
)
def test_one_persons_table_hides_no_table_of_the_others(tmp_path, near, far):
    headers(tmp_path, "w/a", "w/z")
    (tmp_path / far).write_text("record,labels\na,SR\n")
    (tmp_path / near).write_text("record,labels\nz,SB\n")
    with pytest.raises(InputError, match=f"such as a, and hides .*{far}"):
        list_cohort(tmp_path)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("record,file,labels\na,1.xml,SR\na,z.hea,SB", "have 'a' with different records"),
        ("record,labels\nexport/a,SR\nz,SB\na,SB", "unclear which row is that of .*a"),
    ],
)
def test_no_further_row_relabels_a_record_unseen(tmp_path, rows, message):
    headers(tmp_path, "a", "z")
    (tmp_path / "labels.csv").write_text(rows)
    with pytest.raises(InputError, match=message):
        list_cohort(tmp_path)


def test_a_record_that_may_not_be_readable_respells_nobody(ward):
    assert labels(ward, "record,labels\na,slow\nbé,slow\nc,slow\nz,SLoW\n") == [("slow",)] * 3


def test_a_row_with_more_cells_does_not_split_the_others_anew(ward):
    table = "record labels note\na SR;\xa0AFIB\nbé SR\nc SB\n"
    assert labels(ward, f"{table}z SR\n") == labels(ward, f"{table}z SR seen\n")
