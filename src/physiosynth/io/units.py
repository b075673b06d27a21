"""Recognise one unit under its different spellings, such as µV and uV."""

import unicodedata
from collections.abc import Iterable


def unit_key(units: str) -> str:
    """Spell a unit for comparison: in lower case, with u for µ as EDF and WFDB write it."""
    return unicodedata.normalize("NFKC", units).replace("Ω", "Ohm").casefold().replace("μ", "u")


def distinct_units(units: Iterable[str]) -> list[str]:
    """List one spelling of each unit, in alphabetical order. An empty one is unknown."""
    return sorted({unit_key(each): each for each in sorted(units) if each}.values())
