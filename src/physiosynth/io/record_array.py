"""The arrays of a cohort: one layout for many records, and what other array files say of theirs.

The layout is that of `Segments.save`, with `record`, `age` and `sex` besides. Names decide what an
array is. Sizes and contents can only get a file refused, so no record changes how another is read.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import Several, Wanted
from physiosynth.io.checks import how_to_pass
from physiosynth.io.fields import per_channel
from physiosynth.io.formats import format_of
from physiosynth.io.formats.arrays.files import as_strings, read_arrays
from physiosynth.io.formats.arrays.reader import Arrays
from physiosynth.io.labels import LABELS, PERSON, RecordLabels, distinct, person_key, plain_title
from physiosynth.io.person import Person
from physiosynth.io.reading import from_array
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments

_OF_THE_FILE = ("x", "rate", "channel", "units", "synthetic")
_OF_A_RECORD = ("record", "label", "subject", "age", "sex")
LAYOUT = (
    "save many records as an .npz of x (records × leads × samples), rate, channel and units, with "
    "any of record, label, subject, age and sex for each record"
)


@dataclass(frozen=True, eq=False)
class RecordArray:
    """Many records, which stay in memory."""

    x: np.ndarray  # records × leads × samples
    like: Recording  # has the rate, or 0, and the channels of all of them
    described: list[RecordLabels]
    names: list[str] | None

    @classmethod
    def of(cls, arrays: Mapping[str, np.ndarray]) -> "RecordArray":
        """Check named arrays against the layout."""
        if unknown := [key for key in arrays if key not in (*_OF_THE_FILE, *_OF_A_RECORD)]:
            raise InputError(f"its array {unknown[0]!r} is not known; {LAYOUT}")
        x = arrays["x"]
        if x.dtype.kind not in "fiu" or x.ndim != 3 or not x.size or x.shape[1] > x.shape[2]:
            raise InputError(
                f"it has {x.dtype} in the shape {x.shape}; give numbers as records × leads × "
                "samples, by x.swapaxes(1, 2) if the leads come last"
            )
        names, *about = (_for_each_record(arrays, key) for key in _OF_A_RECORD)
        described = [
            RecordLabels(distinct(label.split(";")), person_key(subject), own.age, own.sex)
            for label, subject, age, sex in zip(*about, strict=True)
            for own in [Person.parse((), age, sex)]
        ]
        return cls(x, _like(arrays), described, _checked(names) if "record" in arrays else None)

    @classmethod
    def in_memory(cls, data: np.ndarray | Segments) -> "RecordArray":
        """Take an array or segments. A matrix is records × samples."""
        fields = vars(data) | {"source": None} if isinstance(data, Segments) else {"x": data}
        arrays = {key: np.asarray(value) for key, value in fields.items() if value is not None}
        return cls.of(arrays | {"x": arrays["x"][:, None]} if arrays["x"].ndim == 2 else arrays)

    def read(self, row: int, channel: Wanted, channels: Several, rate: float | None) -> Recording:
        """Take one record, without the zeros or NaN that pad it to the array's length."""
        if not (stated := self.like.rate or rate):
            raise InputError(f"it states no sampling rate; pass {how_to_pass('rate', 'HZ')}")
        x = self.x[row]
        if len(filled := np.flatnonzero(np.nan_to_num(x).any(axis=0))):
            x = x[:, filled[0] : filled[-1] + 1]
        return chosen(replace(self.like, x=x, rate=stated), channel, channels, rate)


def _for_each_record(arrays: Mapping[str, np.ndarray], key: str) -> list[str]:
    count = len(arrays["x"])
    array = arrays.get(key, np.full(count, ""))
    # One missing value turns whole numbers into floats, which round other people's long codes.
    if array.shape != (count,) or array.dtype.kind not in "SUOiu" + "f" * (key == "age"):
        raise InputError(
            f"{key!r} has {array.dtype} in the shape {array.shape}; give one text for each of the "
            f"{count} records, empty if it is unknown, and join several labels with ;"
        )
    return as_strings(array).tolist()


def _checked(names: list[str]) -> list[str]:
    """Refuse a name by which one record could take another's place."""
    names, taken = [name.strip(" /\\") for name in names], {Path()}
    for name in names:
        if (path := Path(name)) in taken or path.drive or ".." in path.parts:
            raise InputError(f"'record' has {name!r}; give each record a plain name of its own")
        taken.add(path)
    return names


def _like(arrays: Mapping[str, np.ndarray]) -> Recording:
    """Read what holds for all records."""
    rate, leads = arrays.get("rate", np.array(0)), arrays["x"].shape[1]
    if rate.shape or rate.dtype.kind not in "fiu" or not 0 <= rate < np.inf:
        raise InputError("'rate' is not one number of Hz; save the records of each rate apart")
    texts = []
    for key in "channel", "units":
        array = arrays.get(key, np.array(""))
        if array.dtype.kind not in "SUO" or array.shape not in ((), (leads,)):
            raise InputError(f"{key!r} is not one text, or one for each of the {leads} leads")
        texts.append(per_channel(np.char.strip(as_strings(array)).tolist(), leads))
    is_synthetic = bool(np.all(arrays.get("synthetic", False)))
    return Recording(np.empty(0), float(rate), texts[0], texts[1], synthetic=is_synthetic)


def is_array_file(path: Path) -> bool:
    with suppress(InputError, OSError):  # a damaged record is named when it is read
        return format_of(path) is Arrays
    return False


def _names_in_archive(path: Path) -> list[str]:
    with suppress(BadZipFile, OSError), ZipFile(path) as archive:
        return archive.namelist()
    return []


def array_doubt(path: Path) -> str:
    """Say why a private fit cannot take a file as one record, if it cannot."""
    remedy = f"{LAYOUT}, or turn one person's file into .hea with `physiosynth convert`"
    return f"{path} may hold several people; {remedy}" * _is_loose(path)


def _is_loose(path: Path) -> bool:
    """Tell an array file that `write` did not make. Read as one record, its layout is guessed."""
    return is_array_file(path) and "mark_times.npy" not in _names_in_archive(path)


def in_array_file(path: Path) -> RecordArray | RecordLabels:
    """Load an array file's many records, or else the labels and the person of its only one."""
    may_be_many = "x.npy" in _names_in_archive(path) and _is_loose(path)
    try:
        arrays = read_arrays(path)
        if not (is_many := may_be_many and arrays["x"].ndim > 2):
            samples = Arrays(arrays).samples
    except InputError:
        if may_be_many:  # left out, it would take everyone along for one person's fault
            raise
        return RecordLabels(())  # a damaged record is named when it is read
    if is_many:
        return RecordArray.of(arrays)
    labels: list[str] = []
    people: dict[str, set[str]] = {}
    for key, array in arrays.items():
        name = plain_title(key.rpartition(".")[2])
        if key in samples and array.squeeze().ndim > 2:
            raise InputError(f"{key!r} has the shape {array.shape}, like many records; {LAYOUT}")
        if array.dtype.kind not in "SUfiu":
            continue
        if re.fullmatch(PERSON, name) and key not in samples:
            people.setdefault(name, set()).update(map(person_key, as_strings(array).flat))
        # "labels", or several texts under "label", name the channels.
        is_label = array.size == 1 and name != "labels" and re.fullmatch(LABELS, plain_title(key))
        if is_label or (name in ("diagnoses", "dx") and array.dtype.kind in "SU"):
            labels += ";".join(as_strings(array).flat).split(";")
    if any(len(each) > 1 for each in people.values()):
        raise InputError(f"it names several people; {LAYOUT}")
    return RecordLabels(distinct(labels), next((p for own in people.values() for p in own), ""))


def chosen(
    recording: Recording, channel: Wanted, channels: Several, rate: float | None
) -> Recording:
    """Check a recording in memory and choose its channels, as `read` does with a file."""
    found = from_array(recording, rate, channel=channel, channels=channels)
    assert isinstance(found, Recording)
    return found
