"""The MLflow store: SQLite under `mlruns/`, unless `MLFLOW_TRACKING_URI` names another."""

import os
import re
import socket
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import psutil
from filelock import FileLock
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException
from sqlalchemy.exc import SQLAlchemyError

from physiosynth import project
from physiosynth.errors import InputError, one_line
from physiosynth.io.atomic import atomic
from physiosynth.tracking._relocate import relocate

OWNER = "process"  # the tag that tells whether a run's process is still there


def folder() -> Path:
    """Find or make the project's `mlruns/`."""
    path = project.root() / "mlruns"
    path.mkdir(exist_ok=True)
    return path


def _uri_of(database: Path) -> str:
    return "sqlite:///" + quote(database.as_posix(), safe="/: ")


def _own_uri() -> str:
    return _uri_of(folder() / "mlflow.db")


def _chosen_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or _own_uri()


def is_sqlite() -> bool:
    """Tell whether the store is a SQLite file, as the project's own is."""
    return _chosen_uri().startswith("sqlite:")


def tracking_uri() -> str:
    """Find the store that runs are logged to, and update its paths if the project has moved.

    Returns
    -------
    str
        `MLFLOW_TRACKING_URI` if it is set, or else the URI of the project's `mlruns/mlflow.db`.
        Pass it to `mlflow.set_tracking_uri`.
    """
    database = folder() / "mlflow.db"
    if is_sqlite() and database.exists():  # the variable may name it another way
        with store_failures():
            relocate(database, project.root())
    return _chosen_uri()


@contextmanager
def store_failures() -> Iterator[None]:
    """Turn a server that is down, or a database that cannot be written, into one line."""
    try:
        yield
    except (MlflowException, SQLAlchemyError, sqlite3.Error) as error:
        cause, uri = one_line(error), re.sub(r"//[^/]*@", "//", _chosen_uri())  # no password
        if "disk is full" in cause or "disk I/O error" in cause:
            message = f"the disk of {uri} is full or failing; free some space"
        elif re.search("Max retries|timeout exception|Connection", cause):
            message = f"the MLflow server at {uri} does not answer; check MLFLOW_TRACKING_URI"
        else:
            cause = re.sub(r"//[^/ ]*@", "//", cause)[:200]
            message = f"the MLflow store at {uri} failed ({cause}); check MLFLOW_TRACKING_URI"
        raise InputError(f"{message} and repeat the command") from error


def _create(database: Path) -> None:
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with atomic(database) as scratch:  # MLflow cannot finish one that it has half made
        # Closed at once, as Windows renames no file that is open.
        SqlAlchemyStore(_uri_of(scratch), str(database.parent)).engine.dispose()


@contextmanager
def open_client() -> Iterator[MlflowClient]:
    """Yield a client under a lock, as jobs would race to create the database or an experiment."""
    database = folder() / "mlflow.db"
    with FileLock(folder() / ".lock"), store_failures():
        if _chosen_uri() == _own_uri() and not database.exists():
            _create(database)
        yield MlflowClient(tracking_uri())


def open_experiment(name: str) -> tuple[MlflowClient, str]:
    """Return a client and the experiment's ID, creating or restoring it if necessary."""
    uri = _chosen_uri()
    with open_client() as client:
        experiment = client.get_experiment_by_name(name)
        if experiment is None:
            artifacts = (folder() / "artifacts" / name).as_uri() if uri == _own_uri() else None
            kind = {"mlflow.experimentKind": "custom_model_development"}
            return client, client.create_experiment(name, artifacts, kind)
        if experiment.lifecycle_stage == "deleted":
            client.restore_experiment(experiment.experiment_id)
        return client, experiment.experiment_id


def this_process() -> str:
    """Identify this process by host, ID and start time, since process IDs are reused."""
    return f"{socket.gethostname()} {os.getpid()} {psutil.Process().create_time():.0f}"


def _is_gone(owner: str) -> bool:
    host, pid, started = owner.split()
    if host != socket.gethostname():
        return False
    try:
        process = psutil.Process(int(pid))
        return process.status() == "zombie" or abs(process.create_time() - float(started)) > 5
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def close_abandoned(client: MlflowClient) -> None:
    """Set to killed each run that is still "running" after its process here has ended."""
    experiments = [experiment.experiment_id for experiment in client.search_experiments()]
    ours = "status = 'RUNNING' and tags.mlflow.source.name = 'physiosynth'"
    for run in client.search_runs(experiments, ours):
        if OWNER in run.data.tags and _is_gone(run.data.tags[OWNER]):
            client.set_terminated(run.info.run_id, "KILLED")
