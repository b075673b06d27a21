"""Every released name, flag and config key still works.

The listings in format1/ were written from the released code and are never edited. To list a later
release, run `python tests/released/test_names.py FOLDER`.
"""

import ast
import inspect
import pkgutil
import re
import sys
from functools import cached_property
from importlib import import_module
from inspect import Parameter
from pathlib import Path

import pytest
import typer
from hydra.utils import get_object
from omegaconf import OmegaConf
from physiosynth.stages.config import composed, target

import physiosynth
from physiosynth import project
from physiosynth.cli import app
from physiosynth.io import SIGNALS

FORMAT_1 = Path(__file__).parent / "format1"
POSITIONAL = Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD
VARIADIC = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD


def released(listing):
    return (FORMAT_1 / listing).read_text("utf-8").splitlines()


def call_text(parameters):
    """Names, kinds and defaults as Python prints them, with Ellipsis for an opaque default."""
    plain = []
    for parameter in parameters:
        opaque = parameter.default is not Parameter.empty and "<" in repr(parameter.default)
        default = ... if opaque else parameter.default
        plain.append(parameter.replace(annotation=Parameter.empty, default=default))
    return str(inspect.Signature(plain))


def accepts(function, call):
    """Whether `function` has the parameters in `call`, and after them only optional ones."""
    tree = ast.parse(f"def released{call}: pass")
    names = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
    parameters = list(inspect.signature(function).parameters.values())
    kept = [each for each in parameters if each.name in names]
    added = [each for each in parameters if each.name not in names]
    positional = [each for each in kept if each.kind in POSITIONAL]
    # A parameter that was required may have gained a default.
    optional = set(re.findall(r"(\w+)=", call))
    kept = [each if each.name in optional else each.replace(default=each.empty) for each in kept]
    return (
        call_text(kept) == call
        and parameters[: len(positional)] == positional
        and all(each.default is not Parameter.empty or each.kind in VARIADIC for each in added)
    )


def fields_of(owner):
    return getattr(owner, "__dataclass_fields__", {})


def still_works(line):
    """Check one line of api.txt, such as `physiosynth.io:Segments.take(self, rows)`."""
    name, bracket, parameters = line.partition("(")
    module, _, attributes = name.partition(":")
    try:
        found = import_module(module)
        for attribute in attributes.split("."):
            found = fields_of(found).get(attribute) or getattr(found, attribute)
    except (AttributeError, ImportError):
        return False
    return not bracket or accepts(found, bracket + parameters)


def test_every_released_name_imports_and_takes_its_released_arguments():
    assert [line for line in released("api.txt") if not still_works(line)] == []


@pytest.mark.parametrize(
    ("function", "compatible"),
    [
        (lambda x, rate=1, *, seed=0: None, True),
        (lambda x=None, rate=1, *, seed=0: None, True),
        (lambda x, rate=1, order=2, *, axis=0, seed=0: None, True),
        (lambda x, order=2, rate=1, *, seed=0: None, False),
        (lambda x, fs=1, *, seed=0: None, False),
        (lambda x, rate=2, *, seed=0: None, False),
        (lambda x, *, rate=1, seed=0: None, False),
        (lambda x, rate=1, *, axis, seed=0: None, False),
    ],
)
def test_a_signature_may_gain_only_optional_arguments_that_displace_none(function, compatible):
    assert accepts(function, "(x, rate=1, *, seed=0)") == compatible


def command_line_parameters():
    """Each command, and each of its flags and arguments, with whether the user must give it."""
    for name, command in typer.main.get_command(app).commands.items():
        yield name, False
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for number, argument in enumerate(arguments, 1):
            yield f"{name} argument{number}", argument.required
            if argument.nargs == -1:
                yield f"{name} argument{number} repeats", False
        for option in (each for each in command.params if each not in arguments):
            for flag in *option.opts, *option.secondary_opts:
                usage = f"{name} {flag}{'' if option.is_flag else ' VALUE'}"
                yield usage, option.required
                if not option.required:
                    yield f"{usage} defaults to {option.default}", False


def test_every_released_command_takes_its_released_flags_and_needs_no_new_one():
    then, now = set(released("cli.txt")), dict(command_line_parameters())
    assert then - now.keys() == set()
    required = {usage for usage in now if now[usage] and usage.split()[0] in then}
    assert required - then == set()


@pytest.mark.parametrize(
    "stage", ["configure", "download", "denoise", "segment", "train", "evaluate"]
)
def test_the_stage_command_finds_every_released_stage(cli, capsys, stage):
    assert cli("stage", stage, "too-few-paths") == 2
    assert f"the {stage} stage takes these paths" in capsys.readouterr().err


def test_every_released_config_group_has_its_released_options():
    for group, *options in map(str.split, released("options.txt")):
        assert set(options) - project.choices(group).keys() == set(), group


def test_every_released_key_can_still_be_overridden():
    for choice, *keys in map(str.split, released("keys.txt")):
        config = composed([choice])
        for key in keys:
            OmegaConf.update(config, key, None)  # as Hydra does; it raises for an unknown key


def test_every_released_target_is_found_by_the_stages_and_by_hydra():
    for group, name in map(str.split, released("targets.txt")):
        assert target({group: {"_target_": name}}, group).func is get_object(name)


# What follows writes the listings.


def defined_names(module):
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for left in node.targets if isinstance(node, ast.Assign) else [node.target]:
                names += [each.id for each in ast.walk(left) if isinstance(each, ast.Name)]
    return sorted({name for name in names if not name.startswith("_")})


def api_line(name, value):
    ours = getattr(value, "__module__", "").startswith("physiosynth")
    if not (ours and (inspect.isroutine(value) or inspect.isclass(value))):
        return name
    if inspect.isclass(value) and issubclass(value, Exception):
        return name
    return name + call_text(inspect.signature(value).parameters.values())


def api_lines():
    paths = [each.name for each in pkgutil.walk_packages(physiosynth.__path__, "physiosynth.")]
    classes = set()
    for path in ["physiosynth", *(path for path in paths if "._" not in path)]:
        module = import_module(path)
        for name in defined_names(module):
            yield api_line(f"{path}:{name}", value := getattr(module, name))
            ours = inspect.isclass(value) and value.__module__.startswith("physiosynth")
            if not ours or value in classes:
                continue
            classes.add(value)
            for member in sorted({*vars(value), *fields_of(value)}):
                if not member.startswith("_"):
                    found = getattr(value, member, None)
                    is_method = inspect.isroutine(found) and not isinstance(found, cached_property)
                    yield api_line(f"{path}:{name}.{member}", found if is_method else None)


def config_keys(node, prefix=""):
    """The dotted keys of a config. A table keyed by profile, recipe or signal is one value."""
    table = {"default", *SIGNALS, *project.choices("profile"), *project.choices("recipe")}
    for key, value in node.items():
        if isinstance(value, dict) and not value.keys() <= table:
            yield from config_keys(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}"


def config_listings():
    groups = sorted(each for each in project.CONF.iterdir() if each.is_dir())
    groups += sorted(each for each in project.CONF.glob("[!e]*/*") if each.is_dir())
    options = {
        name: list(project.choices(name))
        for name in (group.relative_to(project.CONF).as_posix() for group in groups)
    }
    choices = [f"{group}={option}" for group in options for option in options[group]]
    keys, targets, seen = [], set(), set()
    # Every experiment is listed, and any other option that brings a key which they lack.
    for choice in sorted(choices, key=lambda choice: not choice.startswith("experiment=")):
        if choice.startswith(("trainer/", "trainer=method/", "model/", "segment/")):
            continue  # subgroups are reached as options of their group, and Hydra picks the method
        config = OmegaConf.to_container(composed([choice]))
        found = list(config_keys(config))
        if choice.startswith("experiment=") or set(found) - seen:
            keys.append(" ".join([choice, *found]))
        seen |= set(found)
        for group, settings in config.items():
            if isinstance(settings, dict) and "_target_" in settings:
                targets.add(f"{group} {settings['_target_']}")
    lines = [" ".join([group, *options[group]]) for group in options]
    return {"options.txt": lines, "keys.txt": keys, "targets.txt": sorted(targets)}


if __name__ == "__main__":
    listings = {"api.txt": api_lines(), "cli.txt": dict(command_line_parameters())}
    for file, lines in (listings | config_listings()).items():
        Path(sys.argv[1], file).write_text("".join(f"{line}\n" for line in lines), "utf-8")
