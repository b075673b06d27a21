"""From a Hydra configuration to each stage's plain settings.

Any value may be a table such as `{demo: 64, full: 256}`, keyed by profile, recipe or signal, with
an optional `default`. The entry for the run replaces it.
"""

import inspect
import re
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.utils import get_object
from omegaconf import DictConfig, OmegaConf
from pydantic import TypeAdapter, ValidationError

from physiosynth import project
from physiosynth.errors import InputError, require_seed
from physiosynth.io import SIGNALS
from physiosynth.io.atomic import atomic
from physiosynth.stages._quoting import require_quoted_names

Settings = dict[str, Any]

# A stage reruns when one of its keys changes, or when an earlier stage's output does.
STAGE_KEYS = {
    "download": ("signal", "data"),
    "denoise": ("denoise",),
    "segment": ("segment",),
    "train": ("experiment", "name", "profile", "recipe", "seed", "model", "trainer"),
    "evaluate": ("evaluate",),
}


def _choose(node: Any, choice: str, options: Collection[str]) -> Any:
    if not isinstance(node, dict):
        return node
    keys = node.keys() - {"default"}
    if keys and keys <= set(options):
        return _choose(node.get(choice, node.get("default")), choice, options)
    return {key: _choose(value, choice, options) for key, value in node.items()}


def for_signal(settings: Settings, signal: str) -> Settings:
    """Settle the tables that are keyed by signal."""
    return _choose(settings, signal, SIGNALS)


def signals_of(settings: Settings) -> list[str]:
    signal = settings["signal"]
    return signal if isinstance(signal, list) else [signal]


def composed(overrides: list[str]) -> DictConfig:
    with initialize_config_dir(str(project.conf()), version_base="1.3"):
        return compose("config", overrides)


def resolve(config: DictConfig) -> Settings:
    """Plain settings. Tables by signal remain only where the run has several signals."""
    settings: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    for group in ("profile", "recipe"):
        options = {*project.choices(group)}
        settings = _choose(settings, settings[group], options)
    signals = signals_of(settings)
    if not signals or any(signal not in SIGNALS for signal in signals):
        raise InputError(f"signal is {settings['signal']}; choose from {', '.join(SIGNALS)}")
    require_seed(settings["seed"])
    return for_signal(settings, signals[0]) if len(signals) == 1 else settings


def for_stage(settings: Settings, stage: str) -> Settings:
    return {key: settings[key] for key in STAGE_KEYS[stage]}


def check_names(function: Callable[..., Any], arguments: Settings, group: str) -> None:
    parameters = inspect.signature(function).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return
    for name in arguments.keys() - parameters.keys():
        close = get_close_matches(name, parameters) or list(parameters)
        raise InputError(f"{group}.{name} is not a setting; try {', '.join(close)}")


def checked(function: Callable[..., Any], arguments: Settings, group: str) -> Settings:
    """`arguments`, once each has the name and type that `function` declares."""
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
    """The `_target_` of `settings[group]`, with the group's other keys bound to it."""
    arguments = dict(settings[group] or {})
    try:
        function = get_object(arguments.pop("_target_"))
    except (ImportError, KeyError, ValueError):
        raise InputError(f"{group}._target_ names no function or class to import") from None
    if group != "data":
        return partial(function, **checked(function, arguments, group))
    # Sources take what YAML makes of a name, such as 100 for "100", and check it themselves.
    check_names(function, arguments, group)
    return partial(function, **arguments)


def write_yaml(content: Settings, path: Path) -> None:
    with atomic(path) as scratch:
        scratch.write_text(yaml.safe_dump(content, sort_keys=False, allow_unicode=True), "utf-8")


def read_yaml(path: Path) -> Settings:
    if not path.is_file():
        raise InputError(f"{path} is missing; run `dvc repro` beside a dvc.yaml")
    return yaml.safe_load(path.read_text("utf-8"))


def configure(params: Path, out: Path) -> None:
    """Write `out/<run>/<stage>.yaml` for each run in a DVC params file.

    A run's `defaults` picks config groups; its other keys override values.
    """
    from physiosynth.stages.preflight import check_settings

    for path in project.conf().rglob("*.yaml"):
        require_quoted_names(path)
    if params.is_file():
        require_quoted_names(params, yaml.safe_load)
    runs: Any = OmegaConf.to_container(OmegaConf.create(read_yaml(params)).runs)
    with atomic(out) as scratch:
        for name, values in runs.items():
            choices = [f"{group}={option}" for group, option in values.pop("defaults").items()]
            config = composed(choices)
            config.merge_with(values)
            settings = resolve(config)
            check_settings(settings)
            for stage in STAGE_KEYS:
                write_yaml(for_stage(settings, stage), scratch / name / f"{stage}.yaml")
