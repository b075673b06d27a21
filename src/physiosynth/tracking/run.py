"""MLflow runs that always end as finished, failed or killed."""

import hashlib
import json
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mlflow import MlflowClient, entities
from mlflow.entities import DatasetInput, Metric, Param, RunTag
from mlflow.exceptions import MlflowException
from PIL import Image
from tenacity import retry, retry_if_exception_type, stop_after_attempt

from physiosynth import provenance
from physiosynth.io.atomic import atomic
from physiosynth.tracking import store


def _flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and value:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def metric_name(metric: str) -> str:
    """Escape the characters that MLflow refuses in a name, such as the MIT-BIH label `!`."""
    return re.sub(r"[^\w\-. /]|/$", lambda match: f"_{ord(match[0]):x}", metric)


def params_of(settings: Mapping[str, Any]) -> list[Param]:
    return [Param(key, str(value)[:6000]) for key, value in _flatten(settings)]


@dataclass(frozen=True)
class Dataset:
    """The recordings of a run: their name, and one SHA-256 for all files if theirs are known."""

    name: str
    sha256: str

    @classmethod
    def of(cls, name: str, hashes: Mapping[str, str] | None) -> "Dataset":
        text = json.dumps(hashes, sort_keys=True).encode()
        return cls(name, "" if hashes is None else hashlib.sha256(text).hexdigest())

    def entity(self) -> entities.Dataset:
        """Describe it as MLflow does, which needs a digest and some source."""
        return entities.Dataset(self.name, self.sha256[:8] or "unknown", "code", '{"tags": {}}')


@dataclass(frozen=True)
class Run:
    """One MLflow run to log to."""

    client: MlflowClient
    id: str

    def __reduce__(self) -> tuple[Any, ...]:
        """DDP sends runs to its processes, and a database connection cannot travel."""
        return _reopen, (self.client.tracking_uri, self.id)

    def log_params(self, settings: Mapping[str, Any]) -> None:
        """Log settings as parameters. Nested ones get dotted names, as on the command line."""
        self.client.log_batch(self.id, params=params_of(settings))

    # If jobs bring the same new dataset at once, one inserts it, and the others then find it.
    @retry(retry=retry_if_exception_type(MlflowException), stop=stop_after_attempt(2), reraise=True)
    def log_dataset(self, dataset: Dataset) -> None:
        """Fill the Dataset column."""
        self.client.log_inputs(self.id, [DatasetInput(dataset.entity())])

    def set_tags(self, tags: Mapping[str, str]) -> None:
        """Add or replace tags."""
        self.client.log_batch(self.id, tags=[RunTag(key, value) for key, value in tags.items()])

    def log_metrics(self, steps: Mapping[int, Mapping[str, float]]) -> None:
        """Log the values `steps[step][name]` in one batch."""
        now = int(time.time() * 1000)
        metrics = [
            Metric(metric_name(k), v, now, step)
            for step, row in steps.items()
            for k, v in row.items()
        ]
        self.client.log_batch(self.id, metrics=metrics)

    def last_step(self) -> int:
        """Return the highest step of any metric, or 0 if there is none."""
        names = self.client.get_run(self.id).data.metrics
        histories = (self.client.get_metric_history(self.id, name) for name in names)
        return max((point.step for history in histories for point in history), default=0)

    def log_image(self, key: str, step: int, path: Path) -> None:
        """Log one image of a series."""
        with Image.open(path) as image:
            rgb = image.convert("RGB")
        self.client.log_image(self.id, rgb, key=key, step=step, synchronous=True)

    def log_files(self, path: Path, under: str | None = None) -> None:
        """Store a file, or the contents of a folder, as artifacts."""
        log = self.client.log_artifacts if path.is_dir() else self.client.log_artifact
        log(self.id, str(path), under)


def _reopen(uri: str, run_id: str) -> Run:
    return Run(MlflowClient(uri), run_id)


def _source_tags() -> dict[str, str]:
    code = provenance.describe()
    git = {f"mlflow.source.git.{key}": str(code[key]) for key in ("commit", "dirty") if key in code}
    return git | {"mlflow.source.name": "physiosynth"}


@contextmanager
def _running(client: MlflowClient, experiment_id: str, run_id: str) -> Iterator[Run]:
    try:
        yield Run(client, run_id)
    except BaseException as error:
        with suppress(Exception):  # the store may be what failed; `close_abandoned` then follows
            client.set_tag(run_id, "error", f"{type(error).__name__}: {error}"[:2000])
            # A worker process that is stopped from outside cannot close its own run.
            unfinished = f"tags.mlflow.parentRunId = '{run_id}' and status = 'RUNNING'"
            for child in client.search_runs([experiment_id], unfinished):
                client.set_terminated(child.info.run_id, "KILLED")
            client.set_terminated(run_id, "FAILED" if isinstance(error, Exception) else "KILLED")
        raise
    client.set_terminated(run_id)


def _continue(client: MlflowClient, run_id: str, settings: Mapping[str, Any]) -> bool:
    """Set a run going again, unless it is gone or evaluated, or its parameters would change."""
    try:
        run = client.get_run(run_id)
    except MlflowException as error:
        if error.error_code == "RESOURCE_DOES_NOT_EXIST":
            return False
        raise
    changed = any(run.data.params.get(p.key, p.value) != p.value for p in params_of(settings))
    if run.info.lifecycle_stage != "active" or "evaluated" in run.data.tags or changed:
        return False
    if "error" in run.data.tags:
        client.delete_tag(run_id, "error")
    client.set_tag(run_id, store.OWNER, store.this_process())
    client.update_run(run_id, "RUNNING")
    return True


@contextmanager
def start_run(
    experiment: str,
    name: str,
    parent: str | None = None,
    resume: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Iterator[Run]:
    """Open a run that ends as finished, failed or killed when the block ends.

    `parent` and `resume` are run IDs. A new run is opened in place of `resume` if that one is
    deleted or evaluated, or if its parameters differ from `settings`.
    """
    client, experiment_id = store.open_experiment(experiment)
    with store.store_failures():
        if parent is None:
            store.close_abandoned(client)
        if resume and _continue(client, resume, settings or {}):
            run_id = resume
        else:
            tags = _source_tags() | {store.OWNER: store.this_process()}
            links = {"mlflow.parentRunId": parent, "training_run": resume}
            tags |= {key: value for key, value in links.items() if value}
            run_id = client.create_run(experiment_id, tags=tags, run_name=name).info.run_id
        with _running(client, experiment_id, run_id) as run:
            yield run


@contextmanager
def remembered_run(
    note: Path, experiment: str, name: str, parent: str | None = None
) -> Iterator[Run]:
    """Open a run as `start_run` does, continuing the one whose ID is in the file `note`."""
    with start_run(experiment, name, parent, note.read_text() if note.exists() else None) as run:
        with atomic(note) as scratch:
            scratch.write_text(run.id)
        yield run
