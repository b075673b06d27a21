"""One array of many records, as CODE-15 and PTB-XL's examples keep a cohort."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.channels import Several, Wanted
from physiosynth.io.checks import how_to_pass
from physiosynth.io.formats.arrays.files import as_strings, read_arrays
from physiosynth.io.formats.arrays.reader import RATE, STATED, Arrays
from physiosynth.io.formats.matrix import Hints
from physiosynth.io.labels import LABELS, PERSON, RECORD, RecordLabels, person_key, plain_title
from physiosynth.io.person import Person
from physiosynth.io.reading import from_array
from physiosynth.io.recording import Recording
from physiosynth.io.segments import Segments
from physiosynth.io.text import fold

_OF_A_RECORD = f"{LABELS}|y|{PERSON}|{RECORD}|age|sex"
_MIN_SAMPLES = 200  # in a row of an array that could hold records


@dataclass(frozen=True, eq=False)
class RecordArray:
    """Records × channels × samples, or records × samples, which stay in memory."""

    segments: Segments
    given_names: np.ndarray | None = None
    ages: np.ndarray | None = None
    sexes: np.ndarray | None = None

    @classmethod
    def in_file(cls, path: Path, is_alone: bool) -> "RecordArray | None":
        """Load a file that holds many records. A matrix does only if it is the one file."""
        if path.suffix.lower() not in (".npz", ".npy", ".mat"):
            return None
        try:
            arrays = read_arrays(path)
        except InputError:
            return None  # a damaged record is named when it is read
        numeric = [key for key, array in arrays.items() if array.dtype.kind in "fiu"]
        key = max(numeric, key=lambda key: arrays[key].size, default="")
        if not key or "mark_times" in arrays:
            return None
        x = arrays.pop(key)
        if path.suffix.lower() == ".mat":  # which is loaded without its axes of length 1
            from scipy.io import whosmat

            x = x.reshape({name: shape for name, shape, _ in whosmat(path)}.get(key, x.shape))
        x = x if x.ndim == 3 else x.squeeze()  # one record is read as it is among others
        if x.ndim != 3 and not (is_alone and x.ndim == 2):
            return None
        for other, array in ((k, a.squeeze()) for k, a in arrays.items() if k in numeric):
            if array.ndim > 1 and array.size >= _MIN_SAMPLES * len(array):
                raise InputError(f"both {key!r} and {other!r} may hold records; save them apart")
        return cls.of(x, arrays, str(path))

    @classmethod
    def of(cls, x: np.ndarray, beside: dict[str, np.ndarray], source: str) -> "RecordArray":
        """Take the samples, and the rate, names, labels and people from those `beside` them."""
        if x.ndim not in (2, 3) or not x.size:
            raise InputError(f"it has shape {x.shape}; give records × leads × samples")
        _refuse_cells(beside, len(x))

        def each_record(*patterns: str) -> np.ndarray | None:
            """Choose an array by its name alone, as sizes change with the number of records."""
            names = (k for p in patterns for k in beside if re.fullmatch(p, plain_title(k)))
            if (key := next(names, None)) is None:
                return None
            if beside[key].size not in (1, len(x)) or beside[key].squeeze().ndim > 1:
                raise InputError(
                    f"{key!r} has the shape {beside[key].shape} for {len(x)} records; give one "
                    "value for each, with several labels joined by ;, or rename it"
                )
            return np.resize(as_strings(beside[key].ravel()), len(x))

        like = _first_record(x, beside, source)
        if x.shape[1:] != like.x.shape[1:]:
            x = x.swapaxes(1, -1).reshape(len(x), *like.x.shape[1:])
        label, subject = each_record("label", "y", LABELS), each_record(PERSON)
        is_synthetic = bool(np.all(beside.get("synthetic", False)))
        segments = replace(like, x=x, label=label, subject=subject, synthetic=is_synthetic)
        found = cls(segments, each_record(RECORD), each_record("age"), each_record("sex"))
        is_unclear = found.given_names is not None and not found.has_names
        if is_unclear and not all(each.person for each in found.described):
            raise InputError(
                "its records' names repeat, and may tell whose they are; give each record a "
                "subject, or a name of its own"
            )
        return found

    @cached_property
    def has_names(self) -> bool:
        names = self.given_names
        if names is None:
            return False
        paths = {Path(name.strip(" /\\")) for name in names.tolist()}
        return len(paths) == len(names) and not any(".." in path.parts for path in paths)

    @property
    def is_lone(self) -> bool:
        """Whether it is one record without a name, which its file's name then stands for."""
        return len(self.segments) == 1 and not self.has_names

    @property
    def names(self) -> list[str]:
        """The name of each record, or else its number from 1."""
        if self.given_names is not None and self.has_names:
            return [name.strip(" /\\") for name in self.given_names.tolist()]
        return [str(number + 1) for number in range(len(self.segments))]

    @property
    def described(self) -> list[RecordLabels]:
        """The labels and the person of each record."""
        nothing = np.full(len(self.segments), "")
        labels, people = (
            as_strings(nothing if a is None else np.asarray(a)).tolist()
            for a in (self.segments.label, self.segments.subject)
        )
        return list(map(_described, labels, people))

    def read(self, row: int, channel: Wanted, channels: Several, rate: float | None) -> Recording:
        """Take one record, without the zeros that pad it to the array's length."""
        own = self.segments
        if not (stated := own.rate or rate):
            raise InputError(f"it states no sampling rate; pass {how_to_pass('rate', 'HZ')}")
        x = own.x[row]
        if len(filled := np.flatnonzero(np.nan_to_num(np.atleast_2d(x)).any(axis=0))):
            x = x[..., filled[0] : filled[-1] + 1]
        whole = Recording(x, stated, own.channel, own.units, synthetic=own.synthetic)
        age, sex = ("" if each is None else each[row] for each in (self.ages, self.sexes))
        person = Person.parse((), age, sex)
        return chosen(replace(whole, age=person.age, sex=person.sex), channel, channels, rate)


def described_in(path: Path) -> RecordLabels:
    """Read the `label` and the person of an array file that holds one recording."""
    try:
        arrays = read_arrays(path)
    except InputError:
        return RecordLabels(())  # a damaged record is named when it is read
    single = {
        plain_title(key): as_strings(array).item()
        for key, array in arrays.items()
        if array.size == 1 and array.dtype.kind in "SUfiu"
    }
    person = next((text for key, text in single.items() if re.fullmatch(PERSON, key)), "")
    return _described(single.get("label", ""), person)


def _described(label: str, person: str) -> RecordLabels:
    labels = (each.strip() for each in label.split(";"))
    return RecordLabels(tuple(e for e in labels if e not in ("", "nan")), person_key(person))


def _refuse_cells(beside: dict[str, np.ndarray], count: int) -> None:
    """MATLAB's cells come apart into label1, label2 or info1.label, unless all hold a text."""
    fields = f"{_OF_A_RECORD}|{STATED}|{RATE}"
    for key, array in beside.items():
        outer, _, name = key.rpartition(".")
        if re.search(r"\d\b", outer) and re.fullmatch(fields, plain_title(name)):
            raise InputError(f"{key!r} is one element's; save {name!r} as a variable of its own")
        if re.fullmatch(rf"({fields})\d+", plain_title(name)) and array.size != count:
            raise InputError(
                f"{key.rstrip('0123456789')!r} is not one text for each record; join labels with "
                ";, and give an empty text for what is unknown"
            )


def _first_record(x: np.ndarray, beside: dict[str, np.ndarray], source: str) -> Segments:
    """One record is enough to tell the axes, and the rate and channels that the file states."""
    stated, texts = {}, []
    for key, array in beside.items():
        if re.fullmatch(RATE, fold(key)):
            stated[key] = np.unique(array)
            if len(stated[key]) > 1:
                raise InputError(f"{key!r} holds several rates; save the records of each apart")
        elif re.fullmatch(STATED, fold(key)) and array.dtype.kind in "SU" and array.size:
            rows = np.atleast_1d(array)  # which may repeat for each record
            stated[key] = rows[:1] if (rows == rows[:1]).all() else rows
            texts.append(key)
        elif array.size == 1:
            stated[key] = array
    like = Arrays(stated | {"x": x[:1], "subject": np.array([""])}).segments(Hints(source))
    assert like is not None
    for key in texts:
        may_be_by_record = fold(key).startswith("unit") and stated[key].shape == (len(x),) != (1,)
        if stated[key].size not in (1, len(like.channels)) or may_be_by_record:
            raise InputError(
                f"{key!r} may differ between records; give one text, or a row of one a lead"
            )
    return like


def chosen(
    recording: Recording, channel: Wanted, channels: Several, rate: float | None
) -> Recording:
    """Check a recording in memory and choose its channels, as `read` does with a file."""
    found = from_array(recording, rate, channel=channel, channels=channels)
    assert isinstance(found, Recording)
    return found
