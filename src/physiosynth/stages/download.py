"""Stage 1: fetch or find the recordings, and keep the chosen channel of each."""

import hashlib
from collections import defaultdict
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from physiosynth.datasets.access import umask_for
from physiosynth.datasets.record import Record
from physiosynth.datasets.subject import Subject
from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic
from physiosynth.io.cohort import Skipping
from physiosynth.settings import Settings, for_signal, signals_of, target
from physiosynth.stages.folders import SIDE_DATA, write_manifest, write_subjects
from physiosynth.stages.workspace import private


def find_records(settings: Settings) -> dict[str, tuple[str, Record]]:
    """Give each subject's signal type and record by name, and fetch any that are not cached.

    With several types, names start with the type. The names of side data start with its setting, as
    in "segment.noise/em".
    """
    signals = signals_of(settings)
    found: dict[str, tuple[str, Record]] = {}
    for signal in signals:
        records = target(for_signal(settings, signal), "data")(signal=signal)
        if not records:
            raise InputError(f"the data has no {signal} recording; check the data settings")
        prefix = f"{signal}-" if len(signals) > 1 else ""
        found |= {prefix + record.name: (signal, record) for record in records}
    for key, data in settings.get("side_data", {}).items():
        records = target({"data": data}, "data")(signal=signals[0])
        found |= {f"{key}/{record.name}": (signals[0], record) for record in records}
    return found


def hash_files(records: dict[str, tuple[str, Record]]) -> dict[str, str]:
    """Compute the SHA-256 of every input file, keyed by "subject/file name", and of a listing."""
    hashes = {}
    for name, (_, record) in records.items():
        for path in record.files:
            with path.open("rb") as file:
                hashes[f"{name}/{path.name}"] = hashlib.file_digest(file, "sha256").hexdigest()
    if listed := [(name, record.listed) for name, (_, record) in records.items() if record.listed]:
        hashes["listing"] = hashlib.sha256(repr(listed).encode()).hexdigest()
    return hashes


def umask_of(records: dict[str, tuple[str, Record]]) -> int:
    """Give the permission bits that nothing made from these records may have."""
    return umask_for(path for _, record in records.values() for path in record.files)


def save_records(
    settings: Settings, records: dict[str, tuple[str, Record]], hashes: dict[str, str], out: Path
) -> None:
    """Read each record, and save the recordings with their manifest."""
    config = {key: value for key, value in settings.items() if key != "side_data"}
    # The records may be private, and then no number of one person's faults may stop the run.
    subjects, side_data, skipping = [], defaultdict(list), Skipping(gives_up=False)
    with private(mask := umask_of(records)), atomic(out) as scratch:
        for name, (signal, record) in records.items():
            with skipping.record() if record.may_be_left_out else nullcontext():
                recording = record.read()
                if (key := name.partition("/")[0]) in settings.get("side_data", {}):
                    recording.save(scratch / SIDE_DATA / f"{name}.npz")
                    side_data[key].append(record.name)
                elif np.isfinite(recording.x).any():
                    subject = Subject.of(record, name, signal, recording)
                    subjects += write_subjects(scratch, [subject])
                else:
                    raise InputError(f"every sample of {name} is missing; choose another channel")
        skipping.require_any()
        manifest: Settings = {"config": config, "hashes": hashes, "subjects": subjects}
        manifest |= {"side_data": side_data} | ({"umask": mask} if mask else {})
        write_manifest(scratch, manifest)


def download(settings: Settings, out: Path) -> None:
    """Run the download stage."""
    records = find_records(settings)
    save_records(settings, records, hash_files(records), out)
