"""Checks on the settings that the sources share."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.waves import between

_ORIGINS = ("real", "stand-in", "simulated")


def check_origin(origin: str) -> None:
    if origin not in _ORIGINS:
        raise InputError(f"data.origin is {origin!r}; use one of {', '.join(_ORIGINS)}")


def cropped(read: Callable[[], Recording], seconds: float | None) -> Callable[[], Recording]:
    """Return a reader of the first `seconds` of what `read` gives, or of all of it for None."""
    if seconds is None:
        return read
    if type(seconds) not in (int, float) or not 0 < seconds < math.inf:
        raise InputError(f"data.seconds is {seconds!r}; give a number above zero, or null for all")

    def read_start() -> Recording:
        whole = read()
        x = whole.x[..., : max(1, round(seconds * whole.rate))].copy()
        return replace(whole, x=x, waves=between(whole.waves, 0, seconds)).with_annotations(
            a for a in whole.annotations if a.time < seconds
        )

    return read_start


def people_by_name(groups: Any) -> dict[str, str]:
    """Map each record in `data.same_person` to its person, who is named after their first."""
    if not isinstance(groups, list | tuple) or not all(isinstance(g, list | tuple) for g in groups):
        raise InputError(f"data.same_person is {groups!r}; give lists, as in [[201, 202]]")
    pairs = [(name, names[0]) for names in map(as_strings, groups) for name in names]
    if len(dict(pairs)) < len(pairs):
        raise InputError("data.same_person names a record twice; give one list for each person")
    return dict(pairs)


def as_strings(value: Any) -> list[str]:
    """List one name or several as text, since YAML reads the record 100 as an integer."""
    if value is None:
        return []
    single = isinstance(value, str | Path) or not isinstance(value, Iterable)
    items = [value] if single else list(value)
    for item in items:
        if isinstance(item, bool | float):
            raise InputError(f'a name in data was read as {item}; put it in quotes, as in "118e06"')
    return [str(item) for item in items]


def unique_names(paths: Iterable[Path]) -> Iterator[str]:
    """Yield each file's stem, numbered from 2 if taken. Case is ignored, as some disks do."""
    counts: dict[str, int] = {}
    for path in paths:
        name = base = re.sub(r"[^\w-]+", "_", path.stem)[:60].strip("_-") or "recording"
        while name.casefold() in counts:
            counts[base.casefold()] += 1
            name = f"{base}-{counts[base.casefold()]}"
        counts[name.casefold()] = 1
        yield name


def inside(path: str) -> str:
    if not re.fullmatch(r"\w[\w.+-]*(/\w[\w.+-]*)*", path):
        raise InputError(f"{path!r} is not a path inside a database; check data.records")
    return path
