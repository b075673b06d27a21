"""A person's diagnoses, age and sex, from the ways in which files spell them."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from physiosynth.io.checks import float_or_nan
from physiosynth.io.recording import Recording

_MAX_AGE = 150  # databases write 300 for over 89, and -1 or 999 for unknown
_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male"}
_NOTHING = ("", "unknown", "na", "n/a", "nan", "none", "null")


class Person(NamedTuple):
    """The fields of a `Recording` that are about the person."""

    diagnoses: tuple[str, ...] = ()
    age: float | None = None
    sex: str = ""

    @classmethod
    def parse(cls, diagnoses: Iterable[str] = (), age: object = None, sex: str = "") -> "Person":
        """Take what is meaningful, and leave the rest unknown."""
        names = (" ".join(each.split()) for each in diagnoses)
        known = tuple(dict.fromkeys(each for each in names if each.lower() not in _NOTHING))
        years = float_or_nan(age)
        sex = _SEXES.get(sex.strip().lower(), "")
        return cls(known, years if 0 <= years <= _MAX_AGE else None, sex)

    @classmethod
    def of(cls, recording: Recording) -> "Person":
        return cls.parse(recording.diagnoses, recording.age, recording.sex)

    @classmethod
    def in_comments(cls, comments: str) -> "Person":
        """Read a WFDB header's `Dx: …`, `Age: 70` or `<age>: 70`, or MIT-BIH's `70 F 1085 …`."""

        def field(name: str, value: str) -> str:
            match = re.search(rf"(?im)(?:^|[ \t#])<?(?:{name})>?:[ \t]*({value})", comments)
            return match[1] if match else ""

        age, sex = field("age", r"\d+(?:\.\d+)?(?![-/\d])"), field("sex|gender", r"\w+")
        if not (age or sex) and (match := re.match(r"#\s*(-?\d+|\?) ([MF])\b", comments)):
            age, sex = match.groups()
        return cls.parse(re.split("[,;]", field("dx", ".*")), age, sex)
