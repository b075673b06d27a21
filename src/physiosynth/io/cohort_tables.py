"""Find a cohort's tables of labels, and each record's row in them."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from physiosynth.errors import InputError
from physiosynth.io.cohort_writing import TABLE
from physiosynth.io.labels import RecordLabels

# In order of preference: a user's tables, then those of PTB-XL, MIMIC-IV-ECG and CODE-15.
OWN_TABLES = (TABLE, "labels.tsv", "labels.xlsx", "labels.parquet")
DATABASE_TABLES = (
    "ptbxl_database.csv",
    "machine_measurements.csv",
    "record_list.csv",
    "exams.csv",
)
RECORDINGS = (".hea", ".edf", ".bdf", ".vhdr", ".fif", ".set", ".npz")
# Beside files of the kinds above, these are signal files, notes or tables.
LOOSE = (".csv", ".tsv", ".txt", ".asc", ".npy", ".mat", ".parquet", ".xlsx")

Key = tuple[str, ...]  # the parts of a record's path
Tables = tuple[Path, ...]  # the nearest first


def key_of(name: str) -> Key:
    """Split a record's path, without what a spreadsheet or another system would change in it."""
    suffixes = "|".join(map(re.escape, (*RECORDINGS, *LOOSE, ".dat", ".0")))
    parts = re.split(
        r"[/\\]+", re.sub(f"({suffixes})$", "", unicodedata.normalize("NFC", name).casefold())
    )
    return tuple(part.lstrip("0") if part.isdecimal() else part for part in parts if part != ".")


def by_key(rows: dict[str, RecordLabels]) -> dict[Key, RecordLabels]:
    names: dict[Key, str] = {}
    for name, row in rows.items():
        if rows[other := names.setdefault(key_of(name), name)] != row:
            raise InputError(f"{other!r} and {name!r} count as one name; rename or delete one")
    return {key: rows[name] for key, name in names.items() if key}


def rows_of(keys: list[Key], rows: dict[Key, RecordLabels]) -> list[Key | None]:
    """Find each record's row: the longest end of its path, or else its name in another folder."""
    ends = [[key[start:] for start in range(len(key)) if key[start:] in rows] for key in keys]
    taken, spare = {own[0] for own in ends if own}, defaultdict(list)
    for key in rows.keys() - taken:
        spare[key[-1]].append(key)
    stems, found = Counter(key[-1] for key in keys), []
    for key, own in zip(keys, ends, strict=True):
        fits = spare[key[-1]]
        if own:  # a free row that only goes on to other folders could be this record's too
            longer = (other for other in fits if other[-len(own[0]) :] == own[0])
            fits = [own[0], *(end for end in own if end not in taken), *longer]
        if len({rows[each] for each in fits}) > 1 or (fits and not own and stems[key[-1]] > 1):
            raise InputError(
                f"it is unclear which row is that of {'/'.join(key[-2:])}; give each record one "
                "row, under its folder and name"
            )
        found.append(fits[0] if fits else None)
    return found


def table_finder() -> Callable[[Path, Path], Tables]:
    """Find a file's tables: a user's inside the folder given, or a database's above it."""

    def inside(folder: Path) -> Tables:
        with suppress(OSError):
            paths = {path.name.lower(): path for path in folder.iterdir()}
            database = [paths[name] for name in DATABASE_TABLES if name in paths]
            return *(paths[name] for name in OWN_TABLES if name in paths), *database[:1]
        return ()

    @cache
    def nearest(folder: Path, root: Path) -> Tables:
        if not folder.is_relative_to(root):
            return above(folder.absolute())
        farther = nearest(folder.parent, root) if folder != root else above(root.absolute())
        return inside(folder) + farther

    def above(folder: Path) -> Tables:
        # Only these folders of PTB-XL and MIMIC-IV-ECG lead to their databases' tables.
        places = (
            p for p in (folder, *folder.parents) if re.fullmatch(r"records[15]00|files", p.name)
        )
        tables = (place.parent / name for place in places for name in DATABASE_TABLES)
        return tuple(filter(Path.is_file, tables))[:1]

    return nearest
