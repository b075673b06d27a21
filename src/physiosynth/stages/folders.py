"""What one stage leaves on disk for the next."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, get_type_hints

from physiosynth.datasets.record import Record
from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import CohortRecord, CohortTask, Task
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.io.atomic import atomic
from physiosynth.settings import Settings

_MANIFEST = "manifest.json"
_CHECKSUM = "checksum.json"
_INDEX = "index.json"  # of a cohort's records
NOT_DATA = shutil.ignore_patterns(".partial-*", ".physiosynth-run", _CHECKSUM)
SIDE_DATA = "side data"  # no subject's or task's name has a space


def read_manifest(folder: Path) -> dict[str, Any]:
    """Read the `config` of the stages so far, the input files' `hashes`, and the folder's index."""
    return json.loads((folder / _MANIFEST).read_text("utf-8"))


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    with atomic(folder / _MANIFEST) as scratch:  # the old one may be linked into another folder
        scratch.write_text(json.dumps(manifest, indent=1) + "\n", "utf-8")


def write_checksum(folder: Path) -> None:
    """Sum up a stage's output in the one small file that the next stage in dvc.yaml watches."""
    digest = hashlib.sha256()
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        with path.open("rb") as file:
            digest.update(os.fsencode(path.relative_to(folder).as_posix()))
            digest.update(hashlib.file_digest(file, "sha256").digest())
    (folder / _CHECKSUM).write_text(json.dumps({"sha256": digest.hexdigest()}) + "\n")


def next_manifest(source: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """Start a stage's manifest from that of the stage before, with its own settings added."""
    manifest = read_manifest(source)
    return manifest | {"config": manifest["config"] | settings}


def link_tree(source: Path, out: Path) -> None:
    """Copy a folder, if it exists, with hard links where the disk allows them."""

    def link(old: str, new: str) -> None:
        try:
            os.link(old, new)
        except OSError:
            shutil.copyfile(old, new)

    if source.exists():
        shutil.copytree(source, out, ignore=NOT_DATA, copy_function=link)


def with_saved_side_data(settings: Settings, group: str, folder: Path) -> Settings:
    """Return only `group` of the settings, with its data sources pointed at the saved copies."""
    own = dict(settings[group])
    for key, names in read_manifest(folder)["side_data"].items():
        if own.get(setting := key.removeprefix(f"{group}.")):
            paths = [folder / SIDE_DATA / key / f"{name}.npz" for name in names]
            own[setting] = {"_target_": f"{__name__}._saved_records", "paths": paths}
    return {group: own}


def _saved_records(*, signal: str, paths: list[Path]) -> list[Record]:
    return [Record(path.stem, "real", (), partial(Recording.load, path)) for path in paths]


def write_subjects(folder: Path, subjects: Iterable[Subject]) -> list[dict[str, Any]]:
    """Save subjects one at a time, and return their entries for the manifest."""
    entries = []
    for subject in subjects:
        # Left out, an empty `doubt` changes no checksum that a trained model depends on.
        entries.append({k: value for k, value in vars(subject).items() if k != "doubt" or value})
        entries[-1].pop("recording").save(folder / f"{subject.name}.npz")
    return entries


def read_subjects(folder: Path, signal: str) -> Iterator[Subject]:
    """Read the saved subjects of one signal type, one at a time."""
    for entry in read_manifest(folder)["subjects"]:
        if entry["signal"] == signal:
            yield Subject(**entry, recording=Recording.load(folder / f"{entry['name']}.npz"))


@dataclass(frozen=True)
class SavedSubjects:
    """Saved subjects, which are read one at a time on every pass over them."""

    folder: Path
    signal: str

    def __iter__(self) -> Iterator[Subject]:
        return read_subjects(self.folder, self.signal)

    def __len__(self) -> int:
        return sum(each["signal"] == self.signal for each in read_manifest(self.folder)["subjects"])


@dataclass(frozen=True)
class _SavedRecords:
    """A cohort's saved records, which are read one at a time on every pass over them."""

    folder: Path

    def __iter__(self) -> Iterator[CohortRecord]:
        for number, entry in enumerate(json.loads((self.folder / _INDEX).read_text("utf-8"))):
            paths = (self.folder / f"{number}-{k}.npz" for k in range(entry.pop("windows")))
            yield CohortRecord(**entry, windows=list(map(Recording.load, paths)))


def _write_records(folder: Path, records: Iterable[CohortRecord]) -> None:
    folder.mkdir(parents=True)
    index = []
    for number, record in enumerate(records):
        for k, window in enumerate(record.windows):
            window.save(folder / f"{number}-{k}.npz")
        index.append(vars(record) | {"windows": len(record.windows)})
    (folder / _INDEX).write_text(json.dumps(index), "utf-8")


def write_task(folder: Path, task: Task) -> dict[str, Any]:
    """Save a task's signals in a folder of its name. Return its other fields, for the manifest."""
    entry = {"type": f"{type(task).__module__}:{type(task).__qualname__}"}
    for name, value in vars(task).items():
        if isinstance(value, Segments | Recording):
            value.save(folder / task.name / f"{name}.npz")
        elif isinstance(task, CohortTask) and name == "records":
            _write_records(folder / task.name / name, value)
        else:
            entry[name] = value
    return entry


def read_task(folder: Path, entry: dict[str, Any]) -> Task:
    """Read what `write_task` saved. The task's type says what each of its files holds."""
    if "type" not in entry:
        raise InputError(f"{folder} is from another release; run the segment stage again")
    values: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in entry.items()}
    task_type = resolve_name(values.pop("type"))
    own, hints = folder / entry["name"], get_type_hints(task_type)
    if issubclass(task_type, CohortTask):
        values["records"] = _SavedRecords(own / "records")
        return task_type(**values)
    for name in {field.name for field in fields(task_type)} - values.keys():
        is_recording = hints[name] in (Recording, Recording | None)
        values[name] = (Recording if is_recording else Segments).load(own / f"{name}.npz")
    return task_type(**values)
