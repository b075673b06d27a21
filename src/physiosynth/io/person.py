"""A person's diagnoses, age, sex and measurements, from the ways in which files spell them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from physiosynth.errors import InputError
from physiosynth.io.checks import float_or_nan
from physiosynth.io.recording import MEASUREMENTS, Recording

MEASURED = "Measurements: "  # starts their comment in WFDB, and their annotation in EDF+
_MAX_AGE = 150  # databases write 300 for over 89, and -1 or 999 for unknown
_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male"}
_NOTHING = ("", "unknown", "na", "n/a", "nan", "none", "null")


class Person(NamedTuple):
    """The fields of a `Recording` that are about the person."""

    diagnoses: tuple[str, ...]
    age: float | None
    sex: str
    measurements: Mapping[str, float]

    @classmethod
    def parse(
        cls,
        diagnoses: Iterable[str] = (),
        age: object = None,
        sex: str = "",
        measurements: Iterable[tuple[str, object]] = (),
    ) -> "Person":
        """Take what is meaningful, and leave the rest unknown."""
        names = (" ".join(each.split()) for each in diagnoses)
        known = tuple(dict.fromkeys(each for each in names if each.lower() not in _NOTHING))
        years = float_or_nan(age)
        sex = _SEXES.get(sex.strip().lower(), "")
        numbers = {name: float_or_nan(value) for name, value in measurements}
        measured = {n: numbers[n] for n in MEASUREMENTS if math.isfinite(numbers.get(n, math.nan))}
        return cls(known, years if 0 <= years <= _MAX_AGE else None, sex, measured)

    @classmethod
    def of(cls, recording: Recording) -> "Person":
        if unknown := [name for name in recording.measurements if name not in MEASUREMENTS]:
            raise InputError(f"{unknown[0]!r} is no measurement; use {', '.join(MEASUREMENTS)}")
        measurements = recording.measurements.items()
        return cls.parse(recording.diagnoses, recording.age, recording.sex, measurements)

    def measurement_text(self) -> str:
        """Spell the measurements in one line, which is empty if there are none."""
        pairs = " ".join(f"{name}={value!r}" for name, value in self.measurements.items())
        return pairs and MEASURED + pairs

    @classmethod
    def in_comments(cls, comments: str) -> "Person":
        """Read a WFDB header's `Dx: …`, `Age: 70` or `<age>: 70`, or MIT-BIH's `70 F 1085 …`."""

        def field(name: str, value: str) -> str:
            match = re.search(rf"(?im)(?:^|[ \t#])<?(?:{name})>?:[ \t]*({value})", comments)
            return match[1] if match else ""

        age, sex = field("age", r"\d+(?:\.\d+)?(?![-/\d])"), field("sex|gender", r"\w+")
        if not (age or sex) and (match := re.match(r"#\s*(-?\d+|\?) ([MF])\b", comments)):
            age, sex = match.groups()
        return cls.parse(re.split("[,;]", field("dx", ".*")), age, sex, measurements_in(comments))


def measurements_in(text: str) -> list[tuple[str, str]]:
    """Find the names and values in a `measurement_text` that is part of a longer text."""
    line = re.search(f"{MEASURED}([ -~]*)", text)
    return re.findall(r"(\w+)=(\S+)", line[1] if line else "")
