"""What identify, scan and repair accept, and what they refuse."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hearts import ANN, BOB, changed, heart, without

import physiosynth
from physiosynth import project
from physiosynth.config import composed, resolve

pytestmark = pytest.mark.usefixtures("in_trained_folder")


@pytest.mark.parametrize("choice", project.choices("denoise"))
def test_a_model_trained_with_any_of_our_denoisers_is_accepted(choice):
    denoise = resolve(composed([f"denoise={choice}"]))["denoise"]
    model, twin = (changed(preprocessing={"denoise": denoise}) for _ in range(2))
    assert physiosynth.identify(heart("bob"), [model, twin]).seconds == 20
    assert np.isfinite(physiosynth.scan(model, heart("bob")).score[250:]).all()
    assert np.isfinite(physiosynth.repair(model, without(heart("bob"), (8, 8.5))).recording.x).all()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"identify short.npz {ANN} {BOB}", "too short"),
        (f"identify ann.hea {ANN} ./{ANN}", "at least two"),
        ("scan segments.safetensors ann.hea --out a.csv", "continuous signal"),
        (f"scan {ANN} breath.npz --out a.csv", "is for ecg"),
        (f"scan {ANN} ann.hea --out ann.atr", "choose another output name"),
        (f"scan {ANN} ann.hea --out a.edf", "cannot hold intervals"),
        (f"scan {ANN} ann.hea --out a.xlsx", "cannot hold intervals"),
        (f"scan {ANN} ann.hea --out a.csv --threshold nan", "above zero"),
        (f"repair {ANN} gap.hea --out gap.dat", "choose another output name"),
        (f"repair {ANN} short.npz --out short.npz", "is an input"),
        (f"repair {ANN} gap.hea --intervals late.csv --out late.csv", "is an input"),
        (f"repair {ANN} gap.hea --intervals late.csv --out a.csv", "seconds from 0 to 20"),
        (f"repair {ANN} gap.hea --intervals most.csv --out a.csv", "outside the intervals"),
        (f"repair {ANN} gap.hea --intervals ms.csv --out a.csv", "not plain seconds"),
        (f"repair {ANN} gap.hea --intervals ann.atr --out a.csv", "a file from scan"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(cli, capsys, command, message):
    from physiosynth.models.base import SignalInfo
    from physiosynth.models.mixture import MixtureModel

    heart("ann", 3).save("short.npz")
    replace(heart("ann"), channel="RESP").save("breath.npz")
    MixtureModel(SignalInfo("ecg", 250, 64)).save("segments.safetensors")
    Path("late.csv").write_text("start,stop\n500,750\n")
    Path("most.csv").write_text("start,stop\n0,19\n")
    Path("ms.csv").write_text("start (ms),stop (ms)\n5,7\n")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    assert cli(*command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert before == {path: path.read_bytes() for path in Path().glob("*.*")}
