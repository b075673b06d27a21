"""Count what a MATLAB file would unpack to. SciPy allocates whatever a file claims."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from physiosynth.errors import InputError
from physiosynth.io.checks import check_unpacked

_MATRIX, _COMPRESSED = 14, 15  # types of element
_CELL, _STRUCT, _OBJECT, _SPARSE, _OPAQUE = 1, 2, 3, 5, 17  # classes of matrix
_OBJECT_VALUES = 25  # what a cell or a field costs in Python, counted in numbers
_MAX_DEPTH = 50
_CHUNK = 2**20


class _Stream:
    """The bytes of one variable, unpacked only as far as they are asked for."""

    def __init__(self, chunks: Iterator[bytes], order: str) -> None:
        self._chunks, self._buffer, self._start = chunks, b"", 0
        self.order, self.position = order, 0

    def read(self, count: int, keep: int = 256) -> bytes:
        """Pass over `count` bytes, and return the first `keep` of them."""
        kept, self.position = b"", self.position + count
        while True:
            step = min(count, len(self._buffer) - self._start)
            kept += self._buffer[self._start : self._start + min(step, keep - len(kept))]
            self._start, count = self._start + step, count - step
            if not count or not (chunk := next(self._chunks, b"")):
                return kept
            self._buffer, self._start = chunk, 0

    def tag(self) -> tuple[int, int, int]:
        """Return the next element's type and size, and the bytes that its data takes up."""
        (kind,) = struct.unpack(f"{self.order}I", self.read(4))
        if kind >> 16:  # a small element, whose data is inside its tag
            return kind & 0xFFFF, kind >> 16, 4
        (size,) = struct.unpack(f"{self.order}I", self.read(4))
        return kind, size, size + -size % 8

    def integers(self) -> tuple[int, ...]:
        _, size, room = self.tag()
        data = self.read(room)[:size]
        return struct.unpack(f"{self.order}{len(data) // 4}I", data)


def check_matlab(path: Path) -> None:
    """Refuse a file of version 5 to 7 that holds too much, inside structs and cells too."""
    total, file_bytes = 0, path.stat().st_size
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            end = file.tell() + size
            if kind != _COMPRESSED:
                file.seek(-8, 1)
            chunks = _chunks(file, end, kind == _COMPRESSED)
            for values in _claims(_Stream(chunks, order)):
                check_unpacked(total := total + values, file_bytes)
            file.seek(end)


def _chunks(file: IO[bytes], end: int, is_compressed: bool) -> Iterator[bytes]:
    unpacker = zlib.decompressobj()
    while data := unpacker.unconsumed_tail or file.read(min(_CHUNK, end - file.tell())):
        if chunk := unpacker.decompress(data, _CHUNK) if is_compressed else data:
            yield chunk
        if unpacker.eof:
            return
    yield unpacker.flush()


def _claims(stream: _Stream) -> Iterator[int]:
    """Yield the number of values of each element, before its data is unpacked."""
    ends: list[int] = []  # of the matrices that are open
    counted = 0  # by the last matrix's dimensions
    while not stream.position or (ends := [end for end in ends if end > stream.position]):
        kind, size, room = stream.tag()
        if kind != _MATRIX or not size:
            yield max(1, size // 8 - counted)
            stream.read(room, keep=0)
            continue
        ends.append(stream.position + size)
        if len(ends) > _MAX_DEPTH:
            raise InputError(f"its structs are over {_MAX_DEPTH} deep; save the samples alone")
        matrix_class = stream.integers()[0] & 0xFF
        shape = () if matrix_class == _OPAQUE else stream.integers()
        counted = 0 if matrix_class == _SPARSE else math.prod(shape)
        if matrix_class in (_CELL, _STRUCT, _OBJECT):
            fields = 1 if matrix_class == _CELL else _fields(stream, matrix_class)
            yield counted * fields * _OBJECT_VALUES
        else:
            yield counted


def _fields(stream: _Stream, matrix_class: int) -> int:
    for _ in range(1 + (matrix_class == _OBJECT)):  # the names of the variable and of its class
        stream.read(stream.tag()[2], keep=0)
    (width,), (_, size, room) = stream.integers(), stream.tag()
    stream.read(room, keep=0)
    return max(1, size // max(1, width))
