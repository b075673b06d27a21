"""repair leaves a consistent record: every channel, the annotations, and the marks of its fill."""

from dataclasses import replace

import numpy as np
import pytest
from patients import patient

import physiosynth
from physiosynth import Recording
from physiosynth.dsp.peaks import r_peaks
from physiosynth.io import Annotation
from physiosynth.io.repaired import without_fill

RATE = 200


@pytest.fixture(scope="module")
def calm():
    return patient(40, seed=5)


@pytest.fixture(scope="module")
def flutter(calm):
    """Flutter from 10 to 14 s on all three leads, annotated as MIT-BIH does it."""
    x = calm.x.copy()
    x[:3, 10 * RATE : 14 * RATE] += np.sin(np.arange(4 * RATE) / 6) * [[1], [2], [1]]
    marks = [each for each in calm.annotations if not 10 <= each.time < 14]
    marks += [Annotation(time, "!") for time in np.arange(10.2, 13.8, 0.2)]
    marks += [Annotation(10, "+", "(VFL"), Annotation(10.1, "["), Annotation(13.8, "]")]
    marks += [Annotation(13.9, "+", "(N")]
    return replace(calm, x=x.round(3), age=61, diagnoses=("VFL",)).with_annotations(marks)


@pytest.mark.parametrize("ending", [".hea", ".edf", ".csv", ".npz"])
def test_every_channel_and_annotation_is_replaced_and_the_fill_is_never_real(
    model, flutter, tmp_path, ending
):
    source, out, copy = (tmp_path / name for name in (f"a{ending}", f"b{ending}", "c.edf"))
    physiosynth.write(flutter, source)
    physiosynth.repair(model, source, intervals=[(10, 14)], out=out)
    before, after = (physiosynth.read(path, channels="all") for path in (source, out))
    assert (after.age, after.diagnoses) == (61, ("VFL",))
    inside = (np.arange(before.x.shape[1]) // RATE - 10) // 4 == 0
    np.testing.assert_allclose(after.x[:, ~inside], before.x[:, ~inside], atol=1e-9)
    assert (after.x != before.x)[:, inside].mean(axis=1).min() > 0.7
    assert np.ptp((after.x[1] - after.x[0] - after.x[2])[inside]) < 0.03
    marks = [a for a in after.annotations if 10 <= a.time <= 14 and "synthetic" not in a.label]
    assert {a[1:3] for a in marks} == {("N", "synthetic"), ("+", "(N")}
    for lead in after.x[:2]:
        peaks = r_peaks(lead, RATE)
        assert all(np.abs(peaks - a.time).min() < 0.03 for a in marks if a.label == "N")
    physiosynth.write(after, copy)
    for each in after, physiosynth.read(copy, channels="all"):
        real = without_fill(each)
        assert (np.isnan(real.x) == inside).all() and "synthetic" not in real.mark_notes


@pytest.mark.parametrize("lost", [0, 1])
def test_a_gap_in_one_lead_is_filled_in_step_with_the_others(model, calm, lost):
    x = calm.x.copy()
    x[lost, 10 * RATE : 22 * RATE] = np.nan
    mended = physiosynth.repair(model, replace(calm, x=x)).recording
    assert np.array_equal(mended.x[np.isfinite(x)], x[np.isfinite(x)])
    np.testing.assert_allclose(r_peaks(mended.x[lost], RATE), calm.mark_times, atol=0.05)
    assert "synthetic" not in mended.mark_notes


@pytest.mark.parametrize("ending", [".hea", ".edf"])
def test_leads_that_the_model_lacks_are_replaced_only_where_they_contradict_the_fill(
    lead_model, flutter, tmp_path, ending
):
    physiosynth.write(flutter, source := tmp_path / f"a{ending}")
    out = tmp_path / f"b{ending}"
    physiosynth.repair(lead_model, source, intervals=[(10, 14), (20, 26)], out=out)
    before, after = (physiosynth.read(path, channels="all") for path in (source, out))
    inside = (np.arange(before.x.shape[1]) // RATE - 10) // 4 == 0
    others = [0, 2, 3]
    np.testing.assert_allclose(after.x[others][:, ~inside], before.x[others][:, ~inside], atol=1e-9)
    np.testing.assert_allclose(after.x[4], before.x[4], atol=1e-9)
    assert np.ptp((after.x[1] - after.x[0] - after.x[2])[inside]) < 0.1
    for lead in after.x[:3]:
        np.testing.assert_allclose(r_peaks(lead, RATE), r_peaks(after.x[1], RATE), atol=0.02)
    assert np.array_equal(np.isnan(without_fill(physiosynth.read(out, "I")).x), inside)


def test_a_gap_is_filled_in_step_with_a_lead_that_the_model_lacks(lead_model, calm):
    x = calm.x.copy()
    x[1, 10 * RATE : 22 * RATE] = np.nan
    mended = physiosynth.repair(lead_model, replace(calm, x=x)).recording
    np.testing.assert_allclose(r_peaks(mended.x, RATE), calm.mark_times, atol=0.05)
    assert "synthetic" not in mended.mark_notes


def test_a_long_gap_is_left_unless_asked_for(lead_model, calm, cli, capsys, tmp_path):
    lead = calm.split()[1]
    done = physiosynth.repair(lead_model, lead, intervals=[(2, 3), (10, 30)])
    assert done.too_long.to_numpy().tolist() == [[10, 30]] and len(done.intervals) == 1
    assert np.array_equal(done.recording.x[3 * RATE :], lead.x[3 * RATE :])
    lead_model.save(model := tmp_path / "m.safetensors")
    x = np.where(np.abs(np.arange(len(lead.x)) / RATE - 20) < 10, np.nan, lead.x)
    Recording(x, RATE, "II").save(source := tmp_path / "a.npz")
    assert cli("repair", model, source, "--out", out := tmp_path / "b.npz") == 0
    assert "--max-gap 20" in capsys.readouterr().out and np.isnan(physiosynth.read(out).x).any()
    assert cli("repair", model, source, "--out", out, "--max-gap=20") == 0
    assert np.isfinite(physiosynth.read(out).x).all()


@pytest.mark.parametrize("command", ["scan", "repair"])
def test_an_edited_output_is_replaced_only_with_overwrite(lead_model, calm, cli, tmp_path, command):
    lead_model.save(model := tmp_path / "m.safetensors")
    calm.split()[1].save(source := tmp_path / "a.npz")
    line = command, model, source, "--out", (out := tmp_path / "b.csv")
    assert cli(*line) == cli(*line) == 0
    out.write_text(edited := out.read_text() + "1,2\n")
    assert cli(*line) == 2 and out.read_text() == edited
    assert cli(*line, "--overwrite") == 0 and out.read_text() != edited
