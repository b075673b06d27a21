"""NumPy's .npy and .npz, and MATLAB files that have no WFDB header. Nothing is unpickled."""

import math
import zipfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import UNKNOWN_RATE, Channel, check_size
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments

Arrays = dict[str, np.ndarray]

_RATE_NAMES = ("rate", "fs", "Fs", "sampling_rate", "sample_rate")
_NOT_SAMPLES = ("t", "time", "label", "subject", "mark_times")


def load(path: Path) -> Arrays:
    """The file's arrays by name. The one array of an .npy file is called "x"."""
    with path.open("rb") as file:
        start = file.read(6)
        file.seek(0)
        try:
            if start == b"\x93NUMPY":
                return {"x": _read_array(file, path.stat().st_size, "x")}
            if start.startswith(b"PK"):
                return _read_archive(file)
            return _read_matlab(file)
        except InputError:
            raise
        except Exception as error:  # zipfile, zlib, NumPy and SciPy each have their own classes
            cause = " ".join(str(error).split())
            raise InputError(f"it is damaged or truncated ({cause}); save it again") from error


def channels(arrays: Arrays) -> list[Channel]:
    """One channel a vector. In a matrix, time runs along the longer side."""
    found = []
    for key, array in _sample_arrays(arrays).items():
        matrix = np.atleast_2d(array.squeeze())
        if matrix.ndim > 2:
            raise InputError(f"{key!r} has shape {array.shape}; save samples × channels")
        rows = matrix.T if len(matrix) > matrix.shape[1] else matrix
        name = _text(arrays, "channel") if key in ("x", "val") else key
        found += [Channel(name, partial(_recording, arrays, row, name)) for row in rows]
    return found


def segments(arrays: Arrays) -> Segments | None:
    """The rows of the file's only matrix, or None if it holds a recording."""
    candidates = list(_sample_arrays(arrays).values())
    if len(candidates) != 1:
        return None
    x = candidates[0]
    if x.ndim == 3 and 1 in x.shape[1:]:  # the channel axis that networks leave in
        x = x.reshape(len(x), x.shape[1] * x.shape[2])
    # MATLAB has no vectors, so its recordings are one row. One segment is told by its tags.
    tagged = arrays.keys() & {"label", "subject", "synthetic"}
    if x.ndim != 2 or x.shape[1] == 1 or (len(x) == 1 and not tagged):
        return None
    label, subject = (_one_a_row(arrays, key, len(x)) for key in ("label", "subject"))
    return Segments(x if x.dtype == np.float32 else x.astype(float), _rate(arrays), label, subject)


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


def _read_archive(file: IO[bytes]) -> Arrays:
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        members = [m for m in archive.infolist() if m.filename.endswith(".npy")]
        if not members:
            raise InputError("it is a zip archive or a workbook; unpack it, or save it as CSV")
        check_size(sum(member.file_size for member in members) // 8)
        for member in members:
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as inner:
                arrays[name] = _read_array(inner, member.file_size, name)
    return arrays


def _read_matlab(file: IO[bytes]) -> Arrays:
    from scipy.io import loadmat, matlab, whosmat

    if matlab.matfile_version(file)[0] == 2:
        raise InputError("it is a MATLAB 7.3 file; save it with the option -v7")
    check_size(sum(math.prod(shape) for _, shape, _ in whosmat(file)))
    arrays = {key: a for key, a in loadmat(file).items() if isinstance(a, np.ndarray)}
    if "val" in arrays and arrays["val"].dtype == np.int16:  # wfdb2mat's mark for a missing sample
        arrays["val"] = np.where(arrays["val"] == -32768, np.nan, arrays["val"])
    return arrays


def _sample_arrays(arrays: Arrays) -> Arrays:
    if "x" not in arrays:
        numeric = {key: a for key, a in arrays.items() if a.dtype.kind in "fiu" and a.size > 1}
        return {key: a for key, a in numeric.items() if key not in _NOT_SAMPLES}
    if arrays["x"].dtype.kind not in "fiu":
        raise InputError(f"its samples have type {arrays['x'].dtype}; save real numbers")
    if arrays["x"].size == 0:
        raise InputError("it is empty; pass a file with samples")
    return {"x": arrays["x"]}


def _text(arrays: Arrays, key: str) -> str:
    return str(_strings(arrays[key]).item()) if key in arrays and arrays[key].size == 1 else ""


def _strings(array: np.ndarray) -> np.ndarray:
    """Class 1 is "1", whether it was saved as an integer, a float or bytes."""
    if array.dtype.kind == "S":
        return np.char.decode(array, errors="replace")
    if array.dtype.kind == "f" and np.isfinite(array).all() and (array % 1 == 0).all():
        array = array.astype(np.int64)
    return array.astype(str)


def _one_a_row(arrays: Arrays, key: str, count: int) -> np.ndarray | None:
    if key not in arrays:
        return None
    values = _strings(arrays[key]).ravel()
    if len(values) not in (1, count):
        raise InputError(f"{key!r} has {len(values)} entries for {count} segments; save one each")
    return np.resize(values, count)


def _rate(arrays: Arrays) -> float | None:
    rate = next((arrays[key] for key in _RATE_NAMES if key in arrays), None)
    if rate is None:
        return None
    if rate.size != 1 or rate.dtype.kind not in "fiu" or not 0 < rate.item() < math.inf:
        raise InputError("its rate is not one positive number; save it in Hz")
    return float(rate.item())


def _recording(arrays: Arrays, x: np.ndarray, name: str) -> Recording:
    times = arrays.get("mark_times", np.empty(0)).astype(float)
    labels = _strings(arrays.get("mark_labels", np.empty(0, str)))
    if times.shape != labels.shape:
        raise InputError("mark_times and mark_labels differ in length; save one label a time")
    rate = _rate(arrays) or UNKNOWN_RATE
    return Recording(x.astype(float), rate, name, _text(arrays, "units"), times, labels)
