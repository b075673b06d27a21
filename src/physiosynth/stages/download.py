"""Stage 1: fetch or find the recordings, and keep the chosen channel of each."""

import hashlib
from pathlib import Path

import numpy as np

from physiosynth.datasets.record import Record
from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic
from physiosynth.stages.config import Settings, for_signal, signals_of, target
from physiosynth.stages.folders import write_manifest, write_subject


def find_records(settings: Settings) -> dict[str, tuple[str, Record]]:
    """Each subject's signal type and record. With several types, names start with the type."""
    signals = signals_of(settings)
    found: dict[str, tuple[str, Record]] = {}
    for signal in signals:
        records = target(for_signal(settings, signal), "data")(signal=signal)
        if not records:
            raise InputError(f"the data has no {signal} recording; check the data settings")
        prefix = f"{signal}-" if len(signals) > 1 else ""
        found |= {prefix + record.name: (signal, record) for record in records}
    return found


def hash_files(records: dict[str, tuple[str, Record]]) -> dict[str, str]:
    """The SHA-256 of every input file, by subject and file name."""
    hashes = {}
    for name, (_, record) in records.items():
        for path in record.files:
            with path.open("rb") as file:
                hashes[f"{name}/{path.name}"] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


def _save(record: Record, name: str, folder: Path) -> None:
    recording = record.read()
    if not np.isfinite(recording.x).any():
        raise InputError(f"every sample of {name} is missing; choose another channel")
    write_subject(folder, name, recording)


def save_records(
    settings: Settings, records: dict[str, tuple[str, Record]], hashes: dict[str, str], out: Path
) -> None:
    subjects = []
    with atomic(out) as scratch:
        for name, (signal, record) in records.items():
            _save(record, name, scratch)
            person = record.person or name
            subjects.append(
                {"name": name, "signal": signal, "origin": record.origin, "person": person}
            )
        manifest = {"config": settings, "hashes": hashes, "subjects": subjects}
        write_manifest(scratch, manifest)


def download(settings: Settings, out: Path) -> None:
    records = find_records(settings)
    save_records(settings, records, hash_files(records), out)
