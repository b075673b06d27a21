"""Load the named arrays of a NumPy or MATLAB file. Nothing is unpickled."""

import math
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.archives import members
from physiosynth.io.checks import (
    MAX_SAMPLES,
    MAX_TOTAL_SAMPLES,
    as_input_error,
    check_memory,
    check_size,
    check_texts,
    check_unpacked,
)
from physiosynth.io.formats.arrays.matlab import check_matlab
from physiosynth.io.text import decode_field


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """Load every array of a file. The one array of an .npy file is called "x"."""
    with path.open("rb") as file, as_input_error("it", "save it again"):
        start, size = file.read(6), path.stat().st_size
        file.seek(0)
        if start == b"\x93NUMPY":
            _count_values(file, size, "x")
            file.seek(0)
            return {"x": np.lib.format.read_array(file, allow_pickle=False)}
        return _read_archive(file, size) if start.startswith(b"PK") else _read_matlab(file, path)


def _count_values(file: IO[bytes], size: int, name: str) -> int:
    """Check an array's header. Text counts by its room, as a number for every eight bytes."""
    npy = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            f"{name!r} holds pickled Python objects, which are never loaded; "
            "save it with .astype(float) or .astype(str)"
        )
    count = math.prod(shape) * max(1, dtype.itemsize // 8)
    check_size(count, MAX_TOTAL_SAMPLES if max(shape, default=0) <= MAX_SAMPLES else MAX_SAMPLES)
    check_memory(math.prod(shape) * dtype.itemsize)
    if math.prod(shape) * dtype.itemsize > size - file.tell() or min(shape, default=0) < 0:
        raise InputError(f"it is truncated: {name!r} should have shape {shape}; save it again")
    return count


def _read_archive(file: IO[bytes], size: int) -> dict[str, np.ndarray]:
    arrays, total = {}, 0
    with zipfile.ZipFile(file) as archive:
        named = {m.filename[:-4]: m for m in members(archive) if m.filename.endswith(".npy")}
        if not named:
            raise InputError("it is a zip archive; unpack it")
        for name, member in named.items():
            with archive.open(member) as inner:
                total += _count_values(inner, member.file_size, name)
        check_unpacked(total, size, MAX_TOTAL_SAMPLES)
        for name, member in named.items():
            with archive.open(member) as inner:
                arrays[name] = np.lib.format.read_array(inner, allow_pickle=False)
    return arrays


def _read_matlab(file: IO[bytes], path: Path) -> dict[str, np.ndarray]:
    from scipy.io import loadmat, matlab, whosmat

    if (version := matlab.matfile_version(file)[0]) == 2:
        raise InputError("it is a MATLAB 7.3 file; save it with the option -v7")
    if version == 1:
        check_matlab(path)
    else:
        claimed = sum(math.prod(shape) for _, shape, kind in whosmat(file) if kind != "sparse")
        check_unpacked(claimed, path.stat().st_size)
    variables = loadmat(file, simplify_cells=True)
    fields = dict(_fields({key: a for key, a in variables.items() if not key.startswith("__")}))
    # A field is known by its own name, or by its whole path if another has that name too.
    names = Counter(path[-1] for path in fields)
    arrays = {path[-1] if names[path[-1]] == 1 else ".".join(path): a for path, a in fields.items()}
    if "val" in arrays and arrays["val"].dtype == np.int16:  # wfdb2mat's value for a missing sample
        arrays["val"] = np.where(arrays["val"] == -32768, np.nan, arrays["val"])
    return arrays


def _fields(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
    """Yield the arrays inside MATLAB's structs and cells, each with the names that lead to it."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _fields(inner, (*path, key))
    elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        items = list(value if isinstance(value, list) else value.ravel())
        if any(isinstance(item, str) for item in items):  # among texts, '' is an empty array
            items = ["" if getattr(item, "size", 1) == 0 else item for item in items]
        if all(isinstance(item, str) for item in items):
            check_texts(items, len(items))
            yield path, np.array(items, str)
        else:
            for number, item in enumerate(items, 1):
                yield from _fields(item, (*path[:-1], f"{path[-1]}{number}"))
    elif isinstance(value, np.ndarray | str | int | float):
        yield path, np.asarray(value)


def as_strings(array: np.ndarray) -> np.ndarray:
    """Convert to text. Class 1 is "1", whether it was saved as an integer, a float or bytes."""
    if array.dtype.kind == "S":
        return np.array([decode_field(each) for each in array.flat], str).reshape(array.shape)
    if array.dtype.kind != "f":
        return array.astype(str)
    is_whole = (np.abs(array) < np.float64(2**63)) & (array == np.rint(array))
    whole = np.where(is_whole, array, 0).astype(np.int64)
    return np.where(is_whole, whole.astype(str), array.astype(str))
