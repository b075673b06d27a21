"""NumPy's .npy and .npz, and MATLAB files that have no WFDB header. Nothing is unpickled."""

import math
import zipfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io._channels import UNKNOWN_RATE, Channel, check_size
from physiosynth.io._format import Format, as_input_error
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments

_RATE_NAMES = ("rate", "fs", "Fs", "sampling_rate", "sample_rate")
_NOT_SAMPLES = ("t", "time", "label", "subject", "mark_times")


class Arrays(Format):
    """Named arrays, from a file or from memory. The one array of an .npy file is called "x"."""

    suffixes = (".npz",)
    writes_segments = True

    def __init__(self, source: Path | dict[str, np.ndarray]) -> None:
        self.arrays = _read_file(source) if isinstance(source, Path) else source
        self.samples = _sample_arrays(self.arrays)

    @staticmethod
    def recognises(path: Path, start: bytes) -> bool:
        has_magic = start.startswith((b"\x93NUMPY", b"PK\3\4"))
        if not has_magic and path.suffix.lower() in (".npy", ".npz"):
            raise InputError("it is not a NumPy file; save it with numpy.save or numpy.savez")
        return has_magic or path.suffix.lower() == ".mat"

    def channels(self) -> list[Channel]:
        """List one channel a vector. In a matrix, time runs along the longer side."""
        found = []
        for key, array in self.samples.items():
            matrix = np.atleast_2d(array.squeeze())
            if matrix.ndim > 2:
                raise InputError(f"{key!r} has shape {array.shape}; save samples × channels")
            rows = matrix.T if len(matrix) > matrix.shape[1] else matrix
            name = self._text("channel") if key in ("x", "val") else key
            found += [Channel(name, partial(self._load, row, name)) for row in rows]
        return found

    def segments(self) -> Segments | None:
        """Read the rows of the file's only matrix, or return None if it holds a recording."""
        if len(self.samples) != 1:
            return None
        (x,) = self.samples.values()
        if x.ndim == 3 and 1 in x.shape[1:]:  # the channel axis that networks leave in
            x = x.reshape(len(x), x.shape[1] * x.shape[2])
        # MATLAB has no vectors, so its recordings are one row. One segment is told by its tags.
        tagged = self.arrays.keys() & {"label", "subject", "synthetic"}
        if x.ndim != 2 or x.shape[1] == 1 or (len(x) == 1 and not tagged):
            return None
        label, subject = (self._per_segment(key, len(x)) for key in ("label", "subject"))
        x = x if x.dtype == np.float32 else x.astype(float)
        return Segments(x, self._rate(), label, subject)

    def _load(self, x: np.ndarray, name: str) -> Recording:
        times = self.arrays.get("mark_times", np.empty(0)).astype(float)
        labels = _strings(self.arrays.get("mark_labels", np.empty(0, str)))
        if times.shape != labels.shape:
            raise InputError("mark_times and mark_labels differ in length; save one label a time")
        rate = self._rate() or UNKNOWN_RATE
        return Recording(x.astype(float), rate, name, self._text("units"), times, labels)

    def _text(self, key: str) -> str:
        array = self.arrays.get(key, np.empty(0))
        return str(_strings(array).item()) if array.size == 1 else ""

    def _per_segment(self, key: str, count: int) -> np.ndarray | None:
        if key not in self.arrays:
            return None
        tags = _strings(self.arrays[key]).ravel()
        if len(tags) not in (1, count):
            raise InputError(f"{key!r} has {len(tags)} entries for {count} segments; save one each")
        return np.resize(tags, count)

    def _rate(self) -> float | None:
        rate = next((self.arrays[key] for key in _RATE_NAMES if key in self.arrays), None)
        if rate is None:
            return None
        if rate.size != 1 or rate.dtype.kind not in "fiu" or not 0 < rate.item() < math.inf:
            raise InputError("its rate is not one positive number; save it in Hz")
        return float(rate.item())

    @staticmethod
    def has_flag(path: Path, flag: str) -> bool:
        with path.open("rb") as file:
            if not zipfile.is_zipfile(file):
                return False
        with np.load(path) as arrays:
            return flag in arrays and arrays[flag].dtype == bool and bool(arrays[flag].all())

    @staticmethod
    def write(content: Recording | Segments, path: Path) -> None:
        content.save(path)


def _read_file(path: Path) -> dict[str, np.ndarray]:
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
            raise InputError("it is a zip archive or a workbook; unpack it, or save it as CSV")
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
    arrays = {key: a for key, a in loadmat(file).items() if isinstance(a, np.ndarray)}
    if "val" in arrays and arrays["val"].dtype == np.int16:  # wfdb2mat's value for a missing sample
        arrays["val"] = np.where(arrays["val"] == -32768, np.nan, arrays["val"])
    return arrays


def _sample_arrays(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if "x" not in arrays:
        numeric = {key: a for key, a in arrays.items() if a.dtype.kind in "fiu" and a.size > 1}
        return {key: a for key, a in numeric.items() if key not in _NOT_SAMPLES}
    if arrays["x"].dtype.kind not in "fiu":
        raise InputError(f"its samples have type {arrays['x'].dtype}; save real numbers")
    if arrays["x"].size == 0:
        raise InputError("it is empty; pass a file with samples")
    return {"x": arrays["x"]}


def _strings(array: np.ndarray) -> np.ndarray:
    """Convert to text. Class 1 is "1", whether it was saved as an integer, a float or bytes."""
    if array.dtype.kind == "S":
        return np.char.decode(array, errors="replace")
    if array.dtype.kind == "f" and np.isfinite(array).all() and (array % 1 == 0).all():
        array = array.astype(np.int64)
    return array.astype(str)
