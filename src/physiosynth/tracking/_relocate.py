"""MLflow stores absolute paths. Point them at the project again after it is moved or copied."""

import logging
import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

_log = logging.getLogger(__name__)

# Each table, its column that holds a location, and the rows in which it does.
_LOCATIONS = (
    ("experiments", "artifact_location", "TRUE"),
    ("runs", "artifact_uri", "TRUE"),
    ("logged_models", "artifact_location", "TRUE"),
    ("model_versions", "source", "TRUE"),
    ("model_versions", "storage_location", "TRUE"),
    ("trace_tags", "value", "key = 'mlflow.artifactLocation'"),
)
# An experiment that `open_experiment` made has this location and this tag.
_OUR_EXPERIMENTS = """
    SELECT artifact_location FROM experiments JOIN experiment_tags USING (experiment_id)
    WHERE artifact_location GLOB 'file:///*mlruns/artifacts/*' AND key = 'mlflow.experimentKind'
"""
_DEFAULT_EXPERIMENT = "SELECT artifact_location FROM experiments WHERE experiment_id = 0"


def _path(location: str) -> Path:
    is_uri = location.startswith("file:")
    return Path(url2pathname(urlparse(location).path) if is_uri else location)


def _known_roots(store: sqlite3.Connection, root: Path) -> set[Path]:
    """Find the project's folder, and those that it had when its experiments were made."""
    ours = (_path(location) for (location,) in store.execute(_OUR_EXPERIMENTS))
    roots = {root, *(path.parents[2] for path in ours if path.match("mlruns/artifacts/*"))}
    for (location,) in store.execute(_DEFAULT_EXPERIMENT):
        # MLflow put it under the working folder, which may have been a subfolder of the project.
        default = _path(location)
        if default.match("mlruns/0") and roots.isdisjoint(default.parents):
            roots.add(default.parents[1])
    return roots


def relocate(database: Path, root: Path) -> None:
    """Move each location that is in a former folder of the project to its place under `root`."""
    with closing(sqlite3.connect(database, timeout=60)) as store, store:
        roots = _known_roots(store, root)
        if roots == {root}:
            return
        left_behind = set()

        def moved(location: str | None) -> str | None:
            path = _path(location or "")
            former = next((folder for folder in path.parents if folder in roots), root)
            if former == root:
                return location
            inside = path.relative_to(former)
            if not (root / inside.parts[0]).exists():  # a folder that did not come along
                return location
            if path.exists() and not (root / inside).exists():
                left_behind.add(former / inside.parts[0])
            return (root / inside).as_uri()

        store.create_function("moved", 1, moved)
        for table, column, rows in _LOCATIONS:
            store.execute(f"UPDATE {table} SET {column} = moved({column}) WHERE {rows}")
    for folder in sorted(left_behind):
        message = "some MLflow runs have their files only in %s; copy those runs' folders into %s"
        _log.warning(message, folder, root / folder.name)
