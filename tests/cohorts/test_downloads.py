"""Cohorts as people bring them: who is one person, and what the tables and the files mean."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from crowd import AFIB, RATE, STEP, crowd

from physiosynth import InputError, Segments
from physiosynth.applications.cohort import Subjects
from physiosynth.datasets import cohorts
from physiosynth.dsp.copies import Fingerprint, count_shared
from physiosynth.dsp.filters import resample
from physiosynth.dsp.harmonise import WindowFormat
from physiosynth.io.cohort import list_cohort
from physiosynth.io.label_table import read_labels
from physiosynth.io.names import plain_names
from physiosynth.stages.segmenters.cohort import cohort
from physiosynth.synthesis.cohort.descriptions import probe_of
from physiosynth.synthesis.cohort.labels import label_indices
from physiosynth.synthesis.cohort.schema import CohortSchema

PEOPLE = crowd(20)


def task_of(*items, labels=None, **options):
    options = {"channel": None, "channels": None, "rate": None} | options
    subjects = Subjects(cohorts.given(list(items), labels, **options), "ecg")
    (task,) = cohort(subjects, split=[6, 1, 1], windows_per_record=8, max_windows=99, seed=0)
    return task, list(task.records)


def at_rate(recording, rate):
    x = np.array([resample(row, recording.rate, rate) for row in recording.x])
    return replace(recording, x=x.round(3), rate=rate)


def header(path, *comments):
    """Write a record that can be listed, though not read."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [f"{path.stem} 1 100 1000", f"{path.stem}.dat 16", *comments]
    path.write_text("\n".join(lines))


def table_of(tmp_path, text, column=None):
    (tmp_path / "table.csv").write_text(text)
    rows = read_labels(tmp_path / "table.csv", column).rows
    return [(row.labels, row.person) for row in rows.values()]


@pytest.mark.parametrize(
    "changed",
    [
        lambda r: r,
        lambda r: at_rate(r, 100.0),
        lambda r: replace(r, x=1000 * r.x[::-1] + 5, channel=r.channel[::-1], units="uV"),
        lambda r: replace(r, x=r.x + np.random.default_rng(0).normal(0, 0.001, r.x.shape)),
        lambda r: replace(r, x=r.x[:, 150:]),
    ],
    ids=["same", "rate", "units and order", "noise", "later start"],
)
def test_a_copy_is_found_in_any_form_and_a_stranger_is_not(changed):
    others = [Fingerprint.of(changed(each)) for each in PEOPLE[7:]]
    assert count_shared(list(map(Fingerprint.of, PEOPLE[:10])), others) == 3


def test_flat_lines_and_calibration_pulses_do_not_make_records_alike():
    pulse = np.tile(np.repeat([0.0, 9.0], 100), (4, 10))
    records = [replace(r, x=np.hstack([pulse, r.x, 0 * pulse])) for r in PEOPLE[:4]]
    prints = list(map(Fingerprint.of, records))
    assert count_shared(prints[:2], prints[2:]) == 0


def test_copies_count_once_at_their_best_rate_and_join_their_people(tmp_path):
    lines = ["record,person"]
    for k, each in enumerate(PEOPLE[:4]):
        at_rate(each, 100.0).save(tmp_path / f"{k}_lr.npz")
        each.save(tmp_path / f"{k}_hr.npz")
        lines += [f"{k}_lr,low{k // 2}", f"{k}_hr,high{k}"]
    (tmp_path / "labels.csv").write_text("\n".join(lines))
    task, records = task_of(tmp_path)
    assert [each.name for each in records] == ["0_hr", "1_hr", "2_hr", "3_hr"] and task.rate == RATE
    assert len({each.person for each in records}) == 2


def test_two_people_copied_many_times_are_too_few():
    with pytest.raises(InputError, match="copies count once"):
        probe_of(task_of(*PEOPLE[:2] * 12)[0])


@pytest.mark.parametrize("title", ["MRN", "pid", "participant_id", "Patient No.", "PatientID"])
def test_a_column_of_people_is_found_under_its_usual_titles(tmp_path, title):
    found = table_of(tmp_path, f"record,labels,{title}\na,x,007\nb,x,7.0\nc,x,8\n")
    assert [own for _, own in found] == ["7", "7", "8"]


def test_an_unknown_column_of_repeating_values_is_asked_about(tmp_path):
    text = "record,labels,age,sex,Fall\na,x,50,F,k1\nb,x,50,F,k1\nc,x,61,M,k2\n"
    with pytest.raises(InputError, match=r"column 'Fall' repeats values.*--person"):
        table_of(tmp_path, text)
    assert [own for _, own in table_of(tmp_path, text, "fall")] == ["k1", "k1", "k2"]
    assert [own for _, own in table_of(tmp_path, text, "none")] == ["", "", ""]
    with pytest.raises(InputError, match="no column 'case'; give --person one of 'record'"):
        table_of(tmp_path, text, "case")


@pytest.mark.parametrize(
    "text",
    [
        'record,labels\na,"AFIB, RBBB"\nb,AFIB\n',
        "record,rhythm\na,AFIB|RBBB\nb,AFIB\n",
        "File name,Diagnosis\na,AFIB + RBBB\nb,AFIB\n",
        "record,diagnosis,diagnosis2\na,AFIB,RBBB\nb,AFIB,\n",
        "record,labels\na,\"['AFIB', 'RBBB']\"\nb,['AFIB']\n",
        "exam_id,is_male,AFIB,RBBB\n1,True,True,True\n2,True,True,False\n",
        "study_id,report_0,report_1\n1,AFIB,RBBB\n2,AFIB,\n",
    ],
)
def test_labels_are_read_as_people_type_them(tmp_path, text):
    assert table_of(tmp_path, text) == [(("AFIB", "RBBB"), ""), (("AFIB",), "")]


def test_a_comma_splits_a_cell_whatever_the_others_hold(tmp_path):
    found = table_of(tmp_path, 'record,labels\na,"LVH, wide"\nb,old\nc,"infarct, old"\n')
    assert [own for own, _ in found] == [("LVH", "wide"), ("old",), ("infarct, old",)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("record,labels,person\na,AFIB,RBBB\nb,SR,p2\n", "line 2 has the label 'RBBB'"),
        ("record,labels,person\na,wide,p1\nb,slow,wide\n", "line 3 has the label 'wide'"),
        ("record,Befund,person\na,AFIB,p1\nb,AFIB,p2\n", "no column of labels; title 'Befund'"),
        ("record,labels,person\na,AFIB,p1\na,SR,p2\n", "line 3 gives 'a' to a second person"),
    ],
)
def test_a_table_that_would_be_misread_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table_of(tmp_path, text)


def test_a_workbook_of_labels_is_found_beside_the_records(tmp_path):
    header(tmp_path / "a.hea", "# Dx: 1")
    pd.DataFrame({"record": ["a"], "labels": ["AFIB"]}).to_excel(tmp_path / "labels.xlsx")
    assert [each.labels for each in list_cohort(tmp_path)] == [("AFIB",)]


def test_ptb_xls_table_is_read_from_its_folder_or_from_one_of_its_rates(tmp_path):
    names = "records100/00000/00001_lr", "records500/00000/00001_hr"
    for name in names:
        header(tmp_path / f"{name}.hea")
    (tmp_path / "ptbxl_database.csv").write_text(
        "ecg_id,patient_id,scp_codes,filename_lr,filename_hr\n"
        f"1,15709.0,\"{{'NORM': 100.0, 'SR': 0.0}}\",{','.join(names)}\n"
    )
    members = list_cohort(tmp_path) + list_cohort(tmp_path / "records500")
    assert [(each.labels, each.person) for each in members] == [(("NORM", "SR"), "15709")] * 3


def test_people_are_told_by_headers_names_or_folders(tmp_path):
    header(tmp_path / "a/1.hea", "# <subject_id>: 19")
    header(tmp_path / "b/2.hea", "# <subject_id>: 19")
    for name in "b/p01_rest", "b/p01_walk", "c/p01_rest", "sub-7/day1/x", "sub-7/day2/x":
        header(tmp_path / f"{name}.hea")

    def groups(how):
        return pd.factorize(np.array([m.person for m in list_cohort(tmp_path, None, how)]))[0]

    assert groups(None).tolist() == [0, 0, 1, 1, 2, 3, 3]
    assert groups("folder").tolist() == [0, 1, 1, 1, 2, 3, 4]
    with pytest.raises(InputError, match="no table has a column 'MRN'"):
        groups("MRN")


def test_unnamed_and_equally_named_channels_are_matched_by_position(tmp_path):
    for k, each in enumerate(PEOPLE[:3]):
        np.savetxt(tmp_path / f"{k}.asc", each.x.T, "%.3f")
    same = [replace(each, channel=("ECG",) * 4) for each in PEOPLE[:3]]
    for _, records in task_of(tmp_path, rate=RATE), task_of(*same):
        np.testing.assert_allclose(records[2].windows[0].x, PEOPLE[2].x, atol=1e-5)


def test_a_real_record_matches_the_names_that_a_model_stores_for_its_channels():
    real = replace(PEOPLE[0], channel=("Foo", "II", "Bar", "Baz"))
    like = WindowFormat.of([replace(real, channel=plain_names(real.channels))], "ecg")
    np.testing.assert_allclose(like.windows(real, 1)[0].x, real.x, atol=1e-6)


def test_the_first_records_do_not_set_the_length_for_all():
    shorter = [replace(each, x=each.x[:, :1466]) for each in PEOPLE[16:]]
    task, records = task_of(*PEOPLE[:16], *shorter)
    assert (len(records), task.length) == (20, 1466)


def test_a_lead_stays_a_sum_of_others_when_some_records_are_resampled():
    rng = np.random.default_rng(0)  # a recorder rounds each lead by itself
    people = [replace(r, x=r.x + rng.uniform(-STEP, STEP, (3, 2000))[[0, 1, 2, 2]]) for r in PEOPLE]
    for each in people:
        each.x[2] = each.x[1] - each.x[0]
        each.x[:] = np.rint(each.x / STEP) * STEP
    task, _ = task_of(*people[:15], *(at_rate(each, 125.0) for each in people[15:]))
    adc = CohortSchema.of(probe_of(task), "ecg").adc
    assert adc.independent.tolist() == [0, 1, 3] and adc.sums[2, :3].tolist() == [-1, 1, 0]


def test_one_padded_array_of_many_records_is_a_cohort(tmp_path, caplog):
    x = np.pad([each.x for each in PEOPLE[:5]], [(0, 0), (0, 0), (24, 24)])
    np.savez(path := tmp_path / "part0.npz", x=x, record=900 + np.arange(5))
    rows = "".join(f"{900 + k},{k == 3},{k // 2}\n" for k in range(5))
    (tmp_path / "exams.csv").write_text("exam_id,AF,patient_id\n" + rows)
    for _, records in (
        task_of(tmp_path, rate=RATE),
        task_of(path, labels=tmp_path / "exams.csv", rate=RATE),
    ):
        assert [each.person for each in records] == list("00112")
        assert records[3].windows[0].diagnoses == ("AF",)
        np.testing.assert_allclose(records[3].windows[0].x, PEOPLE[3].x, atol=1e-6)
    with pytest.raises(InputError, match="--rate"):
        task_of(path)
    assert caplog.text.count("Left out") == 1


def test_a_channel_is_chosen_from_a_cohort_in_memory():
    x, people = np.array([each.x for each in PEOPLE[:3]]), np.array(["a", "a", "b"])
    segments = Segments(x, RATE, np.array(["slow"] * 3), people, channel=PEOPLE[0].channel)
    for items in PEOPLE[:3], [segments]:
        task, records = task_of(*items, channel="II")
        assert task.channel == "II" and "slow" in records[0].windows[0].diagnoses
        np.testing.assert_allclose(records[0].windows[0].x.ravel(), x[0, 1], atol=1e-6)
    assert [each.person for each in records] == ["a", "a", "b"]
    assert task_of(x, rate=RATE, channel="2")[1][0].windows[0].x.shape == (1, 2000)


def test_a_name_that_few_records_have_does_not_name_the_cohorts_channel():
    lone = [replace(r.split()[1], channel=f"ECG of Doe {k}") for k, r in enumerate(PEOPLE[:6])]
    assert task_of(*lone)[0].channel == "ECG"


def test_ningbos_flutter_may_be_fibrillation(tmp_path):
    for name in "JS10646", "JS10647":
        header(tmp_path / f"{name}.hea", "#Dx: 164890007,55930002")
    assert [each.labels[0] for each in list_cohort(tmp_path)] == ["164890007", "195080001"]


def test_labels_answer_to_the_challenges_abbreviations():
    known = ["426783006", "427084000", "270492004", "17338001", "164909002", "75532003", AFIB]
    asked = ["NSR", "STach", "IAVB", "PVC", "left bundle-branch block", "VEB", "AF"]
    assert [label_indices(known, [each]) for each in asked] == [[k] for k in range(7)]
    assert label_indices(["427172004", "17338001"], ["PVC"]) == [0]
    assert label_indices(["164884008", "75532003"], ["VEB"]) == [0]
