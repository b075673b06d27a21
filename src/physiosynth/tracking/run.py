"""MLflow runs that always end as finished, failed or killed."""

import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag
from mlflow.exceptions import MlflowException
from PIL import Image

from physiosynth import project
from physiosynth.tracking.store import open_experiment


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and value:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


@dataclass(frozen=True)
class Run:
    client: MlflowClient
    id: str

    def log_params(self, settings: Mapping[str, Any]) -> None:
        """Nested settings become dotted names, as on the command line."""
        params = [Param(key, str(value)[:6000]) for key, value in _flatten(settings)]
        self.client.log_batch(self.id, params=params)

    def set_tags(self, tags: Mapping[str, str]) -> None:
        self.client.log_batch(self.id, tags=[RunTag(key, value) for key, value in tags.items()])

    def log_metrics(self, steps: Mapping[int, Mapping[str, float]]) -> None:
        """Log the values of many steps in one batch."""
        now = int(time.time() * 1000)
        metrics = [Metric(k, v, now, step) for step, row in steps.items() for k, v in row.items()]
        self.client.log_batch(self.id, metrics=metrics)

    def log_image(self, key: str, step: int, path: Path) -> None:
        with Image.open(path) as image:
            self.client.log_image(
                self.id, image.convert("RGB"), key=key, step=step, synchronous=True
            )

    def log_files(self, path: Path, under: str | None = None) -> None:
        """Store a file, or what a folder holds."""
        log = self.client.log_artifacts if path.is_dir() else self.client.log_artifact
        log(self.id, str(path), under)


def _git_tags() -> dict[str, str]:
    """The commit of the code that is running, if it runs from a checkout."""
    checkout = project.CONF.parent

    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=checkout, text=True).strip()

    if not (checkout / ".git").exists():
        return {}
    try:
        commit, changes = git("rev-parse", "HEAD"), git("status", "--porcelain", "src", "conf")
    except (OSError, subprocess.CalledProcessError):
        return {}
    return {"mlflow.source.git.commit": commit, "mlflow.source.git.dirty": str(bool(changes))}


@contextmanager
def _running(client: MlflowClient, experiment_id: str, run_id: str) -> Iterator[Run]:
    try:
        yield Run(client, run_id)
    except BaseException as error:
        client.set_tag(run_id, "error", f"{type(error).__name__}: {error}"[:2000])
        # A worker process that is stopped from outside cannot close its own run.
        unfinished = f"tags.mlflow.parentRunId = '{run_id}' and status = 'RUNNING'"
        for child in client.search_runs([experiment_id], unfinished):
            client.set_terminated(child.info.run_id, "KILLED")
        client.set_terminated(run_id, "FAILED" if isinstance(error, Exception) else "KILLED")
        raise
    client.set_terminated(run_id)


def _can_continue(client: MlflowClient, run_id: str) -> bool:
    try:
        run = client.get_run(run_id)
    except MlflowException as error:
        if error.error_code == "RESOURCE_DOES_NOT_EXIST":
            return False
        raise
    return run.info.lifecycle_stage == "active" and "evaluated" not in run.data.tags


@contextmanager
def start_run(
    experiment: str, name: str, parent: str | None = None, resume: str | None = None
) -> Iterator[Run]:
    """Open a new run, or the run `resume` if it still exists and has not been evaluated."""
    client, experiment_id = open_experiment(experiment)
    if resume and _can_continue(client, resume):
        run_id = resume
        client.update_run(run_id, "RUNNING")
    else:
        tags = _git_tags() | {"mlflow.source.name": "physiosynth"}
        links = {"mlflow.parentRunId": parent, "training_run": resume}
        tags |= {key: value for key, value in links.items() if value}
        run_id = client.create_run(experiment_id, tags=tags, run_name=name).info.run_id
    with _running(client, experiment_id, run_id) as run:
        yield run
