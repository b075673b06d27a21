"""Column names, units and the rate, from the lines above a table's numbers."""

import re

from physiosynth.io.checks import float_or_nan
from physiosynth.io.table.cells import tidy
from physiosynth.io.table.lines import split
from physiosynth.io.table.words import INTERVAL_WORDS, NO_UNIT, RATE_WORDS, UNIT
from physiosynth.io.text import split_units

_NUMBER = r"\d+(?:[^\S\t\n]\d{3}\b|[.,']\d{3})*(?:[.,]\d+)?(?:e[-+]?\d+)?"
_STATED_RATE = re.compile(
    rf"(?:{RATE_WORDS})([^\d\n]{{0,16}})({_NUMBER})[^\S\n]*([^\W\d]*)", re.I | re.M
)
_STATED_INTERVAL = re.compile(
    rf"^\W*(?:(?:{INTERVAL_WORDS})\W+({_NUMBER}) ?(m?)s(?:ec)?\b|({_NUMBER}) ?(m?)sec/sample)",
    re.I | re.M,
)
_KILOHERTZ = re.compile(r"\bk(hz|s|sps|sa)\b", re.I)
_NO_RATE = re.compile(r"\b(range|[mμµu]?v|[mμµu]s|bits?|bpm|min|db)\b", re.I)
_COLUMN_RATE = re.compile(r"(-?\d+(?:[.,]\d+)?) ?hz|", re.I)
# Rows between the names and the numbers that say nothing new.
_FILLER = re.compile(r"-?[\d.,]+ s|(un)?cal|", re.I)


def column_titles(
    titles: list[str], delimiter: str, kinds: list[str]
) -> tuple[list[str], list[str], list[float | None]]:
    """Read each column's name, units and rate from the header's rows or from the title lines."""
    width = len(kinds)
    text = "\n".join(titles)
    listed = re.findall(r"Channel \d+: '(.*?)'(?:.*units: *([^,\s]+))?", text)
    if len(listed) == width:
        return [name for name, _ in listed], [unit for _, unit in listed], [None] * width
    if (labels := _listed(text, "labels?|columns?")) and len(labels) == width:
        return labels, (_listed(text, "units?") + [""] * width)[:width], [None] * width
    rows = [header_cells(line, delimiter) for line in titles]
    rows = [row for row in rows if not all(map(_FILLER.fullmatch, row))]
    units: list[str] = []
    rates: list[float | None] = []
    while rows:
        matches = [_COLUMN_RATE.fullmatch(cell) for cell in rows[-1]]
        own = (match for match, kind in zip(matches, kinds, strict=False) if kind == "number")
        if not rates and any(m and m[1] for m in matches) and all(own) and _fits(rows[-1], kinds):
            numbers = [float(m[1].replace(",", ".")) if m and m[1] else 0 for m in matches]
            rates = [number if number > 0 else None for number in numbers]
        elif not units and len(rows) > 1 and _is_units_row(rows[-1], rows[-2], kinds):
            units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", cell) for cell in rows[-1]]
        else:
            break
        rows.pop()
    header = rows[-1] if rows and _fits(rows[-1], kinds) else []
    header += [""] * (width - len(header))
    units += [""] * (len(header) - len(units))
    rates += [None] * (len(header) - len(rates))
    pairs = [split_units(cell) for cell in header]
    units = [
        own if NO_UNIT.fullmatch(unit) else unit
        for unit, (_, own) in zip(units, pairs, strict=False)
    ]
    return [name for name, _ in pairs], units, rates


def _is_units_row(row: list[str], above: list[str], kinds: list[str]) -> bool:
    """Accept a row of known units or, under a full row of names, one with half of them known."""
    known = [bool(UNIT.fullmatch(cell)) for cell in row if cell]
    is_full = sum(map(bool, above)) >= max(2, len(known))
    return _fits(above, kinds) and (all(known) or (is_full and 2 * sum(known) >= len(known)))


def _listed(text: str, key: str) -> list[str]:
    """Return the words of a line like "# Labels:= ECG RESP"."""
    match = re.search(rf"^\W*(?:{key}) *[:=]+(.*)", text, re.I | re.M)
    if not match:
        return []
    words = re.split(r"[\t,;]" if re.search(r"[\t,;]", match[1].strip()) else " ", match[1])
    return [tidy(word) for word in words if word.strip()]


def header_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"^ *(#+|%+|//) *", "", line)
    if delimiter == " " and '"' not in line:
        return re.findall(r"[(\[][^)\]]*[)\]]|\S+(?: [(\[][^)\]]*[)\]])?", line)
    return [tidy(cell) for cell in split(line, delimiter)]


def _fits(row: list[str], kinds: list[str]) -> bool:
    """Tell whether `row` can be the header, rather than a title or a "key: value" line."""
    is_full = len(row) == len(kinds) > 2 and all(row)  # then "Sensor 1: EMG" is a name
    key = r":$|=" if is_full else r":( |$)|="
    if not row or "number" in kinds[len(row) :] or re.search(key, row[0]):
        return False
    named = sum(bool(cell) for cell, kind in zip(row, kinds, strict=False) if kind != "empty")
    return named >= kinds.count("number") - 1 and not _STATED_RATE.search(" ".join(row))


def stated_rate(titles: list[str]) -> float | None:
    """Return the rate in Hz that the title lines state, if they state one clearly."""
    text = "\n".join(titles)
    for before, digits, after in _STATED_RATE.findall(text):
        if _NO_RATE.search(f"{before} {after}"):
            continue
        kilo = _KILOHERTZ.search(f"{before} {after}")
        if re.fullmatch(r"\d{1,2}[.,]\d{3}", digits) and not kilo:
            return None  # 1,000 may be one or a thousand
        rate = float_or_nan(re.sub(r"[\s']", "", digits).replace(",", ".")) * (1000 if kilo else 1)
        return rate if 0 < rate < 1e12 else None
    return _rate_from_interval(text)


def _rate_from_interval(text: str) -> float | None:
    if not (match := _STATED_INTERVAL.search(text)):
        return None
    interval = float_or_nan((match[1] or match[3]).replace(",", "."))
    if not 1e-12 < interval < 1e12:
        return None
    return float(f"{(1000 if match[2] or match[4] else 1) / interval:.6g}")
