"""Databases of many people with labels: a user's folder, Chapman-Shaoxing, PTB-XL and LUDB."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.datasets._download import fetch
from physiosynth.datasets._options import as_strings, check_origin, inside, unique_names
from physiosynth.datasets.ludb import LEADS, read_ludb
from physiosynth.datasets.record import Record
from physiosynth.dsp.filters import resample
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, Several, Wanted, error_context, record_files
from physiosynth.io.cohort import Member, array_members, list_cohort
from physiosynth.io.record_array import RecordArray, array_doubt, chosen
from physiosynth.io.source import companions

_MAX_ORDERED = 1000
_PTB_XL_FOLDS = {"9": "validation", "10": "test"}
_PTB_XL_COLUMNS = {100: "filename_lr", 500: "filename_hr"}


def _read(member: Member, channel: Wanted, channels: Several, rate: float | None) -> Recording:
    recording = member.read(channel, channels, rate)
    return replace(recording, x=recording.x.astype(np.float32))  # which halves a run's copies


def _files(member: Member, is_first: bool) -> tuple[Path, ...]:
    path = member.path
    if member.array:  # its file is hashed once, and not for each record
        return tuple(filter(Path.is_file, path.parents if is_first else ()))
    files = [path]
    with suppress(InputError):  # a damaged record is named when it is read
        files = record_files(path) if path.suffix == ".hea" else files
    return tuple(filter(Path.is_file, dict.fromkeys([*files, *companions(path)])))


def _records(
    members: list[Member],
    origin: str = "real",
    channel: Wanted = None,
    channels: Several = None,
    rate: float | None = None,
    with_files: bool = True,  # only a pipeline needs them, and each takes a header's parsing
) -> list[Record]:
    check_origin(origin)
    # Record 17 of nobody is not patient 17. No identifier has a capital, by `person_key`.
    nobody = "Record " * any(m.person for m in members)
    firsts = {m.array: m for m in reversed(members)}
    return [
        Record(
            name,
            origin,
            _files(m, m is firsts[m.array]) if with_files else (),
            partial(_read, m, channel, channels, rate),
            person=m.person or nobody + name,
            may_be_left_out=True,
            doubt=m.doubt or ("" if m.array else array_doubt(m.path)),
        )
        for name, m in zip(unique_names(m.path for m in members), members, strict=True)
    ]


def _mixed(records: list[Record]) -> list[Record]:
    """Shuffle a large cohort. Only its first records are judged, and its files may be sorted."""
    if len(records) <= _MAX_ORDERED:
        return records
    return [records[k] for k in np.random.default_rng(0).permutation(len(records))]


def _check_count(max_records: int | None) -> None:
    if max_records is not None and (type(max_records) is not int or max_records < 1):
        raise InputError(f"data.max_records is {max_records!r}; give a number from 1, or null")


def folder(
    *,
    signal: str,
    paths: str | Sequence[str] | None,
    labels: str | None = None,
    person: str | None = None,
    channel: Wanted = None,
    channels: Several = None,
    rate: float | None = None,
    origin: str = "real",
) -> list[Record]:
    """List a user's cohort. Each record's labels become its recording's `diagnoses`."""
    if not (places := as_strings(paths)):
        raise InputError(f"no folder of {signal} records is given; pass data.paths=FOLDER")
    members = list_cohort(places, labels, person)
    records = _records(members, origin, channel, channels, rate)
    firsts = {m.table: m for m in reversed(members)}  # each table is hashed once
    for k, (own, m) in enumerate(zip(records, members, strict=True)):
        table = (m.table,) if m.table and m is firsts[m.table] else ()
        listed = repr((own.person, m.labels, m.is_labelled, m.age, m.sex))
        records[k] = replace(own, files=own.files + table, listed=listed)
    return _mixed(records)


def given(
    items: list[Any], labels: str | Path | None, person: str | None = None, **reading: Any
) -> list[Record]:
    """List what `fit` is given as a cohort. `reading` is its `channel`, `channels` and `rate`."""
    if all(isinstance(item, str | Path) for item in items):
        return _mixed(_records(list_cohort(items, labels, person), with_files=False, **reading))
    if labels is not None or person not in (None, "none"):
        raise InputError(
            "labels and person are for files; in memory, give recordings that have diagnoses, or "
            "Segments with a label and a subject for each record"
        )
    if all(isinstance(item, Recording) for item in items):
        named = ((f"input {number}", item) for number, item in enumerate(items, 1))
        return [Record(n, "real", (), partial(_in_memory, n, item, **reading)) for n, item in named]
    if len(items) > 1 or not isinstance(items[0], Segments | np.ndarray):
        raise InputError("give a cohort as folders or files, as recordings, or as one array")
    with error_context("input"):
        array = RecordArray.in_memory(items[0])
    return _mixed(_records(array_members(array, Path("input")), **reading))


def _in_memory(name: str, recording: Recording, **reading: Any) -> Recording:
    with error_context(name):
        return chosen(recording, **reading) if any(reading.values()) else recording


def chapman(
    *,
    signal: str,
    version: str,
    folders: Sequence[str] | None,
    max_records: int | None = None,
    channels: Several = None,
) -> list[Record]:
    """Fetch Chapman-Shaoxing's 12-lead ECGs, with their headers' SNOMED codes as `diagnoses`.

    Each of `folders`, such as "01/010", has about 100 people. None takes all 452, of which three
    quarters are Ningbo's. Its "flutter" becomes AFAFL, as it does not tell fibrillation apart.
    """
    _check_count(max_records)
    database = inside(f"ecg-arrhythmia/{version}")
    if folders is None:
        places = (fetch(database, ["RECORDS"]) / "RECORDS").read_text("utf-8").split()
    else:
        places = [f"WFDBRecords/{each}" for each in as_strings(folders)]
    places = [inside(each.rstrip("/")) for each in places]
    root = fetch(database, [f"{each}/RECORDS" for each in places])
    stems = [
        inside(f"{each}/{name}")
        for each in places
        for name in (root / each / "RECORDS").read_text("utf-8").split()
    ][:max_records]
    fetch(database, [stem + suffix for stem in stems for suffix in (".hea", ".mat")])
    members = list_cohort([root / f"{stem}.hea" for stem in stems])
    return _mixed(_records(members, channels=channels))


def ptb_xl(
    *,
    signal: str,
    version: str,
    rate: int,
    max_records: int | None = None,
    channels: Several = None,
) -> list[Record]:
    """Fetch PTB-XL's 12-lead ECGs at 100 or 500 Hz, with their patients and official folds.

    The `diagnoses` are the SCP statements, whatever their likelihood.
    """
    _check_count(max_records)
    if rate not in _PTB_XL_COLUMNS:
        raise InputError(f"data.rate is {rate!r}; PTB-XL has 100 and 500 Hz")
    database, name = inside(f"ptb-xl/{version}"), "ptbxl_database.csv"
    with ((root := fetch(database, [name])) / name).open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))[:max_records]
    stems = [inside(row[_PTB_XL_COLUMNS[rate]]) for row in rows]
    fetch(database, [stem + suffix for stem in stems for suffix in (".hea", ".dat")])
    members = [
        Member(
            root / f"{stem}.hea",
            tuple(re.findall(r"'([^']+)'", row["scp_codes"])),
            row["patient_id"],
        )
        for stem, row in zip(stems, rows, strict=True)
    ]
    records = [
        replace(record, split=_PTB_XL_FOLDS.get(row["strat_fold"], "train"))
        for record, row in zip(_records(members, channels=channels), rows, strict=True)
    ]
    return _mixed(records)


def ptb_xl_and_ludb(
    *, signal: str, ptb_xl_records: int, ludb_records: int, channels: Several = None
) -> list[Record]:
    """Fetch the first records of both, with PTB-XL's raised from 100 Hz to LUDB's 500 Hz.

    Only PTB-XL's have labels, as LUDB words its findings differently.
    """

    def read(record: Record) -> Recording:
        own = record.read()
        x = np.array([resample(row, own.rate, 500) for row in own.x], np.float32)
        return chosen(replace(own, x=x, rate=500.0, channel=LEADS), None, channels or LEADS, None)

    records = ptb_xl(signal=signal, version="1.0.1", rate=100, max_records=ptb_xl_records)
    for k, each in enumerate(read_ludb(range(1, ludb_records + 1), marked=["II"]), 1):
        records.append(Record(f"ludb{k}", "real", (), partial(replace, each, diagnoses=())))
    return [replace(each, read=partial(read, each), split="") for each in records]
