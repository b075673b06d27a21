"""A program that follows the user docs of any release keeps working."""

import re
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest
import typer
from hearts import heart
from omegaconf import OmegaConf

import physiosynth
from physiosynth import project
from physiosynth.cli import app
from physiosynth.config import composed
from physiosynth.models.base import SignalInfo
from physiosynth.settings import read_yaml

HERE = Path(__file__).parent
DOCUMENTED = read_yaml(HERE / "documented.yaml")


@pytest.mark.parametrize("release", ["format1", "format2"])
def test_the_examples_of_a_released_python_page_run_unchanged(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(physiosynth, "fit", partial(physiosynth.fit, updates=20))  # not 2 minutes
    physiosynth.write(heart("ann", 70, rate=125), "holter.edf")
    physiosynth.fit(heart("bob", 30, rate=125), out="other.safetensors")
    names = {}
    for code in re.findall(
        "(?s)```python\n(.*?)```", (HERE / release / "python.md").read_text("utf-8")
    ):
        exec(code, names)
    assert names["made"].seconds == 120 and names["windows"].x.shape == (100, 200)
    assert names["best"] == "me.safetensors" and np.isfinite(names["mended"].x).all()


def test_every_documented_name_and_stored_target_imports():
    for name in DOCUMENTED["names"] + DOCUMENTED["targets"]:
        assert resolve_name(name), name


def test_every_command_takes_its_documented_flags():
    commands = typer.main.get_command(app).commands
    for name, flags in DOCUMENTED["flags"].items():
        taken = {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}
        assert set(flags) <= taken, name


def test_every_config_group_has_its_documented_options():
    for group, options in DOCUMENTED["options"].items():
        assert set(options) <= project.choices(group).keys(), group


def test_every_documented_key_can_be_overridden():
    for choice, keys in DOCUMENTED["keys"].items():
        config = composed([choice, "profile=cpu"])
        for key in reversed(keys):  # a nested key before its parent
            OmegaConf.update(config, key, None)  # as Hydra does; it raises for an unknown key


@pytest.mark.parametrize("name", DOCUMENTED["filters"])
def test_a_model_file_may_name_any_released_filter(name):
    about = SignalInfo("ecg", 250.0, 64, preprocessing={"denoise": {"_target_": name}})
    assert about.denoiser == {"_target_": name}
