"""A PhysioNet database, as a few lines in conf/data describe it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from physiosynth.datasets._download import fetch
from physiosynth.datasets._marks import READERS
from physiosynth.datasets._options import as_strings, check_origin, cropped, inside, people_by_name
from physiosynth.datasets.record import Record
from physiosynth.errors import InputError
from physiosynth.io import Recording, Several, Wanted, annotated, error_context, read


def records(
    *,
    signal: str,
    slug: str,
    version: str,
    records: Sequence[str | int],
    channel: Wanted,
    files: Sequence[str] = ("{record}.hea", "{record}.dat"),
    annotator: str | None = None,
    marks: str | None = None,
    origin: str = "real",
    seconds: float | None = None,
    person: str | None = None,
    same_person: Sequence[Sequence[str | int]] = (),
    channels: Several = None,
) -> list[Record]:
    """Fetch the named records, unless they are cached.

    Parameters
    ----------
    signal : str
        The signal type, such as "ecg".
    slug : str
        The database's name at PhysioNet, such as "mitdb".
    version : str
        Its version, such as "1.0.0".
    records : sequence of str or int
        Names of the records.
    channel : Wanted
        The channel to read.
    files : sequence of str
        Format strings for one record's paths in the database. The first is the one that is read.
    annotator : str or None
        The extension of a WFDB annotation file.
    marks : str or None
        The name of a reader for annotations of another kind, which are in the last of `files`.
    origin : str
        "real", "stand-in" or "simulated". It is shown beside every result.
    seconds : float or None
        Keep only this many seconds from the start of each recording. None keeps all.
    person : str or None
        A format string that turns a record's name into its person's.
    same_person : sequence of sequence of str or int
        Groups of records that are one person.
    channels : str or sequence of str or int or None
        Several channels to read in place of `channel`, for `segment=blocks`: "all", or their names.

    Returns
    -------
    list of Record
        The records, in the order given.
    """
    check_origin(origin)
    if marks is not None and (annotator or marks not in READERS):
        raise InputError(
            f"data.marks is {marks!r}; use one of {', '.join(READERS)}, without an annotator"
        )
    if channel is None and channels is None:
        raise InputError(f"{slug} has no {signal} channel; choose other data or set data.channel")
    names = list(dict.fromkeys(as_strings(records)))
    if not names:
        raise InputError(f"no records of {slug} are chosen; list some in data.records")
    paths = {name: _paths(name, as_strings(files), annotator) for name in names}
    people = _people(names, person, same_person)
    wanted = [path for group in paths.values() for path in group]
    folder = fetch(inside(f"{slug}/{version}"), wanted)
    found = []
    for name, group in paths.items():
        local = tuple(folder / path for path in group)
        reader = cropped(partial(_read, local, channel, channels, annotator, marks), seconds)
        found.append(Record(name, origin, local, reader, people.get(name, "")))
    return found


def _people(names: list[str], pattern: str | None, groups: Sequence[Any]) -> dict[str, str]:
    listed = people_by_name(groups)
    try:
        own = {name: (pattern or "{record}").format(record=name) for name in (*names, *listed)}
    except (AttributeError, LookupError, ValueError) as error:
        raise InputError(f"data.person is {pattern!r}; use a pattern like {{record:.4}}") from error
    people = DisjointSet(own.values())
    for name, first in listed.items():
        people.merge(own[name], own[first])
    return {name: min(people.subset(own[name])) for name in names if pattern or name in listed}


def _paths(name: str, patterns: list[str], annotator: str | None) -> list[str]:
    if "/" in name:
        raise InputError(f"the record name {name!r} has a folder; move that into data.files")
    try:
        paths = [pattern.format(record=name) for pattern in patterns]
        if annotator:
            paths.append(f"{paths[0].removesuffix('.hea')}.{annotator}")
    except (AttributeError, LookupError, ValueError) as error:
        raise InputError(f"data.files is {patterns}; use patterns like {{record}}.hea") from error
    return [inside(path) for path in paths]


def _read(
    files: tuple[Path, ...],
    channel: Wanted,
    channels: Several,
    annotator: str | None,
    marks: str | None,
) -> Recording:
    recording = read(files[0], None if channels else channel, channels=channels, annotations=False)
    if annotator:
        return annotated(recording, files[-1])
    if not marks:
        return recording
    with error_context(files[-1]):
        pairs = READERS[marks](files, recording.seconds)
    times, labels = [time for time, _ in pairs], [label for _, label in pairs]
    return replace(recording, mark_times=np.array(times, float), mark_labels=np.array(labels, str))
