"""Many records have one layout, and a private fit reads no array file whose layout is guessed."""

import numpy as np
import pytest
from crowd import CHANNELS, RATE, person
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import physiosynth
from physiosynth import InputError, Segments
from physiosynth.datasets import cohorts
from physiosynth.io.cohort import list_cohort

X = np.array([person(k, 4).x for k in range(5)])
READING = {"channel": None, "channels": None, "rate": None}
OTHERS = {
    "record": [["a", "p1_b", "p1_c", "d"], [11, 12, 13, 14]],
    "label": [["SR", "SB;LVH", "", "SR"], [1, 2, 2, 1]],
    "subject": [["7", "007", "", "8"], [2**60, 2**60 + 1, 7, 7]],
    "age": [[50, 61, 70, 80], [50.5, np.nan, 3.0, 80.0]],
    "sex": [["F", "male", "", "M"]],
}
ODD = st.sampled_from(["", "z", "./a", "../a", "/", "é", b"z", 9, 0.5, np.nan, None, True])


def saved(path, **arrays):
    np.savez(path, **{"x": X[:3], "rate": RATE, "channel": CHANNELS, "units": "mV"} | arrays)
    return path


def as_read(folder, skipped=None):
    """Give all that a fit learns of each record, with the first record of the same person."""
    records = cohorts.given([folder], None, **READING)
    records = [each for row, each in enumerate(records) if row != skipped]
    people = [each.person for each in records]
    return [
        (people.index(who), r.x.tobytes(), r.rate, r.channels, r.units, r.diagnoses, r.age, r.sex)
        for who, r in zip(people, (each.read() for each in records), strict=True)
    ]


@settings(max_examples=150)
@given(st.data(), st.integers(1, 4), st.sampled_from([0, 50]), st.sampled_from([0, np.nan]))
def test_one_more_person_leaves_the_others_as_they_were_read_or_is_refused(
    tmp_path_factory, data, count, longer, padding
):
    folder = tmp_path_factory.mktemp("ward")
    keys = data.draw(st.lists(st.sampled_from(list(OTHERS)), unique=True))
    about = {key: data.draw(st.sampled_from(OTHERS[key]))[:count] for key in keys}
    saved(folder / "all.npz", x=X[:count], **about)
    physiosynth.write(person(9, 4), folder / "other.npz")
    before, row = as_read(folder), data.draw(st.integers(0, count))
    x = np.pad(X[:count], [(0, 0), (0, 0), (0, longer)], constant_values=padding)
    x = np.insert(x, row, data.draw(st.sampled_from([0, 1e30, np.nan])), axis=0)
    about = {key: [*own[:row], data.draw(ODD), *own[row:]] for key, own in about.items()}
    saved(folder / "all.npz", x=x, **about)
    try:
        list_cohort(folder)
    except InputError:
        return
    assert as_read(folder, row) == before


def test_every_array_of_the_layout_is_read(tmp_path):
    about = {key: own[0][:3] for key, own in OTHERS.items()}
    member = list_cohort(saved(tmp_path / "all.npz", **about))[1]
    found = member.read()
    assert (member.path.name, member.person, found.diagnoses) == ("p1_b", "7", ("SB", "LVH"))
    assert (found.age, found.sex, found.rate, found.channels) == (61, "male", RATE, CHANNELS)
    assert found.split()[0].units == "mV" and found.x == pytest.approx(X[1])


@pytest.mark.parametrize("leads", [1, 4])
def test_saved_segments_are_in_the_layout(tmp_path, leads):
    labels, people = np.array(["SR", "SB"]), np.array(["a", "b"])
    Segments(X[:2, :leads], RATE, labels, people, True, CHANNELS[:leads]).save(tmp_path / "a.npz")
    last = list_cohort(tmp_path)[1]
    assert (last.person, last.labels, last.read().channels) == ("b", ("SB",), CHANNELS[:leads])


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"label": ["a", "b", "c"], "dx": ["d", "e", "f"]}, "'dx' is not known"),
        ({"x": X.swapaxes(1, 2)}, "swapaxes"),
        ({"rate": [RATE] * 3}, "not one number"),
        ({"units": ["mV", "mV", "uV"]}, "each of the 4 leads"),
        ({"label": np.eye(3, dtype=int)}, "one text for each of the 3"),
        ({"subject": [1, 2, np.nan]}, "'subject' has float64"),
        ({"sex": ["F", "M", None]}, "pickled"),
        ({"x": np.array([X[0], X[1, :, 1:].ravel()], object)}, "pickled"),
        ({"record": ["a", "c", "./a"]}, "name of its own"),
        ({"record": ["a", "c", "../other.npz/a"]}, "name of its own"),
        ({"x": X[:3, 0], "subject": [1, 2, 3]}, "names several people"),
    ],
)
def test_a_file_outside_the_layout_is_refused_and_not_left_out(tmp_path, arrays, message):
    physiosynth.write(person(9, 4), tmp_path / "other.npz")
    saved(tmp_path / "all.npz", **arrays)
    with pytest.raises(InputError, match=message):
        list_cohort(tmp_path)


def test_many_records_in_another_kind_of_file_are_refused_with_the_layout(tmp_path):
    np.save(tmp_path / "a.npy", X)
    np.savez(tmp_path / "b.npz", tracings=X)
    savemat(tmp_path / "c.mat", {"x": X})
    people = [{"ecg": own[0], "subject": k} for k, own in enumerate(X)]
    savemat(tmp_path / "d.mat", {"people": np.array(people)})
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match=r"save many records as an \.npz"):
            list_cohort(path)


def test_a_table_needs_the_records_names(tmp_path):
    saved(tmp_path / "all.npz")
    (tmp_path / "labels.csv").write_text("record,labels\n1,SR\n")
    with pytest.raises(InputError, match="an array called record"):
        list_cohort(tmp_path)


def test_a_run_watches_the_file_and_its_table_once(tmp_path):
    path = saved(tmp_path / "all.npz", record=[*"abc"])
    (tmp_path / "labels.csv").write_text("record,person\na,1\nb,1\nc,2\n")
    records = cohorts.folder(signal="ecg", paths=str(tmp_path))
    assert [each.files for each in records] == [(path, tmp_path / "labels.csv"), (), ()]


def test_a_record_of_nobody_is_not_the_patient_who_has_its_number():
    records = Segments(X[:3], RATE, subject=np.array(["2", "", ""]))
    assert len({each.person for each in cohorts.given([records], None)}) == 3


def test_data_in_memory_has_the_same_layout():
    for data in X.swapaxes(1, 2), Segments(X, RATE, subject=np.arange(5.0)):
        with pytest.raises(InputError, match=r"input: .* has float64 in the shape"):
            physiosynth.fit(data, cohort=True, rate=RATE)


@pytest.mark.parametrize("leads", [slice(None), 0])
def test_a_file_of_one_recording_gives_its_person_and_all_its_labels(tmp_path, leads):
    about = {"x": X[0, leads], "rate": RATE, "label": "SR;LVH", "dx": ["RBBB", "ALS"], "age": 50}
    np.savez(tmp_path / "a.npz", subject="007", **about)
    savemat(tmp_path / "b.mat", about | {"patient_id": 7.0})
    members = list_cohort([tmp_path / "a.npz", tmp_path / "b.mat"])
    found = {(each.person, each.read().diagnoses, each.read().age) for each in members}
    assert found == {("7", ("SR", "LVH", "RBBB", "ALS"), 50)}


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.mat", "a.txt"])
def test_a_private_fit_reads_no_other_array_file(tmp_path, name):
    with (tmp_path / name).open("wb") as file:
        save = {"a.npz": np.savez, "a.mat": lambda to, x: savemat(to, {"x": x})}.get(name, np.save)
        save(file, X[0, 1])
    with pytest.raises(InputError, match=r"may hold several people.*--public"):
        physiosynth.fit(tmp_path, cohort=True, rate=RATE, signal="ecg")
    assert list_cohort(tmp_path)[0].read(rate=RATE).x == pytest.approx(X[0, 1])


@pytest.mark.parametrize("data", ["cohort", "files"])
def test_a_private_run_refuses_it_too_and_again_when_resumed(tmp_path, tiny_run, cli, capsys, data):
    savemat(path := tmp_path / "a.mat", {"x": X[0, 1], "fs": RATE})
    for _ in range(2):
        assert cli("run", "experiment=extra/cohort", f"data={data}", f"data.paths={path}") == 2
        assert "may hold several people" in capsys.readouterr().err
