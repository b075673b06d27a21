"""What travels with a recording, and what must not reach a model."""

from dataclasses import replace
from datetime import date

import edfio
import numpy as np
import pyedflib
import pytest
import wfdb

from physiosynth import InputError, Recording, Segments, read, write
from physiosynth.io import (
    Annotation,
    from_array,
    has_flag,
    in_units,
    plain_names,
    plain_units,
    unit_factor,
)

X = np.random.default_rng(0).normal(size=(2, 500)).round(2)
ECG = Recording(X[0], 250.0, "II", "mV")
ENDINGS = [".edf", ".hea", ".csv", ".npz"]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("marks", [[], [Annotation(0.0, "N"), Annotation(1.0, "V")]])
@pytest.mark.parametrize(
    "person",
    [
        (("164889003",), 85, "male"),
        (("-long QT", *map(str, range(10**8, 10**8 + 9))), 0.5, ""),
        ((), None, "female"),
    ],
)
def test_diagnoses_age_and_sex_travel_in_every_format(tmp_path, ending, marks, person):
    given = replace(ECG, diagnoses=person[0], age=person[1], sex=person[2])
    write(given.with_annotations(marks), path := tmp_path / f"a{ending}")
    found = read(path)
    assert (found.diagnoses, found.age, found.sex, found.annotations) == (*person, marks)
    if ending == ".edf":
        pyedflib.EdfReader(str(path)).close()  # which checks the header strictly


@pytest.mark.parametrize(
    ("comments", "expected"),
    [
        ("#Age: 85\n#Sex: Male\n#Dx: 1,2\n#Rx: Unknown", (("1", "2"), 85, "male")),
        ("# <age>: 44 <sex>: F <diagnoses> none", ((), 44, "female")),
        ("# 72 F 750 1629 x1\n# Digoxin", ((), 72, "female")),
        ("# -1 M 978 654 x1", ((), None, "male")),
        ("# Age: NaN\n# Sex: Unknown\n# Dx: Unknown\n# Stage: 4", ((), None, "")),
    ],
)
def test_the_databases_comments_are_understood(tmp_path, comments, expected):
    write(ECG, path := tmp_path / "a.hea")
    path.write_text(path.read_text() + comments)
    found = read(path)
    assert (found.diagnoses, found.age, found.sex) == expected


def test_an_edf_gives_the_age_and_passes_on_no_name_or_birthdate(tmp_path):
    patient = edfio.Patient(code="MRN7", sex="F", birthdate=date(1951, 5, 2), name="Doe")
    recording = edfio.Recording(startdate=date(2002, 5, 1))
    signals = [edfio.EdfSignal(X[0], 250)]
    edfio.Edf(signals, patient=patient, recording=recording).write(tmp_path / "a.edf")
    write(read(tmp_path / "a.edf"), tmp_path / "b.edf")
    assert (tmp_path / "b.edf").read_bytes()[8:88].strip() == b"X F X X age=50"


@pytest.mark.parametrize(
    ("ending", "other"), [(".edf", ".rec"), (".npz", ".bin"), (".csv", ".txt")]
)
def test_the_synthetic_flag_outlives_a_new_name_and_from_array(tmp_path, ending, other):
    write(replace(ECG, synthetic=True), path := tmp_path / f"a{ending}")
    path = path.rename(path.with_suffix(other))
    assert has_flag(path) and from_array(read(path)).synthetic
    assert from_array(Segments(X, synthetic=True)).synthetic


@pytest.mark.parametrize("ending", ENDINGS)
def test_annotation_codes_of_ones_own_stay_distinct(tmp_path, ending):
    write(ECG, tmp_path / "a.hea")
    np.array([1 << 10 | 9, 45 << 10 | 9, 46 << 10 | 9, 0], "<u2").tofile(tmp_path / "a.atr")
    write(read(tmp_path / "a.hea"), tmp_path / f"b{ending}")
    assert read(tmp_path / f"b{ending}").mark_labels.tolist() == ["N", "45", "46"]
    if ending == ".hea":
        stored = wfdb.rdann(str(tmp_path / "b"), "atr", return_label_elements=["label_store"])
        assert list(stored.label_store) == [1, 45, 46]


def test_a_placeholder_channel_does_not_spoil_an_edf(tmp_path):
    write(Recording(X, 250.0, ("-", "T8-P8"), "uV"), path := tmp_path / "a.edf")
    data = bytearray(path.read_bytes())
    for field in range(4):  # the first signal's physical and digital limits
        data[464 + 16 * field : 472 + 16 * field] = b"0       "
    path.write_bytes(data)
    assert read(path, channels="all").channels == ("T8-P8",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_xml_is_named_in_any_encoding(tmp_path, encoding):
    (tmp_path / "a.dat").write_text('<?xml version="1.0"?>\n<restingecgdata/>', encoding)
    with pytest.raises(InputError, match="it is XML"):
        read(tmp_path / "a.dat")


def test_usual_names_and_units_are_kept():
    names = "MLII", "aVR", "V5", "ECG1", "Lead II", "EEG Fpz-Cz", "FT10-T8", "SpO2", "AccX", "", "7"
    assert plain_names(names) == names
    units = ["mV", "µV", "mmHg", "cmH2O", "L/min", "m/s^2", "%", "NU", "°C", "a.u.", "uS", ""]
    assert list(map(plain_units, units)) == units


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("DOE JANE DOB 1900-01-01 MRN 000000", "signal"),
        ("jane_doe_ecg", "ECG"),
        ("ECG 12-05-80", "ECG"),
        ("p4471902", "signal"),
        ("ECG 王芳", "ECG"),
        ("Ali", "signal"),
    ],
)
def test_free_text_is_replaced_and_its_channel_is_still_found(text, name):
    assert (plain_names([text]), plain_units(text)) == ((name,), "")
    stored = plain_names(["Resp", text])[1]
    assert from_array(Recording(X, 250.0, ("Resp", text)), channel=stored).channel == text


def test_known_units_are_converted_and_others_are_refused():
    assert [unit_factor("mV", to) for to in ("µV", "Volts", "", "mmHg")] == [1e3, 1e-3, 1, None]
    both = in_units(Recording(X, 250.0, units=("V", "kPa")), ("mV", "mmHg"))
    np.testing.assert_allclose(both.x, X * [[1000], [7.50062]], rtol=1e-6)
    joined = Segments.join([Segments(X, units="mV"), Segments(X * 1000, units="uV")])
    np.testing.assert_allclose(joined.x, np.vstack([X, X]))
    with pytest.raises(InputError, match="mV cannot be converted to mmHg"):
        in_units(ECG, "mmHg")
