"""What one cell of a text table holds: a number, a time, nothing, or text."""

import math
import re
import unicodedata
from datetime import UTC, datetime

from physiosynth.errors import InputError

MISSING = {"", "-", "--", ".", "?", "na", "n/a", "nan", "<na>", "null", "none", "#n/a", "#nv"}
MISSING |= {"#num!", "#value!", "#div/0!", "–", "—"}
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, '’]\d{3})+(?:\.\d*)?"),  # noqa: RUF001
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. '’]\d{3})+(?:,\d*)?"),  # noqa: RUF001
}
_CLOCK = re.compile(
    r"(?:[^:]*[ T])?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?) ?([AP]M)?(?: [\d/.-]+| ?Z| UTC)?", re.I
)


def tidy(cell: str) -> str:
    """Normalise a cell's Unicode and spaces, and strip its quotes."""
    return " ".join(unicodedata.normalize("NFKC", cell).replace("−", "-").split()).strip("'\"")


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty, or a usual spelling of a missing value."""
    return tidy(cell).lower() in MISSING


def number(cell: str, decimal: str) -> float:
    """Parse a number. A missing value gives NaN, and text raises ValueError."""
    try:
        if decimal == ".":
            return float(cell)
        if "." not in cell:
            return float(cell.replace(",", "."))
    except ValueError:
        pass
    if is_missing(cell):
        return math.nan
    cell = tidy(cell)
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(rf"[^-+\d{decimal}]", "", cell)
    elif decimal == "," and "." in cell:
        raise ValueError(cell)
    return float(cell.replace(decimal, "."))


def is_number(cell: str, decimals: str = ".,") -> bool:
    """Tell whether a cell is a number with any of these decimal marks."""
    for decimal in decimals:
        try:
            return not math.isnan(number(cell, decimal))
        except ValueError:
            continue
    return False


def seconds(cell: str) -> float:
    """Parse a timestamp into seconds. Text raises ValueError.

    Unless it is in ISO form, only the time of day counts, so that the order of day and month never
    has to be guessed.
    """
    try:
        moment = datetime.fromisoformat(cell.strip())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except ValueError:
        if is_missing(cell):
            return math.nan
    match = _CLOCK.fullmatch(tidy(cell).strip("[]"))
    if not match:
        raise ValueError(cell)
    hours = int(match[1] or 0)
    if match[4]:
        hours = hours % 12 + 12 * (match[4].upper() == "PM")
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))


def is_time(cell: str) -> bool:
    """Tell whether a cell is a timestamp or a time of day."""
    try:
        return ":" in cell and not math.isnan(seconds(cell))
    except ValueError:
        return False


def decimal_mark(cells: list[str]) -> str:
    """Tell whether these numbers are written with a decimal point or a decimal comma."""
    commas = [cell for cell in cells if "," in cell]
    if comma := next((cell for cell in commas if not is_number(cell, ".")), None):
        if point := next((cell for cell in cells if not is_number(cell, ",")), None):
            raise InputError(f"it mixes {point!r} with {comma!r}; save it with one decimal mark")
        return ","
    if commas and not any("." in cell or cell.count(",") > 1 for cell in cells):
        if len(commas) < 0.9 * len(cells) and any(len(tidy(c)) == 3 for c in cells):
            return "."  # 998 beside 1,002
        raise InputError(
            f"the comma in {commas[0]!r} may mark decimals or thousands; "
            "save it with decimal points and no thousands separators"
        )
    return "."
