"""The headers of devices that the general rules cannot read.

To add a device, add one pattern. It is searched for in the file's first lines, with blank lines
left out and tabs between the cells, and it ends in the header's last line. All its groups are
optional:

- `names` and `units` list those of the last columns, between tabs or commas;
- `pairs` has a line with the name and a line with the units for each of the last columns;
- `rate` is in Hz.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from physiosynth.io.table.cells import tidy

_NUMBER = r"\d+(?:[.,]\d+)?"
_PATTERNS = {
    # The labels are translated, so only the order of the lines identifies it.
    "Apple Watch": rf"""
        ^[^,;\t\n]*+[,;\t]["\ ]*(?P<rate>{_NUMBER})\ ?[^\d\W].*+\n
        [^,;\t\n]*[,;\t](?P<names>[^,;\t\n]*+).*+\n
        [^,;\t\n]*[,;\t][\ "Â]*(?P<units>[uμ]V|мкВ).*""",
    "BIOPAC AcqKnowledge": r"""
        ^\d+\ channels?\n
        (?P<pairs>(?:.*\n.*\n)+?)
        (?:\w+\t)?CH\d+(?:\tCH\d+)*
        (?:\n\t?(?P<count>\d+(?:\ samples)?)(?:\t(?P=count))*$)?""",
    # The start time, and then the rate, once for each column.
    "Empatica E4": r"""
        \A(?:(?=.*[^\W\d]).*+\n){0,5}
        (?P<start>1(?:\d{9}|(?:[,.\ ]\d{3}){3})(?:[.,]\d*)?|1[.,]\d+[eE]\+?0?9
            |\d{4}-\d\d-\d\d\ [\d:.]+)(?:\t(?P=start))*\n
        (?P<rate>[1-9]\d{0,3}(?:[.,]0*)?|\d[.,]\d+[eE]\+?0?[0-3])(?:\t(?P=rate))*$""",
    "LabChart": r"""
        ^ChannelTitle=\t(?P<names>.*)
        (?:\nRange=.*)?
        (?:\nUnitName=\t(?P<units>.*))?
        (?:\n\w+=.*)*""",
    "OpenSignals": r"""
        "column"+:\ \[(?P<names>[^\]]*)\].*\n
        .*EndOfHeader""",
}
_MAX_HEADER_LINES = 300
_MAX_LINE_CHARACTERS = 20_000


@dataclass(frozen=True)
class DeviceHeader:
    """What a device's header states. The table starts after line `last_line`."""

    last_line: int
    names: list[str]
    units: list[str]
    rate: float | None


def device_header(numbered: Iterable[tuple[int, str]]) -> DeviceHeader | None:
    """Find the header of a known device in numbered lines."""
    lines = dict(islice(numbered, _MAX_HEADER_LINES))
    text = "\n".join(line[:_MAX_LINE_CHARACTERS] for line in lines.values())
    for pattern in _PATTERNS.values():
        if match := re.search(pattern, text, re.MULTILINE | re.VERBOSE):
            found = {key: value or "" for key, value in match.groupdict().items()}
            pairs = [tidy(line) for line in found.get("pairs", "").splitlines()]
            return DeviceHeader(
                last_line=list(lines)[text.count("\n", 0, match.end())],
                names=pairs[::2] or _items(found.get("names", "")),
                units=pairs[1::2] or _items(found.get("units", "")),
                rate=float(found["rate"].replace(",", ".")) if "rate" in found else None,
            )
    return None


def _items(text: str) -> list[str]:
    return [tidy(item) for item in text.split("\t" if "\t" in text else ",")] if text else []
