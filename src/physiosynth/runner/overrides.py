"""Hydra's command line: its several-line errors as one line with a suggestion, and its sweeps."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ValueType
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from physiosynth import project
from physiosynth.config import composed
from physiosynth.errors import InputError
from physiosynth.models.entry_points import offered
from physiosynth.runner._quoting import quote_override, require_quoted_names

_GENERAL = "see `physiosynth list` and `physiosynth run --cfg job` for the choices"
_OTHER_EXPERIMENT = "only some experiments have it, so choose a single one of those"


def _keys(node: Any, prefix: str = "") -> Iterator[str]:
    for key, value in node.items():
        yield f"{prefix}{key}"
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")


def _is_group(key: str) -> bool:
    return key.startswith("hydra/") or (project.conf() / key).is_dir()


def _known_keys(arguments: Sequence[str]) -> list[str]:
    """List the settings and groups of the experiment that `arguments` choose."""
    pairs = (argument.partition("=") for argument in arguments)
    choices = [f"{k}={v.split(',')[0]}" for k, _, v in pairs if v and _is_group(k)]
    folders = (path for path in project.conf().rglob("*") if path.is_dir())
    groups = [path.relative_to(project.conf()).as_posix() for path in folders]
    with suppress(HydraException):
        return [*_keys(OmegaConf.to_container(composed(choices))), *groups, "hydra/launcher"]
    return groups


def _remedy(error: Exception, cause: str, arguments: Sequence[str]) -> str:
    group, _, typed = (getattr(error, "missing_cfg_file", None) or "").partition("/")
    if typed.startswith("launcher/submitit"):
        return "install the extra: pip install 'physiosynth[slurm]'"
    if typed.startswith("sweeper/optuna"):
        return "install the extra: pip install 'physiosynth[optuna]'"
    if options := list(getattr(error, "options", None) or (group and project.choices(group))):
        options += sorted(offered().keys() - set(options)) if group == "model" else []
        close = get_close_matches(typed, options)
        return f"try {' or '.join(close)}" if close else f"choose from {', '.join(options)}"
    if key := re.match(r"Could not override '([^']+)'|Key '([^']+)' is not", cause):
        name = getattr(error, "full_key", None) or key[1] or key[2]
        known, (parent, _, leaf) = _known_keys(arguments), name.rpartition(".")
        siblings = [k.rpartition(".")[2] for k in known if k.rpartition(".")[0] == parent]
        for close in get_close_matches(name, known, n=1):
            # A shared group is enough to make two names close.
            if not parent or get_close_matches(leaf, close.split(".")[-1:]):
                return _OTHER_EXPERIMENT if close == name else f"try {close}"
        if parent and siblings:
            return f"{parent} has {', '.join(k for k in siblings if k != '_target_')}"
    return _GENERAL


@contextmanager
def config_mistakes(arguments: Sequence[str] = ()) -> Iterator[None]:
    """Turn Hydra's and OmegaConf's errors into an `InputError` with a suggestion."""
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        cause = str(error).strip().splitlines()[0].rstrip(".")
        raise InputError(f"{cause}; {_remedy(error, cause, arguments)}") from error


def check_chosen_files(hydra: Any) -> None:
    """Refuse a job whose config files hold a name that YAML has read as a number."""
    choices = hydra.runtime.choices.items()
    names = [f"{group.partition('@')[0]}/{option}" for group, option in choices]
    for source in hydra.runtime.config_sources:
        for name in (hydra.job.config_name, *names):
            path = Path(source.path, f"{name.removesuffix('.yaml')}.yaml")
            if source.schema == "file" and path.is_file():
                require_quoted_names(path)


def for_sweeping(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the arguments to give Hydra for a sweep, and the keys that they sweep."""
    parser = OverridesParser.create()
    parsed = {
        text: parser.parse_overrides([text])[0]
        for text in arguments
        if "=" in text and not text.startswith("-")
    }
    swept = [each.key_or_group for each in parsed.values() if each.is_sweep_override()]
    # choice() drops its arguments' quotes, so give Hydra the plain list of what it chooses from.
    listed = {
        text: quote_override(f"{text.partition('=')[0]}={','.join(each.sweep_string_iterator())}")
        for text, each in parsed.items()
        if each.value_type == ValueType.CHOICE_SWEEP and re.search("['\"]", text)
    }
    arguments = [listed.get(text, text) for text in arguments]
    if not any(map(_is_group, swept)):
        return arguments, swept
    # Hydra tries the fixed overrides before it picks a swept group's option, which may lack the
    # key. Each job still checks every name.
    plain = {text for text in arguments if re.match(r"\w+\.[\w.]+=", text)}
    plain = {text for text in plain if _is_group(text.split(".")[0])}
    return [f"++{text}" if text in plain else text for text in arguments], swept
