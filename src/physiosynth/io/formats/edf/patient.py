"""Sex, age and diagnoses in EDF+'s patient field. A name, code or birthdate is never written."""

import re
from urllib.parse import quote, unquote

from physiosynth.io.person import Person

OVERFLOW = "patient: "  # starts the annotation with diagnoses for which the field has no room
_WIDTH = 80
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DATE = rf"(\d\d)-({'|'.join(_MONTHS)})-(\d{{4}})"


def patient_field(person: Person) -> tuple[str, str]:
    """Return the field, and the text of an annotation if one is needed."""
    field = f"X {person.sex[:1].upper() or 'X'} X X"
    if person.age is not None:
        field += f" age={person.age:g}"
    if not person.diagnoses:
        return field, ""
    diagnoses = "dx=" + ",".join(quote(each, safe="") for each in person.diagnoses)
    fits = len(field) + len(diagnoses) < _WIDTH
    return (f"{field} {diagnoses}", "") if fits else (field, OVERFLOW + diagnoses)


def read_patient(patient: str, recording: str) -> Person:
    """Read the header's two fields. The age is stated, or follows from their dates."""
    sex = re.match(r"\S+ ([FM]) ", patient)
    diagnoses = re.search(r" dx=(\S+)", patient)
    stated = re.search(r" age=([\d.]+)|_(\d+)yr\b", patient)  # the second is Sleep-EDF's
    age: object = stated and (stated[1] or stated[2])
    born = re.match(rf"\S+ \S {_DATE}", patient.upper())
    if not stated and born and (start := re.match(rf"STARTDATE {_DATE}", recording.upper())):
        first, last = ((_MONTHS.index(date[2]), date[1]) for date in (born, start))
        age = int(start[3]) - int(born[3]) - (last < first)
    names = map(unquote, diagnoses[1].split(",") if diagnoses else ())
    return Person.parse(names, age, sex[1] if sex else "")
