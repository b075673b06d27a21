"""The MLflow store: SQLite under `mlruns/`, unless `MLFLOW_TRACKING_URI` names another."""

import os
import sys
from pathlib import Path
from typing import NoReturn
from urllib.parse import quote

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.exceptions import MlflowException

from physiosynth import project
from physiosynth.errors import InputError


def _folder() -> Path:
    folder = project.root() / "mlruns"
    folder.mkdir(exist_ok=True)
    return folder


def _own_uri() -> str:
    return "sqlite:///" + quote((_folder() / "mlflow.db").as_posix(), safe="/: ")


def tracking_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or _own_uri()


def open_experiment(name: str) -> tuple[MlflowClient, str]:
    """A client, and the ID of the experiment `name`, made or restored if need be."""
    uri = tracking_uri()
    # Parallel jobs would race to create the database and the experiment.
    with FileLock(_folder() / ".lock"):
        try:
            client = MlflowClient(uri)
            experiment = client.get_experiment_by_name(name)
        except MlflowException as error:
            cause = " ".join(error.message.split())[:200]
            raise InputError(
                f"no MLflow store opens ({cause}); check MLFLOW_TRACKING_URI"
            ) from error
        if experiment is None:
            artifacts = (_folder() / "artifacts" / name).as_uri() if uri == _own_uri() else None
            kind = {"mlflow.experimentKind": "custom_model_development"}
            return client, client.create_experiment(name, artifacts, kind)
        if experiment.lifecycle_stage == "deleted":
            client.restore_experiment(experiment.experiment_id)
        return client, experiment.experiment_id


def serve_ui(port: int) -> NoReturn:
    """Become MLflow's server on loopback."""
    uri = tracking_uri()
    if uri.startswith(("http:", "https:")):
        raise InputError("MLFLOW_TRACKING_URI names a server; open that address in a browser")
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    options = {"backend-store-uri": uri, "host": "127.0.0.1", "port": port, "workers": 1}
    arguments = [f"--{name}={value}" for name, value in options.items()]
    os.execv(sys.executable, [sys.executable, "-m", "mlflow", "server", *arguments])
