"""Column names, units and the rate, from the lines above a table's numbers."""

import re

from physiosynth.io._channels import split_units
from physiosynth.io._text.cells import tidy
from physiosynth.io._text.lines import split

_UNITS = re.compile(
    r"[(\[]?([munµμk]?(v|s|volts?|sec|seconds?|ohms?)|milliseconds|mmhg|cmh2o|deg|°c?|%|a\.?u\.?"
    r"|nu|adu|adc|bpm|counts?|g|l/s|l/min|[hms:.]{5,}|-|)[)\]]?",
    re.I,
)
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq\w*)|\bfs\b|^\W*rate\b|sampled at)"
    r"([^\d\n]{0,16})(\d+(?:[.,]\d{3})*(?:[.,]\d+)?(?:e[-+]?\d+)?)\s*(khz)?",
    re.I | re.M,
)


def names_and_units(
    titles: list[str], delimiter: str, kinds: list[str]
) -> tuple[list[str], list[str]]:
    """Read column names and units from a header row, a units row or the title lines."""
    width = len(kinds)
    text = "\n".join(titles)
    listed = re.findall(r"Channel \d+: '(.*?)'(?:.*units: *([^,\s]+))?", text)
    if len(listed) == width:
        return [name for name, _ in listed], [unit for _, unit in listed]
    if (labels := _listed(text, "labels?|columns?")) and len(labels) == width:
        return labels, (_listed(text, "units?") + [""] * width)[:width]
    rows = [row for line in titles if any(row := _header_cells(line, delimiter))]
    units: list[str] = []
    if len(rows) > 1 and all(map(_UNITS.fullmatch, rows[-1])) and _fits(rows[-2], kinds):
        units = [cell.strip("()[]") for cell in rows.pop()]
    header = rows[-1] if rows and _fits(rows[-1], kinds) else []
    header += [""] * (width - len(header))
    units += [""] * (len(header) - len(units))
    pairs = [split_units(cell) for cell in header]
    units = [unit or own for unit, (_, own) in zip(units, pairs, strict=False)]
    return [name for name, _ in pairs], units


def _listed(text: str, key: str) -> list[str]:
    """Return the words of a line like "# Labels:= ECG RESP"."""
    match = re.search(rf"^\W*(?:{key}) *[:=]+(.*)", text, re.I | re.M)
    if not match:
        return []
    words = re.split(r"[\t,;]" if re.search(r"[\t,;]", match[1].strip()) else " ", match[1])
    return [tidy(word) for word in words if word.strip()]


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"^ *(#+|%+|//) *", "", line)
    if delimiter == " " and '"' not in line:
        return re.findall(r"[(\[][^)\]]*[)\]]|\S+(?: [(\[][^)\]]*[)\]])?", line)
    return [tidy(cell) for cell in split(line, delimiter)]


def _fits(row: list[str], kinds: list[str]) -> bool:
    """Tell whether `row` can be the header, rather than a title or a "key: value" line."""
    if "number" in kinds[len(row) :] or re.search(r"[:=]( |$)|=", row[0]):
        return False
    named = sum(bool(cell) for cell, kind in zip(row, kinds, strict=False) if kind != "empty")
    return named >= kinds.count("number") - 1 and not _STATED_RATE.search(" ".join(row))


def stated_rate(titles: list[str]) -> float | None:
    """Return the rate in Hz that the title lines state, if they state one clearly."""
    match = _STATED_RATE.search("\n".join(titles))
    if not match:
        return None
    kilo = match[3] or "khz" in match[1].lower()
    if re.fullmatch(r"\d{1,2}[.,]\d{3}", match[2]) and not kilo:
        return None  # 1,000 may be one or a thousand
    try:
        return float(match[2].replace(",", ".")) * (1000 if kilo else 1)
    except ValueError:
        return None
