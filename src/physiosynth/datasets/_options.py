"""Checks on the settings that the sources share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from physiosynth.errors import InputError

_ORIGINS = ("real", "stand-in", "simulated")


def check_origin(origin: str) -> None:
    if origin not in _ORIGINS:
        raise InputError(f"data.origin is {origin!r}; use one of {', '.join(_ORIGINS)}")


def as_strings(value: Any) -> list[str]:
    """A list or a single value from YAML, where the record 100 arrives as an integer."""
    if value is None:
        return []
    single = isinstance(value, str | Path) or not isinstance(value, Iterable)
    return [str(item) for item in ([value] if single else value)]
