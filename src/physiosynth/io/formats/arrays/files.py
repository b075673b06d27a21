"""Load the named arrays of a NumPy or MATLAB file. Nothing is unpickled."""

import math
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.checks import as_input_error, check_size
from physiosynth.io.text import decode_field


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """Load every array of a file. The one array of an .npy file is called "x"."""
    with path.open("rb") as file, as_input_error("it", "save it again"):
        start = file.read(6)
        file.seek(0)
        if start == b"\x93NUMPY":
            return {"x": _read_array(file, path.stat().st_size, "x")}
        return _read_archive(file) if start.startswith(b"PK") else _read_matlab(file)


def _read_array(file: IO[bytes], size: int, name: str) -> np.ndarray:
    npy = np.lib.format
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        raise InputError(
            f"{name!r} holds pickled Python objects, which are never loaded; "
            "save it with .astype(float) or .astype(str)"
        )
    check_size(math.prod(shape) * max(1, dtype.itemsize // 8))
    if math.prod(shape) * dtype.itemsize > size - file.tell():
        raise InputError(f"it is truncated: {name!r} should have shape {shape}; save it again")
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _read_archive(file: IO[bytes]) -> dict[str, np.ndarray]:
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        members = [m for m in archive.infolist() if m.filename.endswith(".npy")]
        if not members:
            raise InputError("it is a zip archive; unpack it")
        check_size(sum(member.file_size for member in members) // 8)
        for member in members:
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as inner:
                arrays[name] = _read_array(inner, member.file_size, name)
    return arrays


def _read_matlab(file: IO[bytes]) -> dict[str, np.ndarray]:
    from scipy.io import loadmat, matlab, whosmat

    if matlab.matfile_version(file)[0] == 2:
        raise InputError("it is a MATLAB 7.3 file; save it with the option -v7")
    check_size(sum(math.prod(shape) for _, shape, _ in whosmat(file)))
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
        if all(isinstance(item, str) for item in items):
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
    if array.dtype.kind == "f" and (np.abs(array) < 2**53).all() and (array % 1 == 0).all():
        array = array.astype(np.int64)
    return array.astype(str)
