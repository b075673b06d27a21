"""A cohort on disk: a folder with a record for each person, and a table of their labels."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from physiosynth.errors import InputError
from physiosynth.io.channels import ALL, Several, Wanted
from physiosynth.io.checks import error_context
from physiosynth.io.dataframes import write_csv
from physiosynth.io.formats import has_flag
from physiosynth.io.formats.wfdb.header import read_header
from physiosynth.io.formats.wfdb.reader import find_header
from physiosynth.io.labels import RecordLabels, header_labels, read_labels
from physiosynth.io.reading import read
from physiosynth.io.recording import Recording
from physiosynth.io.writing import write

_log = logging.getLogger(__name__)
_TABLE = "labels.csv"
_RECORDINGS = (".hea", ".edf", ".bdf", ".vhdr", ".fif", ".set", ".npz")
# Beside files of the kinds above, these are signal files, notes or tables.
_LOOSE = (".csv", ".tsv", ".txt", ".npy", ".mat", ".parquet", ".xlsx")
_MAX_FIRST_FAULTS = 200
_WRITTEN = r"synthetic_\d+\.(hea|dat|atr)"


@dataclass(frozen=True)
class Member:
    """One record of a cohort, which has not been read yet."""

    path: Path
    labels: tuple[str, ...] = ()
    person: str = ""  # shared by one person's records; empty if this is the only one
    table: Path | None = None  # that the labels are from

    def read(
        self, channel: Wanted = None, channels: Several = None, rate: float | None = None
    ) -> Recording:
        """Read the record, by default all its channels, with its labels as `diagnoses`."""
        channels = ALL if channel is None and channels is None else channels
        return replace(read(self.path, channel, rate, channels=channels), diagnoses=self.labels)


class Skipping:
    """Leaves out the records of a cohort that cannot be used, and names each of them once."""

    def __init__(self) -> None:
        self.faults: dict[str, str] = {}  # each error's message, and the step that raised it
        self._worked: set[str] = set()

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
                _log.warning(f"Left out {error}")
            if len(self.faults) > _MAX_FIRST_FAULTS:
                self.require_any(step)
        else:
            self._worked.add(step)

    def require_any(self, step: str = "read") -> None:
        """Raise an `InputError` with the first cause, if a step has only ever failed."""
        if step not in self._worked:
            for message, own in self.faults.items():
                if own == step:
                    raise InputError(f"no record can be used. The first is {message}")


def _files_in(folder: Path, table: Path | None) -> list[Path]:
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not path.name.lower().endswith((_TABLE, ".annotations.csv"))
        and path.is_file()
        and not (table and path.samefile(table))
    ]
    for suffixes in _RECORDINGS, _LOOSE:
        if found := [path for path in files if path.suffix.lower() in suffixes]:
            segments = {part for path in found if path.suffix == ".hea" for part in _segments(path)}
            return [path for path in found if path not in segments]
    raise InputError(f"{folder} holds no recordings; give the folder of the records")


def _segments(header: Path) -> list[Path]:
    with suppress(InputError, OSError):  # a damaged record is named when it is read
        return [part.path for part, _ in read_header(header).segments if part]
    return []


def _key(name: str) -> tuple[str, ...]:
    """Split a record's path, without what a spreadsheet or another system would change in it."""
    suffixes = "|".join(map(re.escape, (*_RECORDINGS, *_LOOSE, ".dat", ".0")))
    parts = re.split(r"[/\\]+", re.sub(f"({suffixes})$", "", name.casefold()))
    return tuple(part.lstrip("0") if part.isdecimal() else part for part in parts if part != ".")


def _from_table(files: list[Path], table: Path) -> list[Member]:
    with error_context(table):
        rows = {_key(name): row for name, row in read_labels(table).items()}
    keys, by_stem = [_key(str(path.absolute())) for path in files], dict[str, list[RecordLabels]]()
    stems = Counter(key[-1] for key in keys)
    for key, row in rows.items():
        by_stem.setdefault(key[-1], []).append(row)
    members, missing = [], []
    for path, key in zip(files, keys, strict=True):
        found = [rows[key[start:]] for start in range(len(key)) if key[start:] in rows]
        # The table may name other folders, which does no harm where the name is unique.
        if not found and stems[key[-1]] == len(by_stem.get(key[-1], [])) == 1:
            found = by_stem[key[-1]]
        row = found[0] if found else RecordLabels(())
        members.append(Member(path, row.labels, row.person, table))
        missing += [] if found else [path]
    if len(missing) == len(files):
        raise InputError(f"{table} names none of the records, such as {files[0].stem}; correct it")
    if missing:
        _log.warning(f"{table} lacks {len(missing):,} of the records, such as {missing[0].stem}.")
    return members


def list_cohort(
    paths: str | Path | Sequence[str | Path], labels: str | Path | None = None
) -> list[Member]:
    """Find the records of a cohort, and their labels.

    Parameters
    ----------
    paths : str, Path or a sequence of them
        Records, or folders that hold them at any depth.
    labels : str or Path, optional
        A table with the columns `record` and `labels`, joined by semicolons, and optionally
        `person`. By default it is the nearest labels.csv, or else the headers' `Dx` comments.

    Returns
    -------
    list of Member
        The records. Those of a folder are in the order of their paths.
    """
    table = None if labels is None else Path(labels).expanduser()
    if table and not table.is_file():
        raise InputError(f"{table} is not a file; give a table of records and labels")
    groups: dict[Path | None, list[Path]] = {}
    for each in [paths] if isinstance(paths, str | Path) else paths:
        if (path := Path(each).expanduser()).is_dir():
            tables = {f.parent: f for f in path.rglob("*") if f.name.lower() == _TABLE}
            for file in _files_in(path, table):
                nearest = next((tables[each] for each in file.parents if each in tables), None)
                groups.setdefault(table or nearest, []).append(file)
        elif (path := find_header(path) or path).is_file():
            groups.setdefault(table, []).append(path)
        else:
            raise InputError(f"{path} does not exist; give a folder of records")
    members = []
    for own, files in groups.items():
        if own:
            members += _from_table(files, own)
        else:
            members += [Member(f, header_labels(f) if f.suffix == ".hea" else ()) for f in files]
    return list({member.path.resolve(): member for member in members}.values())


def _earlier_cohort(folder: Path) -> list[Path]:
    """List the files of a synthetic cohort that may be replaced, and refuse any other folder."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder for the cohort")
    files = [path for path in folder.glob("*") if not path.name.startswith(".")]
    records = [path for path in files if re.fullmatch(_WRITTEN, path.name)]
    headers = {path.with_suffix(".hea") for path in records}
    is_ours = all(header.is_file() and has_flag(header) for header in headers)
    others = [path for path in set(files) - set(records) if not (records and path.name == _TABLE)]
    if others or not is_ours:
        raise InputError(f"{folder} holds other files than a synthetic cohort; choose a new folder")
    return files


def write_cohort(recordings: Iterable[Recording], folder: str | Path) -> int:
    """Write synthetic people as WFDB records, one at a time, with their labels in labels.csv.

    Parameters
    ----------
    recordings : iterable of Recording
        What a cohort model generates.
    folder : str or Path
        A new or empty folder, or one with an earlier synthetic cohort. That is replaced only when
        the new one is whole.

    Returns
    -------
    int
        The number of records.
    """
    import pandas as pd

    folder, rows = Path(folder).expanduser(), []
    earlier, is_new = _earlier_cohort(folder), not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory(dir=folder, prefix=".partial-") as scratch:
            for number, recording in enumerate(recordings, 1):
                if not recording.synthetic:
                    raise InputError("a recording is not synthetic; write it with write()")
                rows.append((f"synthetic_{number:05}", ";".join(recording.diagnoses)))
                write(recording, Path(scratch, f"{rows[-1][0]}.hea"))
            write_csv(pd.DataFrame(rows, columns=["record", "labels"]), Path(scratch, _TABLE))
            for path in earlier:
                path.unlink()
            for path in list(Path(scratch).iterdir()):
                path.replace(folder / path.name)
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()
    return len(rows)
