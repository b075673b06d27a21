import json
import shutil
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import wfdb
from crowd import AFIB, crowd, person

import physiosynth
from physiosynth import InputError
from physiosynth.io.cohort import list_cohort, spelt_alike, write_cohort
from physiosynth.io.label_table import read_labels

pytestmark = pytest.mark.usefixtures("one_draw")
FLOW = Path(__file__).parents[1] / "released" / "format1" / "flow.safetensors"
PLAIN = 'record,labels\np000,"slow;Müde, alt"\np001,\n'


def synthetic(people):
    return [replace(each, synthetic=True) for each in people]


def test_labels_come_from_the_headers(hospital):
    members = {each.path.stem: each for each in list_cohort(hospital)}
    assert len(members) == 48 and members["p005"].labels == (AFIB, "wide")
    np.testing.assert_allclose(members["p005"].read().x, person(5).x, atol=1e-5)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode(),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace("\n", "\r").encode("cp1252"),
        PLAIN.replace(",labels", "\tlabels")
        .replace(',"', '\t"')
        .replace("1,", "1")
        .encode("utf-16"),
        'sep=;\nRecord;Labels\nP000.hea;"slow;Müde, alt"\n\np001;\n;\n'.encode(),
        "record;labels\nward0\\p000;slow;Müde, alt\n./ward1/p001;NA".encode(),
        'labels , age, record\nslow,3,p000\n" Müde, alt ",3,p000\n,4,other/p001\n'.encode(),
    ],
)
def test_a_table_of_labels_reads_alike_however_it_was_saved(hospital, tmp_path, content, caplog):
    (tmp_path / "table.csv").write_bytes(content)
    members = list_cohort(hospital, tmp_path / "table.csv")
    labelled = {m.path.stem: m.labels for m in members if m.is_labelled}
    assert labelled == {"p000": ("slow", "Müde, alt"), "p001": ()}
    assert "lacks 46 of the records" in caplog.text


def test_a_record_that_a_table_of_people_lacks_is_refused(tmp_path):
    for number in range(5):
        physiosynth.write(person(number, 4), tmp_path / "ward" / f"ecg{number}.npz")
    (tmp_path / "table.csv").write_text("record,person\necg0,a\necg1,a\necg2,b\n")
    with pytest.raises(InputError, match="such as ecg3, whose person is unknown"):
        list_cohort(tmp_path / "ward", tmp_path / "table.csv")
    assert len(list_cohort(tmp_path / "ward", tmp_path / "table.csv", "none")) == 5


@pytest.mark.parametrize(
    ("label", "code_page"),
    [("фибрилляция", "cp1251"), ("κολπική", "cp1253"), ("心房細動", "cp932"), ("房颤", "gbk")],
)
def test_labels_in_any_script_are_read_as_unicode_and_never_garbled(tmp_path, label, code_page):
    text, path = f"record,labels\na,{label}\nb,SR\n", tmp_path / "labels.csv"
    path.write_text(unicodedata.normalize("NFD", text), "utf-8")
    assert read_labels(path).rows["a"].labels == (label,)
    path.write_text(text, code_page)
    with pytest.raises(InputError, match="line 2 has the garbled label"):
        read_labels(path)


@pytest.mark.parametrize("cells", [["afib", "AFIB"], ["AFIB", "afib"], ["afib", "afib", "AFIB"]])
def test_a_labels_spelling_does_not_tell_who_came_first(tmp_path, cells):
    path = tmp_path / "labels.csv"
    path.write_text("record,labels\n" + "".join(f"r{k},{c}\n" for k, c in enumerate(cells)))
    for k in range(len(cells)):
        (tmp_path / f"r{k}.hea").touch()
    assert {member.labels for member in spelt_alike(list_cohort(tmp_path))} == {("AFIB",)}


def test_people_and_labels_are_told_apart_by_folder_and_not_by_case(tmp_path):
    for name in "a/1", "a/2", "a/3", "b/1", "c/1":
        physiosynth.write(person(0, 4), tmp_path / f"{name}.npz")
    rows = "record,labels,person_id\na/1,AFIB,P1\na/1,,\na/2,afib,p1\na/3,,NA\nb/1,,\n"
    (tmp_path / "labels.csv").write_text(rows)
    (tmp_path / "c" / "labels.csv").write_text("record,labels\n1,SR\n")
    found = [(each.labels, each.person) for each in spelt_alike(list_cohort(tmp_path))]
    assert found == [*[(("AFIB",), "p1")] * 2, *[((), "")] * 2, (("SR",), "")]


@pytest.mark.parametrize(
    ("titles", "cells", "expected"),
    [
        ("age,sex", "71,F", (71, "female")),
        ("Age (years),Gender", '"0,5",FEMALE', (0.5, "female")),
        ("PatientAge,is_male", "71.0,False", (71, "female")),
        ("age,female", "71,1", (71, "female")),
        ("age,sex", "old,f", (40, "female")),
        ("age,sex", "71,0", (71, "male")),
        ("age (months),sex", "71,", (40, "male")),
    ],
)
def test_a_rows_age_and_sex_replace_the_files_where_they_can_be_read(
    tmp_path, titles, cells, expected
):
    for name in "ab":
        physiosynth.write(replace(person(0, 4), age=40, sex="male"), tmp_path / f"{name}.hea")
    (tmp_path / "labels.csv").write_text(f"record,labels,{titles}\na,SR,{cells}\nb,SR,300,other\n")
    found = [each.read() for each in list_cohort(tmp_path)]
    assert [(each.age, each.sex) for each in found] == [expected, (40, "male")]


def test_a_sex_in_numbers_or_an_age_in_months_is_named_and_not_guessed(tmp_path, caplog):
    (tmp_path / "labels.csv").write_text("record,sex,age_months\na,F,7\nb,1\nc,\n")
    rows = read_labels(tmp_path / "labels.csv").rows
    assert [each.sex for each in rows.values()] == ["female", "", ""]
    assert "'1' in line 3" in caplog.text and "'age_months' is not used" in caplog.text


def test_numbers_that_a_spreadsheet_changed_still_match(tmp_path):
    physiosynth.write(person(0), tmp_path / "0007.edf")
    (tmp_path / "labels.csv").write_text("record,labels,patient_id\n7,164889003.0,x\n")
    (member,) = list_cohort(tmp_path)
    assert (member.labels, member.person) == ((AFIB,), "x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,dx\np000,a\n", "no columns named record and labels"),
        ("record,labels\nq1,a\n", "names none of the records, such as p000"),
        ("record,labels\np000,a,b\n", "line 2 has too many cells"),
    ],
)
def test_a_table_that_cannot_be_used_is_explained(hospital, tmp_path, text, message):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        list_cohort(hospital, tmp_path / "table.csv")


def test_labels_stay_text_in_the_table_and_come_back_unchanged(tmp_path):
    write_cohort(synthetic([replace(person(0), diagnoses=("=1+1", "a, b"))]), tmp_path)
    assert pd.read_csv(tmp_path / "labels.csv").labels[0] == "'=1+1;a, b"
    assert list_cohort(tmp_path)[0].labels == ("=1+1", "a, b")


def test_a_cohort_replaces_an_earlier_one_only_when_it_is_whole(tmp_path):
    def failing():
        yield from synthetic(crowd(1))
        raise KeyboardInterrupt

    write_cohort(synthetic(crowd(3)), tmp_path / "new")
    for folder in tmp_path / "new", tmp_path / "other":
        with pytest.raises(KeyboardInterrupt):
            write_cohort(failing(), folder)
    assert len(list_cohort(tmp_path / "new")) == 3 and not (tmp_path / "other").exists()
    write_cohort(synthetic(crowd(2)), tmp_path / "new")
    assert len(list((tmp_path / "new").iterdir())) == 6


@pytest.mark.parametrize("name", ["labels.csv", "synthetic_00001.atr"])
def test_an_edited_cohort_is_replaced_only_on_request(tmp_path, cli, name):
    command = "generate", "ecg12", "--count=1", f"--out={tmp_path}/new"
    assert cli(*command) == cli(*command) == 0
    (edited := tmp_path / "new" / name).write_text("mine")
    assert cli(*command) == 2 and edited.read_text() == "mine"
    assert cli(*command, "--overwrite") == 0 and edited.read_bytes() != b"mine"


def test_of_two_writers_to_one_folder_the_later_leaves_its_cohort_whole(tmp_path):
    def overtaken():
        yield from synthetic(crowd(1))
        write_cohort(synthetic(crowd(3, first=5)), tmp_path / "new")
        yield from synthetic(crowd(1, first=1))

    write_cohort(overtaken(), tmp_path / "new")
    assert [m.labels for m in list_cohort(tmp_path)] == [each.diagnoses for each in crowd(2)]
    assert [path.name for path in tmp_path.iterdir()] == ["new"]


@pytest.mark.parametrize("name", ["labels.csv", "notes.txt", "synthetic_00001.hea"])
def test_a_folder_with_other_files_is_never_written_to(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=r"holds other files|not an unchanged result"):
        write_cohort(synthetic(crowd(1)), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_commands_go_from_a_folder_to_a_synthetic_one_and_its_scorecard(
    hospital, tmp_path, monkeypatch, cli, capsys, caplog
):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(hospital, "train")
    (tmp_path / "train/ward0/p004.dat").write_bytes(b"cut")
    for number, each in enumerate(crowd(20, first=100)):
        physiosynth.write(each, f"unseen/{number}.hea")
    (tmp_path / "train/ward0/p006.hea").write_text("p006 many")
    headers = sorted(Path("train").rglob("*.hea"))
    outputs = [Path("m.safetensors"), Path("m.png")]
    for path in outputs:  # so that they are compared with the damaged record's files
        path.touch()
    options = "--cohort", "--public", "--updates=20", "--out=m.safetensors", "--picture=m.png"
    assert cli("fit", *headers, *options) == 0
    assert all(path.stat().st_size for path in outputs)
    assert len([m for m in caplog.messages if "p004.dat is truncated" in m]) == 1
    assert cli("generate", "m.safetensors", "--count=24", "--seconds=10", "--out=new") == 0
    texts = [path.read_bytes() for path in [*Path("new").glob("*.[hc]*"), outputs[0]]]
    assert not any(word in text for text in texts for word in (b"p005", b"ward", b"rare"))
    table = pd.read_csv("new/labels.csv")
    record = wfdb.rdrecord(f"new/{table.record[0]}")
    assert list(table)[:2] == ["record", "labels"] and len(table) == 24
    assert record.p_signal.shape == (2000, 4) and "synthetic" in record.comments
    assert f"Dx: {table.labels[0].replace(';', ',')}" in record.comments
    assert 6 < len(wfdb.rdann(f"new/{table.record[0]}", "atr").sample) < 22
    capsys.readouterr()
    assert cli("score", "unseen", "new", "--train=train", "--json", "--html=card.html") == 0
    card = json.loads(capsys.readouterr().out)
    aurocs = {row["label"]: row["auroc"] for row in card["labels"]}
    assert min(aurocs["slow"], aurocs[f"AFIB ({AFIB})"]) > 0.9 and card["lead_sum_error"] < 0.003
    assert card["notes"][-1] == "Unusable records left out of the training cohort: 2."
    assert "Each label" in (tmp_path / "card.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit HOSPITAL --out=m.safetensors", "add --cohort"),
        ("fit HOSPITAL --cohort --model=gru --out=m.safetensors", "leave --model"),
        ("fit HOSPITAL --cohort --channels=V9 --out=m.safetensors", "V9"),
        ("fit . --cohort --out=m.safetensors", "holds no recordings"),
        ("fit HOSPITAL --cohort --out=m.safetensors", "needs 100 people, and there are 48"),
        ("fit HOSPITAL --cohort --epsilon=0 --out=m.safetensors", "from 0.1 to 20"),
        ("fit HOSPITAL --cohort --epsilon=nan --out=m.safetensors", "from 0.1 to 20"),
        ("fit HOSPITAL --cohort --epsilon=2 --public --out=m.safetensors", "one of them"),
        ("fit HOSPITAL/ward0/p000.hea --epsilon=2 --out=m.safetensors", "imitates that person"),
        ("generate ecg12 --count=2 --seconds=5 --out=new.hea", "--count and a folder"),
        ("generate ecg12 --count=2 --seconds=5 --label=flu --out=new", "choose from SB"),
        ("generate ecg12 --seconds=5 --ectopic=0.9 --out=new.hea", "from 0 to 0.5"),
        ("generate ecg12 --seconds=5 --label=SB --heart-rate=160 --out=new.hea", "20 to 60, not"),
        ("generate ecg12 --seconds=5 --label=STach --heart-rate=70 --out=new.hea", "100 to 300"),
        ("generate ecg12 --count=1000000000 --seconds=10 --out=new", "up to 1,000,000"),
        ("generate ecg12 --count=1000000 --seconds=30000 --out=new", "GB are free"),
        ("generate SEGMENTS --count=2 --label=N --label=V --out=new.npz", "give --label once"),
        ("generate ecg13 --seconds=5 --out=new.hea", "ecg12, monitor"),
        ("score HOSPITAL/ward0 HOSPITAL/ward1 --train=HOSPITAL", "keep them apart"),
        ("score HOSPITAL HOSPITAL/ward0/p000.hea", "is one record; give a folder"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(
    hospital, tmp_path, monkeypatch, cli, capsys, arguments, message
):
    monkeypatch.chdir(tmp_path)
    words = [word.replace("SEGMENTS", str(FLOW)) for word in arguments.split()]
    assert cli(*(word.replace("HOSPITAL", str(hospital)) for word in words)) == 2
    assert message in capsys.readouterr().err.splitlines()[-1] and not list(tmp_path.iterdir())


def test_a_tracked_run_trains_on_a_folder_and_attacks_its_model_file(
    hospital, tiny_run, cli, stored_runs
):
    data = ["data=cohort", f"data.paths={hospital}", "segment.epsilon=null", "evaluate.count=12"]
    assert cli("run", "experiment=extra/cohort", *data, "trainer.max_epochs=1", "out=run") == 0
    metrics = json.loads(Path("run/metrics.json").read_text())
    assert (metrics["train_people"], metrics["test_people"], metrics["updates"]) == (30, 12, 50)
    assert metrics["file_membership_auc"] > 0.8  # so few people are given away
    assert stored_runs()[1][0].data.metrics["c2st_auc"] == metrics["c2st_auc"]
    assert physiosynth.load("run/models/cohort.safetensors").generate(seconds=2).x.shape == (4, 400)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_segment_is_no_record_for_as_long_as_a_header_names_it(tmp_path, encoding):
    plain = "part 1 500 100\npart.dat 16 200/mV 16 0 0 0 0 II\n"
    (tmp_path / "part.hea").write_text(plain, encoding)
    for text, stems in ("whole/1 1 500 100\npart 100\n", ["whole"]), (plain, ["part", "whole"]):
        (tmp_path / "whole.hea").write_text(text, encoding)
        assert [member.path.stem for member in list_cohort(tmp_path)] == stems
