"""Read delimited text, a block of lines at a time.

Arrow's CSV reader splits a block in which every line is a row. It cannot tell which line a row
came from, so a block with comments, blank lines or a repeated header is split line by line.
"""

from collections.abc import Iterator
from dataclasses import replace
from io import IncrementalNewlineDecoder
from pathlib import Path
from typing import Any

from physiosynth.errors import InputError
from physiosynth.io.checks import MAX_TOTAL_SAMPLES, check_memory, check_unpacked
from physiosynth.io.table.body import Body
from physiosynth.io.table.header import FindHeader, head_lines
from physiosynth.io.table.lines import (
    COMMENT_SIGNS,
    MAX_CELL_LINES,
    is_comment,
    numbered_lines,
    split,
    without_comment,
)
from physiosynth.io.table.typed import Table
from physiosynth.io.text import decode

_MAX_GIB = 8
_MEMORY_PER_BYTE = 5
_BLOCK_CHARACTERS = 2**20
_COLUMN_CHARACTERS = 2**13  # a wide table gets longer blocks, as each column of one costs time


def read_text(path: Path) -> str:
    text = decode(path.read_bytes()).replace("\ufeff", "")  # joined files have several marks
    return IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)


def read_delimited(path: Path, find_header: FindHeader) -> Table:
    import pyarrow as pa

    if (file_bytes := path.stat().st_size) > _MAX_GIB * 2**30:
        raise InputError(f"text is read up to {_MAX_GIB} GiB; split it or save it as EDF")
    check_memory(_MEMORY_PER_BYTE * file_bytes)
    text = read_text(path)
    if not (header := find_header(head_lines(numbered_lines(text)), None)):
        return Table()
    # Short rows are filled up to the header's width.
    check_unpacked(len(header.columns) * text.count("\n"), file_bytes, MAX_TOTAL_SAMPLES)
    body, line = Body(header), header.first_line
    chunks: list[list[Any]] = [[] for _ in header.columns]
    size = max(_BLOCK_CHARACTERS, _COLUMN_CHARACTERS * len(chunks))
    for block in _blocks(text, line, len(text) if header.is_by_line else size):
        lines = range(line, line + block.count("\n") + (not block.endswith("\n")))
        columns = _split_at_once(block, lines, body) or _split_by_line(block, line, body)
        for own, cells in zip(chunks, columns, strict=False):
            own += cells.chunks
        line = lines.stop
    table = body.table([pa.chunked_array(own, pa.string()) for own in chunks])
    return replace(table, delimiter=header.delimiter)


def _blocks(text: str, first_line: int, size: int) -> Iterator[str]:
    """Yield whole lines. A block does not end inside a quoted cell."""

    def line_end(position: int) -> int:
        return text.find("\n", position) + 1 or len(text)

    start = 0
    for _ in range(first_line - 1):
        start = line_end(start)
    while start < len(text):
        stop = line_end(start + size)
        for _ in range(MAX_CELL_LINES):
            if text.find('"', start, stop) < 0 or not text.count('"', start, stop) % 2:
                break
            stop = line_end(stop)
        yield text[start:stop]
        start = stop


def _split_at_once(block: str, lines: range, body: Body) -> list[Any]:
    """Return the columns, or nothing unless every line is a row, and all are equally wide."""
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    delimiter = body.header.delimiter
    # Arrow takes neither a quote after a space nor a tab between spaces for what it is.
    signs = [*COMMENT_SIGNS, *filter(str.strip, body.header.rows), *["\t"] * (delimiter == " ")]
    if body.header.is_by_line or any(sign[0] in block and sign in block for sign in signs):
        return []
    if '"' in block and (' "' in block or block.count('"') % 2):
        return []
    if not body.fits(width := len(split(block.partition("\n")[0], delimiter))) or not width:
        return []
    names, data = list(map(str, range(width))), block.encode()
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(delimiter=delimiter or "\x1f"),
            csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return []
    blanks = (pc.any(pc.equal(pc.ascii_trim_whitespace(c), "")).as_py() for c in table.columns)
    # Between spaces, an empty cell is only a wider gap. Otherwise, a row may be wholly empty.
    if len(table) != len(lines) or (any(blanks) if delimiter == " " else all(blanks)):
        return []
    body.add_lines(lines)
    absent = len(body.header.columns) - width
    return table.columns + [pa.chunked_array([pa.repeat("", len(table))]) for _ in range(absent)]


def _split_by_line(block: str, first_line: int, body: Body) -> list[Any]:
    import pyarrow as pa

    header, rows = body.header, []
    for number, line in numbered_lines(block, first_line):
        if header.has_comment_lines and is_comment(line):
            continue
        line, comment = without_comment(line) if header.has_row_comments else (line, "")
        cells = split(line, header.delimiter)
        # pandas writes a lone column's missing sample as "".
        is_filled = "".join(cells).strip() or line.strip() == '""'
        if is_filled and (row := body.row(number, cells, comment, not line.endswith("\n"))):
            rows.append(row)
    return [pa.chunked_array([cells], pa.string()) for cells in zip(*rows, strict=True)]
