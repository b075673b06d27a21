"""A run's settings as plain dicts: their tables, their checks, and the `_target_` they name.

Any value may be a table such as `{demo: 64, full: 256}`, keyed by profile, recipe or signal, with
an optional `default`. The entry for the run replaces it.
"""

import inspect
import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import partial
from itertools import product
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import yaml
from pydantic import TypeAdapter, ValidationError

from physiosynth.errors import InputError, require_seed
from physiosynth.io import SIGNALS
from physiosynth.io.atomic import atomic

Settings = dict[str, Any]

# A stage reruns when one of its keys changes, or when an earlier stage's output does.
STAGE_KEYS = {
    "download": ("signal", "data"),
    "denoise": ("denoise",),
    "segment": ("segment",),
    "train": ("experiment", "name", "profile", "recipe", "seed", "model", "trainer"),
    "evaluate": ("evaluate",),
}


def choose(node: Any, choice: str, options: Collection[str]) -> Any:
    """Replace every table that is keyed by `options` with its entry for `choice`.

    A table without that entry gives its "default", or else None.
    """
    if isinstance(node, list):
        return [choose(value, choice, options) for value in node]
    if not isinstance(node, dict):
        return node
    keys = node.keys() - {"default"}
    if keys and keys <= set(options):
        return choose(node.get(choice, node.get("default")), choice, options)
    return {key: choose(value, choice, options) for key, value in node.items()}


def for_signal(settings: Settings, signal: str) -> Settings:
    """Resolve the tables that are keyed by signal."""
    return choose(settings, signal, SIGNALS)


def signals_of(settings: Settings) -> list[str]:
    """List the signal types of a run, whether `signal` is one or a list."""
    signal = settings["signal"]
    return signal if isinstance(signal, list) else [signal]


def for_stage(settings: Settings, stage: str) -> Settings:
    """Select the settings that one stage depends on. The download stage also gets `side_data`."""
    own = {key: settings[key] for key in STAGE_KEYS[stage]}
    return own | {"side_data": _side_data(settings)} if stage == "download" else own


def _side_data(settings: Settings) -> dict[str, Settings]:
    """Find the `data` groups inside a segmenter's or evaluator's settings, such as recorded noise.

    The download stage fetches them too, so that no later stage has to.
    """
    found = {}
    for group, key in product(("segment", "evaluate"), ("data", "noise")):
        # Another package's plug-in may mean something else by these keys.
        own = settings.get(group) or {}
        if _names_module(own, "stages") and _names_module(own.get(key), "datasets"):
            found[f"{group}.{key}"] = own[key]
    return found if len(signals_of(settings)) == 1 else {}  # the channel may depend on the signal


def _names_module(group: Any, package: str) -> bool:
    name = group.get("_target_") if isinstance(group, dict) else None
    return str(name).startswith(f"physiosynth.{package}.")


def check_names(function: Callable[..., Any], arguments: Settings, group: str) -> None:
    """Raise an InputError, with the nearest names, for an argument that `function` lacks."""
    parameters = inspect.signature(function).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return
    for name in arguments.keys() - parameters.keys():
        close = get_close_matches(name, parameters) or list(parameters)
        raise InputError(f"{group}.{name} is not a setting; try {', '.join(close)}")


def checked(function: Callable[..., Any], arguments: Settings, group: str) -> Settings:
    """Check each argument's name and type against `function`, and convert it to that type."""
    check_names(function, arguments, group)
    require_seed(arguments.get("seed", 0), f"{group}.seed")
    valid = dict(arguments)
    for name, parameter in inspect.signature(function).parameters.items():
        if name in arguments and parameter.annotation is not parameter.empty:
            try:
                valid[name] = TypeAdapter(parameter.annotation).validate_python(arguments[name])
            except ValidationError as error:
                reason = error.errors()[0]["msg"].lower().replace("input should", "it must")
                reason = re.sub("greater than 0$", "above zero", reason)
                raise InputError(f"{group}.{name} is {arguments[name]!r}; {reason}") from None
    return valid


def target(settings: Settings, group: str) -> Callable[..., Any]:
    """Import the `_target_` of a config group, with the group's other keys bound to it."""
    arguments = dict(settings[group] or {})
    try:
        function = resolve_name(arguments.pop("_target_"))
    except (AttributeError, ImportError, KeyError, TypeError, ValueError):
        raise InputError(f"{group}._target_ names no function or class to import") from None
    if group != "data":
        return partial(function, **checked(function, arguments, group))
    # Sources take what YAML makes of a name, such as 100 for "100", and check it themselves.
    check_names(function, arguments, group)
    return partial(function, **arguments)


def write_yaml(content: Settings, path: Path) -> None:
    """Write settings as YAML, atomically and in their own order."""
    with atomic(path) as scratch:
        scratch.write_text(yaml.safe_dump(content, sort_keys=False, allow_unicode=True), "utf-8")


def read_yaml(path: Path) -> Settings:
    """Read settings that an earlier step wrote."""
    if not path.is_file():
        raise InputError(f"{path} is missing; run `dvc repro` beside a dvc.yaml")
    return yaml.safe_load(path.read_text("utf-8"))
