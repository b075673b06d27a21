"""Recognise one unit under its different spellings, such as µV and uV, and convert known ones."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.fields import Names, per_channel

_Data = TypeVar("_Data", bound=Any)  # a Recording or Segments
# Case is ignored, since headers write MV for millivolts and no body gives a megavolt.
_PREFIXES = {"": 1.0, "k": 1e3, "h": 1e2, "c": 1e-2, "m": 1e-3, "u": 1e-6, "n": 1e-9}
_PREFIXES |= {"kilo": 1e3, "milli": 1e-3, "micro": 1e-6, "mc": 1e-6, "nano": 1e-9}
_BASES = {"v": "v|volts?", "pa": "pa|pascals?", "ohm": "ohms?", "l": "l|lit(?:re|er)s?"}
_BASES |= {"l/s": "l/s(?:ec)?", "siemens": "siemens|mho"}
_METRIC = re.compile(f"({'|'.join(_PREFIXES)})({'|'.join(_BASES.values())})")
_OTHERS = {
    "mmhg": ("pa", 133.322387415),
    "cmh2o": ("pa", 98.0665),
    "mbar": ("pa", 100.0),
    "l/min": ("l/s", 1 / 60),
    "ml/min": ("l/s", 1e-3 / 60),
}


def unit_key(units: str) -> str:
    """Spell a unit for comparison: in lower case, with u for µ as EDF and WFDB write it."""
    return unicodedata.normalize("NFKC", units).replace("Ω", "Ohm").casefold().replace("μ", "u")


def distinct_units(units: Iterable[str]) -> list[str]:
    """List one spelling of each unit, in alphabetical order. An empty one is unknown."""
    return sorted({unit_key(each): each for each in sorted(units) if each}.values())


def unit_factor(units: str, to: str) -> float | None:
    """Return what turns values in `units` into `to`, or None if they measure different things.

    It is 1 where either is unknown, that is empty, or both are spellings of one unit.
    """
    if not units or not to or unit_key(units) == unit_key(to):
        return 1.0
    (base, size), (other, other_size) = _base_and_size(units), _base_and_size(to)
    return float(f"{size / other_size:.12g}") if base == other else None


def in_units(data: _Data, units: Names) -> _Data:
    """Convert a `Recording` or `Segments` to these units: one text, or one for each channel.

    A channel stays as it is where either unit is unknown. Units of different things are refused.
    """
    count = len(data.channels)
    own, wanted = per_channel(data.units, count), per_channel(units, count)
    factors = [unit_factor(a, b) for a, b in zip(own, wanted, strict=True)]
    if None in factors:
        a, b = own[factors.index(None)], wanted[factors.index(None)]
        raise InputError(f"{a} cannot be converted to {b}; give data in one unit")
    x = data.x
    if set(factors) != {1}:
        scale = np.array(factors, np.result_type(np.float32, x.dtype))
        x = x * (scale[:, None] if count > 1 else scale[0])
    names = tuple(b if a and b else a for a, b in zip(own, wanted, strict=True))
    is_one = isinstance(data.units, str) and len(set(names)) == 1
    return replace(data, x=x, units=names[0] if is_one else names)


def _base_and_size(units: str) -> tuple[str, float]:
    key = re.sub(r"[\s._-]", "", unit_key(units))
    if key in _OTHERS:
        return _OTHERS[key]
    if match := _METRIC.fullmatch(key):
        base = next(base for base, names in _BASES.items() if re.fullmatch(names, match[2]))
        return base, _PREFIXES[match[1]]
    return key, 1.0
