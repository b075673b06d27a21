"""A cohort on disk: a folder with a record for each person, and a table of their labels."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.channels import ALL, Several, Wanted
from physiosynth.io.checks import as_input_error, error_context
from physiosynth.io.cohort_tables import (
    DATABASE_TABLES,
    LOOSE,
    OWN_TABLES,
    RECORDINGS,
    Tables,
    by_key,
    key_of,
    rows_of,
    table_finder,
)
from physiosynth.io.cohort_writing import write_cohort as write_cohort
from physiosynth.io.formats.wfdb.header import may_have_segments, read_header
from physiosynth.io.formats.wfdb.reader import find_header
from physiosynth.io.label_table import NO_COLUMN, read_labels
from physiosynth.io.labels import RecordLabels, from_header, respelt, spellings, split_items
from physiosynth.io.reading import read
from physiosynth.io.record_array import RecordArray, in_array_file, is_array_file
from physiosynth.io.recording import Recording

_log = logging.getLogger(__name__)
_NOTES = r"(?i)(read.?me|licen[cs]e|sha\d*sums|md5sums|notes?)\.txt"
_NUMBERED_PERSON = r"(?i)(sub|subj|subject|patient|pat|person|participant|p)[-_ ]?\d+"
_MAX_FIRST_FAULTS = 200

Paths = str | Path | Sequence[str | Path]


@dataclass(frozen=True)
class Member:
    """One record of a cohort, which has not been read yet."""

    path: Path  # for a record in an array, the array's file and then the record's name
    labels: tuple[str, ...] = ()
    person: str = ""  # shared by one person's records; empty if this is the only one
    age: float | None = None  # this and the next replace what the file holds, if they are known
    sex: str = ""
    table: Path | None = None  # that the labels are from
    array: RecordArray | None = None
    row: int = 0  # of `array`
    is_labelled: bool = False  # by `table`, whose labels replace those that the file holds
    doubt: str = ""  # why a private fit cannot take it

    def read(
        self,
        channel: Wanted = None,
        channels: Several = None,
        rate: float | None = None,
        annotations: bool = True,
    ) -> Recording:
        """Read the record, by default all its channels, with its labels as `diagnoses`."""
        channels = ALL if channel is None and channels is None else channels
        if self.array is None:
            found = read(self.path, channel, rate, channels=channels, annotations=annotations)
        else:
            with error_context(self.path):
                found = self.array.read(self.row, channel, channels, rate)
        labels = self.labels if self.labels or self.is_labelled else found.diagnoses
        age = found.age if self.age is None else self.age
        return replace(found, diagnoses=labels, age=age, sex=self.sex or found.sex)


@contextmanager
def faults_of(record: str | Path) -> Iterator[None]:
    """Blame a record for whatever goes wrong with it, as wild samples can break any filter."""
    with error_context(record), as_input_error("its signal", "check its samples, rate and beats"):
        yield


class Skipping:
    """Leaves out the records of a cohort that cannot be used, and names each of them once."""

    def __init__(self, gives_up: bool = True) -> None:
        self.gives_up = gives_up  # false in a private fit, which no record may stop
        self.faults: dict[str, str] = {}  # each error's message, and the step that raised it
        self._worked: set[str] = set()
        self._untold: list[str] = []  # they wait for a success, in case all records have one fault

    @contextmanager
    def record(self, step: str = "read") -> Iterator[None]:
        """Turn an `InputError` in the block into a warning.

        If `step` has failed for many records and worked for none, the cause is the caller's, and
        the error is raised.
        """
        try:
            yield
        except InputError as error:
            if str(error) not in self.faults:
                self.faults[str(error)] = step
                self._untold.append(str(error))
            if step in self._worked or len(self.faults) == 1:
                self._tell()
            if self.gives_up and len(self.faults) > _MAX_FIRST_FAULTS:
                self.require_any(step)
        else:
            self._worked.add(step)
            self._tell()

    def _tell(self) -> None:
        while self._untold:
            _log.warning(f"Left out {self._untold.pop(0)}")

    def require_any(self, step: str = "read") -> None:
        """Raise an `InputError` with the first cause, if a step has only ever failed."""
        if step not in self._worked:
            for message, own in self.faults.items():
                if own == step:
                    raise InputError(f"no record can be used. The first is {message}")


def _files_in(folder: Path, table: Path | None, is_alone: bool) -> list[Path]:
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        and not path.name.lower().endswith((*OWN_TABLES, *DATABASE_TABLES, ".annotations.csv"))
        and path.is_file()
        and not (table and path.samefile(table))
    ]
    found, loose = ([p for p in files if p.suffix.lower() in own] for own in (RECORDINGS, LOOSE))
    if not (found or loose):
        raise InputError(f"{folder} holds no recordings; give the folder of the records")
    # One person's EDF file must not hide others' CSV files. Alone, too few people would be left.
    stems = {path.with_suffix("") for path in found}
    for path in loose if found and not is_alone else ():
        if path.with_suffix("") not in stems and not re.match(_NOTES, path.name):
            raise InputError(
                f"{path} would be passed over beside {found[0].name}; move it out of {folder}"
            )
    return found or loose


def _segments(header: Path) -> list[Path]:
    with suppress(InputError, OSError):  # a damaged record is named when it is read
        if header.suffix == ".hea" and may_have_segments(header):
            return [part.path for part, _ in read_header(header).segments if part]
    return []


def array_members(array: RecordArray, path: Path) -> list[Member]:
    """List the records of an array that is kept at `path`. Without names, they count from 1."""
    names = array.names or [str(row + 1) for row in range(len(array.x))]
    return [
        Member(path / name, own.labels, own.person, own.age, own.sex, array=array, row=row)
        for row, (name, own) in enumerate(zip(names, array.described, strict=True))
    ]


def _members(path: Path, root: Path) -> list[Member]:
    """List a file's records, with what the file itself and its name tell of them."""
    with error_context(path):
        own = in_array_file(path) if is_array_file(path) else from_header(path)
    if isinstance(own, RecordLabels):
        return [Member(path, own.labels, own.person or _named(path, root))]
    return [replace(m, person=m.person or _named(m.path, root)) for m in array_members(own, path)]


def _named(path: Path, root: Path) -> str:
    """Find the person in p001_visit2.edf or sub-07/rest.edf. Another folder's p001 is another."""
    places = (place for place in (path, *path.parents) if root in place.parents)
    named = (p.parent / m[0] for p in places if (m := re.match(_NUMBERED_PERSON, p.name)))
    return str(next(named, ""))


def _listed(paths: Paths, table: Path | None) -> Iterator[tuple[Path, Path, list[Member]]]:
    """Yield each file, with the path that led to it and with its records."""
    given = [Path(p).expanduser() for p in ([paths] if isinstance(paths, str | Path) else paths)]
    for path in given:
        masters: dict[Path, Path] = {}  # of each segment
        if path.is_dir():
            root, files = path, _files_in(path, table, is_alone=len(given) == 1)
            masters = {part: file for file in files for part in _segments(file)}
        elif (path := find_header(path) or path).is_file():
            root, files = path.parent, [path]
        else:
            raise InputError(f"{path} does not exist; give a folder of records")
        doubts = (
            f"{master} has segments, which could be other people's records; give the records' "
            "headers in place of their folder"
            for master in masters.values()
        )
        doubt = next(doubts, "")
        for file in (each for each in files if each not in masters):
            yield path, file, [replace(each, doubt=doubt) for each in _members(file, root)]


def unlabelled(paths: Paths) -> Iterator[Member]:
    """Yield the records of a cohort without reading any table."""
    return (member for _, _, own in _listed(paths, None) for member in own)


def _by_option(member: Member, person: str | None) -> str:
    return str(member.path.parent) * (person == "folder")


def _from_table(members: list[Member], tables: Tables, person: str | None) -> list[Member]:
    """Apply the nearest table. A record without a row is read as if that table were not there."""
    table, *hidden = tables
    if first := next((m for m in members if m.array and not m.array.names), None):
        raise InputError(
            f"{table} cannot tell the records of {first.path.parent} apart; save their names "
            "in that file, as an array called record"
        )
    keys = [key_of(str(member.path.absolute())) for member in members]
    stems = {key[-1:] for key in keys}
    with error_context(table):
        listed = read_labels(table, person, lambda name: key_of(name)[-1:] in stems)
        found = rows_of(keys, rows := by_key(listed.rows))
    uses, owners = Counter(rows[key].line for key in found if key), dict[int, str]()
    described, missing = [], []
    for member, key in zip(members, found, strict=True):
        row = rows[key] if key else RecordLabels(())
        labels = row.labels if row.is_labelled else member.labels
        own = _by_option(member, person) if person in NO_COLUMN else row.person or member.person
        if uses[row.line] > 1:  # one row tells of one person
            own = own or (str(member.path) if person == "none" else f"{table}:{row.line}")
            if owners.setdefault(row.line, own) != own:
                raise InputError(
                    f"{table} has one row for several people's {member.path.stem}; name each "
                    "record with its folder, or add a column of people"
                )
        age, sex = member.age if row.age is None else row.age, row.sex or member.sex
        # Its row may be in a table, on a sheet or on a line that another person's has hidden.
        lack = f"{table} has no row for {member.path.stem}; add one, or move the record away"
        doubt = member.doubt or (listed.doubt if key else lack)
        member = replace(member, labels=labels, person=own, age=age, sex=sex, doubt=doubt)
        described.append(replace(member, table=table, is_labelled=row.is_labelled))
        missing += [] if key else [member]
    if len(missing) == len(members):
        raise InputError(
            f"{table} names none of the records, such as {missing[0].path.stem}; correct it"
        )
    if missing:
        # Such a record could be anyone's, and would give that person a second budget.
        unknown = [m for m in missing if not m.person and listed.has_people]
        example = (unknown or missing)[0].path.stem
        lack = f"{table} lacks {len(missing):,} of the records, such as {example}"
        if hidden:
            raise InputError(f"{lack}, and hides {hidden[0]}; join them, or pass one as --labels")
        if unknown and person not in NO_COLUMN:
            raise InputError(f"{lack}, whose person is unknown; add their rows, or move them away")
        _log.warning(f"{lack}. They keep their files' labels.")
    return described


def list_cohort(
    paths: str | Path | Sequence[str | Path],
    labels: str | Path | None = None,
    person: str | None = None,
) -> list[Member]:
    """Find the records of a cohort, with their labels and people.

    Parameters
    ----------
    paths : str, Path or a sequence of them
        Records, `.npz` files of many records, or folders that hold them at any depth.
    labels : str or Path, optional
        A table with the columns `record` and `labels`, and optionally `person`, `age` and `sex`.
        By default it is the nearest labels.csv or the database's own table, or else the headers'
        `Dx` comments.
    person : str, optional
        The table's column that tells whose record it is, "folder" if each person has one, or
        "none". By default it is found by its title, or in the records' headers and names.

    Returns
    -------
    list of Member
        The records. Those of a folder are in the order of their paths.
    """
    table = None if labels is None else Path(labels).expanduser()
    if table and not table.is_file():
        raise InputError(f"{table} is not a file; give a table of records and labels")
    groups: dict[Tables, list[Member]] = {}
    nearest = table_finder()
    for given, file, own in _listed(paths, table):
        groups.setdefault((table,) if table else nearest(file.parent, given), []).extend(own)
    if person not in (None, *NO_COLUMN) and not any(groups):
        raise InputError(f"no table has a column {person!r} for --person; give one with --labels")
    members = []
    for tables, own in groups.items():
        own = [replace(member, labels=split_items(member.labels)) for member in own]
        members += _from_table(own, tables, person) if tables else own
    # The record in doubt may be unreadable, and so never reach the fit that has to refuse it.
    if doubt := next((m.doubt for m in members if m.doubt), ""):
        members = [replace(m, doubt=doubt) for m in members]
    if person in NO_COLUMN:
        members = [replace(m, person=_by_option(m, person)) for m in members]
    return list({(member.path.resolve(), member.person): member for member in members}.values())


def spelt_alike(members: list[Member]) -> list[Member]:
    """Give labels that differ in case one spelling. A fit does so once it has read the records."""
    spelling = spellings({label for member in members for label in member.labels})
    return [replace(member, labels=respelt(member.labels, spelling)) for member in members]
