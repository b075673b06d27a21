"""What one stage leaves on disk for the next."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.io import Recording, Segments

_MANIFEST = "manifest.json"
CHECKSUM = "checksum.json"


def read_manifest(folder: Path) -> dict[str, Any]:
    """The `config` of the stages so far, the input files' `hashes`, and what `folder` holds."""
    return json.loads((folder / _MANIFEST).read_text("utf-8"))


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", "utf-8")


def write_checksum(folder: Path) -> None:
    """Sum up a stage's output in the one small file that the next stage in dvc.yaml watches."""
    digest = hashlib.sha256()
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        with path.open("rb") as file:
            digest.update(bytes(path.relative_to(folder)))
            digest.update(hashlib.file_digest(file, "sha256").digest())
    (folder / CHECKSUM).write_text(json.dumps({"sha256": digest.hexdigest()}) + "\n")


def next_manifest(source: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """The manifest of `source`, with one more stage's settings."""
    manifest = read_manifest(source)
    return manifest | {"config": manifest["config"] | settings}


@dataclass(frozen=True)
class Subject:
    """One recording. `origin` is "real", "stand-in" or "simulated".

    The recordings of one person share `person`, which is otherwise the recording's `name`.
    """

    name: str
    signal: str
    origin: str
    recording: Recording
    person: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "person", self.person or self.name)


def joint_origin(origins: Iterable[str]) -> str:
    """The origin of subjects that are pooled into one task."""
    distinct = set(origins)
    return distinct.pop() if len(distinct) == 1 else f"partly {min(distinct - {'real'})}"


def write_subject(folder: Path, name: str, recording: Recording) -> None:
    """For a `folder` that is itself written atomically: `save` would list it once a subject."""
    folder.mkdir(exist_ok=True)
    np.savez(folder / f"{name}.npz", **vars(recording))


def read_subjects(folder: Path, signal: str) -> Iterator[Subject]:
    for entry in read_manifest(folder)["subjects"]:
        if entry["signal"] == signal:
            yield Subject(**entry, recording=Recording.load(folder / f"{entry['name']}.npz"))


@dataclass(frozen=True)
class SavedSubjects:
    """The subjects in `folder`, read one at a time on every pass over them."""

    folder: Path
    signal: str

    def __iter__(self) -> Iterator[Subject]:
        return read_subjects(self.folder, self.signal)


@dataclass(frozen=True)
class Task:
    """The data of one model.

    `sets` has "train", "validation" and "test", and whatever else the evaluator needs. `hashes` has
    the SHA-256 of any files that the segmenter read itself, for the manifest.
    """

    name: str
    signal: str
    origin: str
    channel: str
    units: str
    sets: dict[str, Segments]
    hashes: dict[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        """The name, with a warning where the data is not what the experiment asks for."""
        plain = self.origin == "real" or self.origin in self.name
        return self.name if plain else f"{self.name} ({self.origin})"


def write_tasks(folder: Path, tasks: Iterable[Task]) -> list[dict[str, str]]:
    """Save `tasks` one at a time, and return their entries for the manifest."""
    entries = []
    for task in tasks:
        for name, segments in task.sets.items():
            segments.save(folder / task.name / f"{name}.npz")
        entries.append({k: value for k, value in vars(task).items() if k not in ("sets", "hashes")})
    return entries


def read_task(folder: Path, entry: dict[str, Any]) -> Task:
    files = sorted((folder / entry["name"]).glob("*.npz"))
    return Task(**entry, sets={file.stem: Segments.load(file) for file in files})
