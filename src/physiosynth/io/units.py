"""Recognise one unit under its different spellings, such as µV and uV."""

import unicodedata
from collections.abc import Iterable


def unit_key(units: str) -> str:
    """Spell a unit in the form in which two units are compared.

    Parameters
    ----------
    units : str
        The unit as a file spells it.

    Returns
    -------
    str
        The unit in lower case, with u for the micro sign, as EDF and WFDB write it.
    """
    return unicodedata.normalize("NFKC", units).replace("Ω", "Ohm").casefold().replace("μ", "u")


def distinct_units(units: Iterable[str]) -> list[str]:
    """List the different units among several.

    Parameters
    ----------
    units : iterable of str
        The units as the files spell them. An empty one is unknown, and is left out.

    Returns
    -------
    list of str
        One spelling of each unit, in alphabetical order.
    """
    return sorted({unit_key(each): each for each in sorted(units) if each}.values())
