"""Released names that moved or retired still do their work."""

import pickle
from importlib import import_module

import numpy as np
import pytest

import physiosynth
from physiosynth import project
from physiosynth._moved import MOVED

SLOW = project.CONF.parent / "tests" / "released" / "format1" / "fit_slow.safetensors"


def test_the_table_shadows_no_name_that_exists():
    for old in MOVED:
        module, _, name = old.partition(":")
        path = project.PACKAGE.joinpath(*module.split("."))
        if name:
            assert name not in vars(import_module(f"physiosynth.{module}")), old
        else:
            assert not path.exists() and not path.with_suffix(".py").exists(), old


def test_every_form_of_import_finds_a_moved_name_and_no_other():
    names = {}
    exec("from physiosynth.stages.config import *\nfrom physiosynth.stages import scan", names)
    assert names["scan"].scan is physiosynth.scan and {"composed", "target"} <= names.keys()
    assert pickle.loads(b"cphysiosynth.models.base\nAbout\n.").__name__ == "SignalInfo"
    for statement in "from physiosynth.io import nothing", "from physiosynth.stages.fit import no":
        with pytest.raises(ImportError):
            exec(statement)


def test_the_released_steps_of_fit_still_make_its_task():
    from physiosynth.applications._fit_data import prepare
    from physiosynth.stages import own_data

    recording = physiosynth.Recording(5 + np.sin(np.arange(40_000) / 9), 360.0, "ECG")
    config, expected = prepare([("a", recording)], None, "gru", 0)
    rules = {"block_seconds": 2, "artefact_limit": 3, "least_seconds": 5}
    whole = own_data.join_recordings([own_data.without_artefacts("a", recording, rules)], config)
    task = own_data.continuous_task(whole, config)
    np.testing.assert_array_equal(task.sets["train"].x, expected.sets.train.x)
    assert own_data.as_windows(task, 2).sets["train"].length == 500


def test_the_released_functions_on_a_model_still_work(tmp_path):
    from physiosynth.stages.listener import Listener

    from physiosynth.models import file, listening

    file.save(file.load(SLOW), tmp_path / "again.safetensors")
    model = Listener.of(tmp_path / "again.safetensors").model
    x = listening.own_signal(model, 500)[None]
    shuffled = np.random.default_rng(0).permuted(x, axis=1)
    assert (
        0
        < np.nanmean(listening.surprise(model, x))
        < np.nanmean(listening.surprise(model, shuffled))
    )
