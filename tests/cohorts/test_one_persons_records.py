"""No person's records change how the others are read, cut into windows or cached."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from crowd import CHANNELS, RATE, person
from hypothesis import given, settings
from hypothesis import strategies as st

from physiosynth import InputError, fit, project, write
from physiosynth.applications._fit_data import prepare_cohort
from physiosynth.config import composed, resolve
from physiosynth.datasets import cohorts
from physiosynth.datasets.record import Record
from physiosynth.datasets.subject import Subject
from physiosynth.dsp.copies import Fingerprint, copy_groups
from physiosynth.models.base import SignalInfo
from physiosynth.models.cohort import CohortSynthesiser
from physiosynth.runner.pipeline import _holds, prepare_data
from physiosynth.settings import STAGE_KEYS
from physiosynth.stages.download import save_records
from physiosynth.stages.folders import next_manifest, read_manifest, write_manifest
from physiosynth.stages.segment import segment as segment_stage
from physiosynth.stages.segmenters.cohort import cohort

PEOPLE = [person(number, 4) for number in range(5)]


@pytest.fixture(scope="module")
def private():
    """Segment a few people as a private fit does."""

    def segment(recordings):
        subjects = [
            Subject(f"r{k}", "ecg", "simulated", own, who)
            for k, (who, own) in enumerate(recordings)
        ]
        return next(
            cohort(
                subjects, split=[6, 1, 1], windows_per_record=2, max_windows=1, seed=0, epsilon=4
            )
        )

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("physiosynth.stages.segmenters.cohort._MIN_PRIVATE_PEOPLE", 2)
        yield segment


def windows(task):
    own = (each for each in task.records if each.person != "z")
    return sorted((r.person, w.diagnoses, w.age, w.x.tobytes()) for r in own for w in r.windows)


def dead(recording):
    return replace(recording, x=recording.x * [[1], [1], [1], [0]])


CHANGES = [
    dead,
    lambda r: r,
    lambda r: replace(r, x=r.x * 1e6, units="uV"),
    lambda r: replace(r, x=r.x[::-1], channel=CHANNELS[::-1], rate=500.0),
    lambda r: replace(r, x=r.x[:2, :300], channel=("Resp", "II")),
    lambda r: replace(r, x=np.where(r.x > 0, np.nan, r.x)),
]


@settings(max_examples=25)
@given(st.lists(st.sampled_from(CHANGES), min_size=1, max_size=3), st.randoms())
def test_one_persons_records_leave_the_others_windows_alone_in_any_order(private, changes, rng):
    # Half have a dead lead, and everyone has copies that differ in their labels or their age.
    others = [
        (f"p{k}", replace(dead(own) if k % 2 else own, diagnoses=(label,), age=age))
        for k, own in enumerate(PEOPLE[:4])
        for label, age in [("AFIB", 50), ("SR", 50), ("SR", 60)]
    ]
    everyone = [*others, *(("z", change(PEOPLE[4])) for change in changes)]
    rng.shuffle(everyone)
    before, after = private(others), private(everyone)
    assert before.channel == after.channel == CHANNELS and windows(before) == windows(after)


@pytest.mark.parametrize("order", list(permutations(range(4))))
def test_a_chain_of_copies_is_one_record_in_any_order(order, monkeypatch):
    monkeypatch.setattr("physiosynth.dsp.copies._BLOCK_RECORDS", 3)
    angles = [0, 0.25, 0.5, 2]  # the first three match only their neighbours
    phases = np.float32([np.cos(angles), np.sin(angles)]).T
    groups = copy_groups([Fingerprint(phases[k], frozenset()) for k in order])
    assert sorted(sorted(order[k] for k in each) for each in groups) == [[0, 1, 2], [3]]


def test_a_lead_that_is_dead_in_everyone_is_named_with_the_remedy(private, caplog):
    private([(f"p{k}", dead(own)) for k, own in enumerate(PEOPLE)])
    assert "'V1' is flat in 5 of 5 people" in caplog.text and "--channels" in caplog.text


def test_the_label_names_include_those_of_dropped_copies(private):
    copies = [("a", replace(PEOPLE[0], diagnoses=(label,))) for label in ("AFIB", "SR")]
    assert private([*copies, ("b", PEOPLE[1])]).label_names == ("AFIB", "SR", "fast", "rare")


def test_no_number_of_faults_stops_the_download_of_the_other_records(tmp_path):
    def record(name, read):
        return "ecg", Record(name, "real", (), read, may_be_left_out=True)

    def missing():
        return replace(PEOPLE[0], x=PEOPLE[0].x * np.nan)

    records = {f"z{k}": record(f"z{k}", missing) for k in range(250)}
    save_records({}, records | {"a": record("a", lambda: PEOPLE[1])}, {}, tmp_path / "raw")
    assert [each["name"] for each in read_manifest(tmp_path / "raw")["subjects"]] == ["a"]
    with pytest.raises(InputError, match="no record can be used"):
        save_records({}, records, {}, tmp_path / "none")


def test_a_file_with_a_shipped_models_name_is_not_the_public_start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ecg12", "monitor":
        (tmp_path / name).write_bytes(project.shipped_models()["flow"].read_bytes())
    about = SignalInfo("ecg", RATE, 2000, "mV", CHANNELS)
    public = CohortSynthesiser(about).public_people()
    assert (len(public.ecg.channels), len(public.bedside.channels)) == (12, 3)


@pytest.mark.parametrize(("usual", "odd"), [("lvh", "LVH"), ("infarct, old", "infarct")])
def test_labels_inside_files_and_in_tables_are_read_alike(private, tmp_path, usual, odd):
    def read(*rows):
        (tmp_path / "a" / "labels.csv").write_text("\n".join(["record,labels", *rows]))
        _, task = prepare_cohort([tmp_path], None, 0, None, {})
        return task.label_names, {r.name: r.windows[0].diagnoses for r in task.records}

    write(PEOPLE[0], tmp_path / "a" / "r.hea")
    write(replace(PEOPLE[1], diagnoses=(usual, odd, "old")), tmp_path / "b" / "e.edf")
    names, before = read(f'r,"{usual}"')
    write(PEOPLE[2], tmp_path / "a" / "z.hea")
    assert read(f'r,"{usual}"', f"z,{odd}") == (names, before | {"z": (odd,)})
    assert {*before["r"]} < {*before["e"]} == {*names}


@pytest.mark.parametrize("name", ["labels.xlsx", "record_list.csv"])
def test_a_private_fit_takes_no_record_whose_row_may_be_hidden(tmp_path, name):
    for k, record in enumerate("az"):
        write(PEOPLE[k], tmp_path / f"{record}.hea")
    others, own = (pd.DataFrame({"record": [record], "labels": "SR"}) for record in "az")
    if name.endswith(".xlsx"):
        with pd.ExcelWriter(tmp_path / name) as book:
            own.to_excel(book, sheet_name="2027", index=False)
            others.to_excel(book, sheet_name="2026", index=False)
    else:
        own.to_csv(tmp_path / name, index=False)
        others.to_csv(tmp_path / "exams.csv", index=False)
    with pytest.raises(InputError, match=f"{name} has no row for a;.*--public"):
        fit(tmp_path, cohort=True)


def test_a_private_fit_lets_no_row_choose_the_sheet(tmp_path):
    write(PEOPLE[0], tmp_path / "a.hea")
    with pd.ExcelWriter(tmp_path / "labels.xlsx") as book:
        for sheet, rows in ("first", {"ECG": ["file", "a"]}), ("final", {"record": ["a"]}):
            pd.DataFrame(rows | {"dx": "rhythm"}).to_excel(book, sheet_name=sheet, index=False)
    with pytest.raises(InputError, match=r"several sheets of records.*--public"):
        fit(tmp_path, cohort=True)


def test_a_private_fit_lets_no_header_claim_the_records_of_others(tmp_path):
    for k, name in enumerate(["one/b", "two/a"]):
        write(PEOPLE[k], tmp_path / f"{name}.hea")
    channels, length = PEOPLE[0].x.shape
    (tmp_path / "one" / "z.hea").write_text(f"z/1 {channels} {RATE:g} {length}\nb {length}\n")
    (tmp_path / "one" / "b.dat").unlink()
    with pytest.raises(InputError, match=r"z\.hea has segments.*--public"):
        fit([tmp_path / "one", tmp_path / "two"], cohort=True)


@pytest.mark.parametrize(
    ("key", "first", "second"),
    [
        ("units", "mcV", ""),
        ("units", "m_V", "u_V"),
        ("channel", (*CHANNELS[:2], "Ann", "Bob"), (*CHANNELS[:2], "Bob", "Ann")),
    ],
)
def test_a_tied_vote_changes_the_others_only_by_what_the_file_states(private, key, first, second):
    values = [first, first, second, second]
    others = [(f"p{k}", replace(PEOPLE[k], **{key: own})) for k, own in enumerate(values)]
    others += [("usual", person(5, 4))] * (key == "units")
    tasks = [private([*others, ("z", replace(PEOPLE[4], **{key: v}))]) for v in (first, second)]
    one, other = (SignalInfo(t.signal, t.rate, t.length, t.units, t.channel) for t in tasks)
    assert one != other or windows(tasks[0]) == windows(tasks[1])


@pytest.fixture
def tracked(private, workspace, tmp_path):
    """Take two folders with a table each through a run's data stages."""
    for k, name in enumerate(["a/p1/r", "a/p2/s", "b/p3/t", "b/p4/u"]):
        write(PEOPLE[k], tmp_path / "in" / f"{name}.hea")
    for name, rows in ("a", "r,SR,\ns,SR,"), ("b", "t,SR,\nu,SR,"):
        (tmp_path / "in" / name / "labels.csv").write_text(f"record,labels,person\n{rows}\n")

    def prepare(*options):
        given = "experiment=extra/cohort", "data=cohort", f"data.paths={tmp_path / 'in'}"
        settings = resolve(composed([*given, *options]))
        return settings, prepare_data(settings)

    return prepare


@pytest.mark.parametrize("correction", ["folder", "table"])
def test_a_run_sees_a_correction_of_who_is_who(tracked, tmp_path, correction):
    settings, before = tracked()
    (out := tmp_path / "out").mkdir()
    (out / "metrics.json").touch()
    config = {key: settings[key] for keys in STAGE_KEYS.values() for key in keys}
    write_manifest(out, read_manifest(before) | {"config": config})
    if correction == "table":
        (tmp_path / "in/a/labels.csv").write_text("record,labels,person\nr,SR,q\ns,SR,q\n")
    else:
        for path in list(tmp_path.glob("in/a/p2/*")):
            path.rename(tmp_path / "in/a/p1" / path.name)
    _, after = tracked()
    assert [read_manifest(each)["tasks"][0]["people"] for each in (before, after)] == [4, 3]
    assert _holds(out, settings, before) and not _holds(out, settings, after)


def test_a_run_watches_the_annotations_beside_a_record(tmp_path):
    write(PEOPLE[0], tmp_path / "r.csv")
    (record,) = cohorts.folder(signal="ecg", paths=str(tmp_path))
    assert {path.name for path in record.files} == {"r.csv", "r.annotations.csv"}


@pytest.mark.parametrize("channels", ["[II]", "null"])
def test_no_slow_record_sets_the_rate_of_a_denoised_cohort(tracked, tmp_path, channels):
    options = "denoise=fit", "denoise.artefacts.least_seconds=1", f"data.channels={channels}"
    before = read_manifest(tracked(*options)[1])["tasks"][0]
    write(person(9, 4, rate=137.0), tmp_path / "in" / "z.hea")
    after = read_manifest(tracked(*options)[1])["tasks"][0]
    assert (after["people"], after["window_rate"]) == (5, before["window_rate"])


def test_a_private_segment_stage_refuses_what_a_public_run_resampled(tracked, tmp_path):
    settings, segments = tracked("denoise=fit", "denoise.artefacts.least_seconds=1")
    public = {"denoise": settings["denoise"] | {"upsample": False}}
    (denoised := tmp_path / "denoised").mkdir()
    write_manifest(denoised, next_manifest(segments, public))
    with pytest.raises(InputError, match="rate of its slowest record"):
        segment_stage({"segment": settings["segment"]}, denoised, tmp_path / "out")
