"""`score` takes a cohort as a folder, as one array or as a list of recordings."""

import json
from dataclasses import replace

import numpy as np
import pytest
from crowd import RATE, crowd

from physiosynth import InputError, Segments, score
from physiosynth.io.cohort import list_cohort
from physiosynth.metrics import network

pytestmark = pytest.mark.usefixtures("one_draw")

REAL, MADE = crowd(12), crowd(12, first=100)
QUICK = {"network": False, "controls": False}


def array(people):
    return np.array([each.x for each in people])


def test_a_folder_and_its_list_of_recordings_score_alike(hospital):
    folder = hospital / "ward0"
    listed = [member.read() for member in list_cohort(folder)]
    first, second = (score(real, MADE, **QUICK) for real in (listed, folder))
    assert first.notes == second.notes and first.metrics.keys() == second.metrics.keys()
    assert np.array_equal(first.real.x, second.real.x)  # their median beats


@pytest.mark.parametrize("sides", ["real", "synthetic"])
def test_unnamed_leads_are_paired_by_position(sides):
    real, made = ([replace(each, diagnoses=()) for each in side] for side in (REAL, MADE))
    sets = (array(real), made) if sides == "real" else (real, array(made))
    expected = score(real, made, **QUICK).metrics
    assert score(*sets, rate=RATE, **QUICK).metrics == pytest.approx(expected)
    assert {"beat_auc", "lead_sum_error"} <= set(expected)  # which need the leads' names


def test_files_of_arrays_are_cohorts_on_request(tmp_path, cli, capsys):
    paths = [tmp_path / "real.npz", tmp_path / "made.npz"]
    for path, people in zip(paths, (REAL, MADE), strict=True):
        np.savez(path, x=array(people), rate=RATE)
    assert cli("score", *paths, "--cohort", "--json") == 0
    printed = json.loads(capsys.readouterr().out)
    assert "12 real and 12 synthetic people" in printed["notes"][0] and "network_auc" in printed


def test_the_network_holds_out_a_person_with_all_their_records(monkeypatch):
    tests = []
    monkeypatch.setattr(network.NetworkTest, "run", lambda self, seed: tests.append(self))
    real = Segments(array(crowd(20)), RATE, subject=np.repeat([*"abcdefghij"], 2))
    score(real, MADE)
    assert np.unique(tests[0].real.groups, return_counts=True)[1].tolist() == [2] * 10


@pytest.mark.parametrize(
    ("sets", "options", "message"),
    [
        ((REAL, MADE[0]), {}, "The synthetic data is no cohort"),
        ((REAL, [*MADE, "p1.hea"]), {}, "The synthetic data is no cohort"),
        ((REAL, array(MADE)), {}, "states no sampling rate"),
        ((REAL, array(MADE)[:, :3]), {"rate": RATE}, "channels"),
        ((REAL, MADE, REAL), {}, "of the real cohort are in the training cohort too"),
        ((REAL, MADE), {"labels": "labels.csv"}, "are for files"),
    ],
)
def test_what_is_no_cohort_or_does_not_match_is_refused(sets, options, message):
    with pytest.raises(InputError, match=message):
        score(*sets, **options, **QUICK)
