"""Copies of the published runs in a SQLite store, under the IDs that the results cite.

MLflow's client cannot choose an ID or take a run away, so the rows are written with SQL. A result
counts as imported once its runs have its digest, which they get last.
"""

import shutil
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from uuid import uuid4

from filelock import FileLock
from mlflow import MlflowClient
from sqlalchemy import make_url

from physiosynth.tracking import store
from physiosynth.tracking.links import curves_route, run_route
from physiosynth.tracking.run import Dataset, Run, metric_name, params_of

# Only a run with these tags is a copy, and no other run is ever changed.
_RESULT, _DIGEST = "physiosynth.result", "physiosynth.result_digest"
_COPIES = f"""
    SELECT run_uuid, result.value, digest.value FROM tags result JOIN tags digest USING (run_uuid)
    WHERE result.key = '{_RESULT}' AND digest.key = '{_DIGEST}'
"""
_FIRST_OWN_START = f"""
    SELECT min(start_time) FROM runs
    WHERE start_time > 0 AND run_uuid NOT IN (SELECT run_uuid FROM tags WHERE key = '{_DIGEST}')
"""
_ADD_DATASET = """
    INSERT OR IGNORE INTO datasets
        (dataset_uuid, experiment_id, name, digest, dataset_source_type, dataset_source)
    VALUES (:new, :experiment, :name, :digest, :source_type, :source)
"""
_ADD_INPUT = """
    INSERT INTO inputs (input_uuid, source_type, source_id, destination_type, destination_id)
    SELECT :new, 'DATASET', dataset_uuid, 'RUN', :run FROM datasets
    WHERE experiment_id = :experiment AND name = :name AND digest = :digest
"""
_CHILDREN_EARLIER_MS = 10_000  # MLflow lists the newest hundred runs, which should be parents


@dataclass(frozen=True)
class Copy:
    """What a result tells of one MLflow run."""

    id: str
    name: str
    dataset: Dataset
    params: Mapping[str, Any]
    metrics: Mapping[str, float] = field(default_factory=dict)
    curves: Mapping[int, Mapping[str, float]] = field(default_factory=dict)  # by epoch, from 1
    tags: Mapping[str, str] = field(default_factory=dict)
    note: str = ""  # in Markdown
    figures: Mapping[str, str] = field(default_factory=dict)  # paths that the note links to


def _artifacts(run_id: str) -> Path:
    return store.folder() / "artifacts" / "published" / run_id


def _description(copy: Copy, experiment_id: str) -> str:
    curves = sorted({metric_name(key) for row in copy.curves.values() for key in row})
    routes = {
        title: run_route(copy.id, experiment_id, f"artifacts/{path}")
        for title, path in copy.figures.items()
    }
    routes["Loss curves"] = curves_route(copy.id, experiment_id, curves)
    links = " · ".join(f"[{title}]({route})" for title, route in routes.items() if route)
    return f"{links}\n\n{copy.note}".strip()


class Copies:
    """The imported runs of a store."""

    def __init__(self, client: MlflowClient, database: sqlite3.Connection) -> None:
        self._client, self._database = client, database
        # The results have no dates. Theirs come before the user's, whose runs stay the newest.
        (first,) = database.execute(_FIRST_OWN_START).fetchone()
        self._clock = first or int(time.time() * 1000)

    def remove_outdated(self, digests: Mapping[str, str]) -> set[str]:
        """Remove the copies that are incomplete, changed or gone. Name the results that stay."""
        copies = self._database.execute(_COPIES).fetchall()
        outdated = [[run_id] for run_id, result, digest in copies if digests.get(result) != digest]
        with self._database as rows:
            rows.executemany(
                f"UPDATE tags SET value = '' WHERE key = '{_DIGEST}' AND run_uuid = ?", outdated
            )
        for (run_id,) in outdated:
            shutil.rmtree(_artifacts(run_id), ignore_errors=True)
        with self._database as rows:
            rows.executemany("DELETE FROM inputs WHERE destination_id = ?", outdated)
            for table in "params", "metrics", "latest_metrics", "tags", "runs":
                rows.executemany(f"DELETE FROM {table} WHERE run_uuid = ?", outdated)
        return {result for _, result, digest in copies if digests.get(result) == digest}

    def has(self, run_id: str) -> bool:
        """Tell whether the store has a run, be it a copy or the original."""
        query = "SELECT 1 FROM runs WHERE run_uuid = ?"
        return bool(self._database.execute(query, [run_id]).fetchall())

    def is_deleted(self, experiment: str) -> bool:
        """Tell whether the user has deleted an experiment."""
        found = self._client.get_experiment_by_name(experiment)
        return found is not None and found.lifecycle_stage == "deleted"

    @contextmanager
    def adding(
        self, result: str, digest: str, experiment: str, copies: Sequence[Copy]
    ) -> Iterator[dict[str, Run]]:
        """Add a run and then its children, and yield them by ID, for their files to be logged."""
        _, experiment_id = store.open_experiment(experiment)
        self._clock -= 1
        with self._database:
            for number, copy in enumerate(copies):
                tags = {"published": "true", _RESULT: result, _DIGEST: ""}
                tags |= {"mlflow.parentRunId": copies[0].id} if number else {}
                start = self._clock - (_CHILDREN_EARLIER_MS + number if number else 0)
                self._insert(copy, experiment_id, start, tags)
                self._link_dataset(copy, experiment_id)
        runs = {copy.id: Run(self._client, copy.id) for copy in copies}
        yield runs
        with self._database as rows:
            update = f"UPDATE tags SET value = ? WHERE key = '{_DIGEST}' AND run_uuid = ?"
            rows.executemany(update, [(digest, run_id) for run_id in runs])

    def _link_dataset(self, copy: Copy, experiment_id: str) -> None:
        """Do what `Run.log_dataset` does, without a commit for each of hundreds of runs."""
        values = copy.dataset.entity().to_dictionary()
        values |= {"new": uuid4().hex, "experiment": experiment_id, "run": copy.id}
        self._database.execute(_ADD_DATASET, values)
        self._database.execute(_ADD_INPUT, values)

    def _insert(self, copy: Copy, experiment_id: str, start: int, tags: dict[str, str]) -> None:
        def insert(table: str, columns: str, rows: Sequence[tuple[Any, ...]]) -> None:
            marks = ", ?" * len(columns.split(","))
            statement = f"INSERT INTO {table} (run_uuid, {columns}) VALUES (?{marks})"
            self._database.executemany(statement, [(copy.id, *row) for row in rows])

        points = [
            (metric_name(key), value, start, step, False)
            for step, row in sorted({**copy.curves, 0: copy.metrics}.items())
            for key, value in row.items()
        ]
        note = _description(copy, experiment_id)
        tags |= {**copy.tags, "mlflow.runName": copy.name, "mlflow.note.content": note}
        home = _artifacts(copy.id).as_uri()
        insert(
            "runs",
            "name, experiment_id, start_time, artifact_uri, user_id, status, lifecycle_stage",
            [(copy.name, experiment_id, start, home, "unknown", "FINISHED", "active")],
        )
        insert("tags", "key, value", list(tags.items()))
        insert("params", "key, value", [(each.key, each.value) for each in params_of(copy.params)])
        columns = "key, value, timestamp, step, is_nan"
        insert("metrics", columns, points)
        insert("latest_metrics", columns, list({point[0]: point for point in points}.values()))


@contextmanager
def opened() -> Iterator[Copies | None]:
    """Yield the store's copies to one process at a time, or None unless the store is SQLite.

    A server or another kind of database may be shared, and could not reach the files.
    """
    if not store.is_sqlite():
        yield None
        return
    with store.open_client() as client:
        path = make_url(client.tracking_uri).database or ""
    with (
        FileLock(store.folder() / ".published.lock"),
        store.store_failures(),
        closing(sqlite3.connect(path, timeout=60)) as database,
    ):
        yield Copies(client, database)
