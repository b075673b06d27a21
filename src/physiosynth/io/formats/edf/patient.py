"""Sex, age and diagnoses in EDF+'s patient field. A name, code or birthdate is never written."""

import re
from urllib.parse import quote, unquote

from physiosynth.io.person import Person, measurements_in

OVERFLOW = "patient: "  # starts the annotation with diagnoses for which the field has no room
_WIDTH = 80
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DATE = rf"(\d\d)-({'|'.join(_MONTHS)})-(\d{{4}})"


def patient_field(person: Person) -> tuple[str, list[str]]:
    """Return the field, and the texts of annotations with what it has no room for."""
    texts = [person.measurement_text()] if person.measurements else []
    field = f"X {person.sex[:1].upper() or 'X'} X X"
    if person.age is not None:
        field += f" age={person.age:g}"
    if not person.diagnoses:
        return field, texts
    diagnoses = "dx=" + ",".join(quote(each, safe="") for each in person.diagnoses)
    fits = len(field) + len(diagnoses) < _WIDTH
    return (f"{field} {diagnoses}", texts) if fits else (field, [*texts, OVERFLOW + diagnoses])


def read_patient(patient: str, recording: str, annotations: str) -> Person:
    """Read the header's two fields and the first annotations. The age may follow from dates."""
    patient = " ".join([patient, *re.findall(rf"\x14{OVERFLOW}(dx=[^\x14]+)", annotations)])
    sex = re.match(r"\S+ ([FM]) ", patient)
    diagnoses = re.search(r" dx=(\S+)", patient)
    stated = re.search(r" age=([\d.]+)|_(\d+)yr\b", patient)  # the second is Sleep-EDF's
    age: object = stated and (stated[1] or stated[2])
    born = re.match(rf"\S+ \S {_DATE}", patient.upper())
    if not stated and born and (start := re.match(rf"STARTDATE {_DATE}", recording.upper())):
        first, last = ((_MONTHS.index(date[2]), date[1]) for date in (born, start))
        age = int(start[3]) - int(born[3]) - (last < first)
    names = map(unquote, diagnoses[1].split(",") if diagnoses else ())
    return Person.parse(names, age, sex[1] if sex else "", measurements_in(annotations))
