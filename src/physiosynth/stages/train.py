"""Stage 4: train one model a task, in parallel, each as a child of one MLflow run.

Until all are trained they lie in the workspace, where the same settings and data find them again.
"""

import json
import logging
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from joblib import Parallel, cpu_count, delayed

from physiosynth import provenance
from physiosynth.applications.calibration import calibrate
from physiosynth.datasets.access import masked, umask_after
from physiosynth.datasets.tasks import Task
from physiosynth.errors import InputError, one_line
from physiosynth.io.atomic import atomic, remove
from physiosynth.logs import log_to_stderr
from physiosynth.report.results import data_name
from physiosynth.settings import Settings, write_yaml
from physiosynth.stages.folders import (
    link_tree,
    next_manifest,
    read_manifest,
    read_task,
    write_manifest,
)
from physiosynth.stages.workspace import code_hash, end_with_parent, folder_for, locked
from physiosynth.tracking.pyfunc import log_generator
from physiosynth.tracking.run import Dataset, Run, remembered_run
from physiosynth.training.callbacks import Curves, Snapshots
from physiosynth.training.checkpoints import CHECKPOINT, LAST_GOOD, Checkpoints
from physiosynth.training.trainer import Options, build, gpu_name, train_model

_log = logging.getLogger(__name__)


def paper_of(config: Settings) -> str:
    """Name the MLflow experiment after the paper, such as "belo2017"."""
    return config["experiment"].split("/")[0]


def run_name(config: Settings) -> str:
    name = config["name"] or config["experiment"].split("/")[-1]
    return f"{name} · {config['recipe']} · {config['profile']} · seed {config['seed']}"


def _dataset(manifest: Settings) -> Dataset:
    return Dataset.of(data_name(manifest["config"]["data"]), manifest["hashes"])


def log_manifest(run: Run, manifest: Settings) -> None:
    """Record the settings so far, and the hash and origin of the data."""
    run.log_params(manifest["config"])
    run.log_dataset(dataset := _dataset(manifest))
    origins = sorted({subject["origin"] for subject in manifest["subjects"]})
    run.set_tags({"data_sha256": dataset.sha256, "origin": ", ".join(origins)})


def _train_and_save(config: Settings, task: Task, out: Path, state: Path, run: Run) -> None:
    options = Options.of(config, task.signal)
    folder, model_path = out / "training" / task.name, out / "models" / f"{task.name}.safetensors"
    folder.mkdir(parents=True, exist_ok=True)
    # The settings are on the parent: MLflow prints a run's parameters above its images.
    run.log_params({"subject": task.name, "signal": task.signal, "origin": task.origin})
    callbacks = [
        Curves(task.name, run, folder),
        *options.callbacks(),
        Snapshots(task.title, options.snapshot_epochs, folder, run),
        Checkpoints(state, options.checkpoint_seconds, options.snapshot_epochs),
    ]
    model, checkpoint = build(config, task), state / CHECKPOINT
    # A private model was just built from new noise. With earlier weights it would hold two budgets.
    resumes = checkpoint.exists() and model.about.epsilon is None
    train_model(model, options, callbacks, checkpoint if resumes else None)
    calibrate(model, task)
    model.dump(model_path)
    losses = pd.read_csv(folder / "losses.csv", index_col="epoch")
    kept = int(losses[options.monitor].idxmin() if options.keep == "best" else losses.index[-1])
    seconds = json.loads((folder / "seconds.json").read_text())["wall"]
    run.log_metrics({0: {"kept_epoch": kept, "train_seconds": seconds}})
    run.log_files(folder, "training")
    if model.is_generator:
        log_generator(run, model_path)
    _log.info("%s: trained in %.0f s, keeping epoch %d", task.name, seconds, kept)


def _train_task(config: Settings, segments: Path, entry: Settings, work: Path, parent: str) -> None:
    log_to_stderr()
    end_with_parent()
    # A worker may be left from an earlier job, with that job's umask.
    with masked(umask_after(segments)), locked(work / "tasks" / entry["name"]) as state:
        if (state / "done").exists():
            _log.info("%s: already trained", entry["name"])
            return
        task = read_task(segments, entry)
        try:
            with remembered_run(state / "run", paper_of(config), task.title, parent) as run:
                run.log_dataset(_dataset(read_manifest(segments)))
                _train_and_save(config, task, work / "trained", state, run)
        except (InputError, OSError) as error:
            if not (state / CHECKPOINT).exists():
                raise
            kept = f"The last good checkpoint is kept, with its model in {state / LAST_GOOD}"
            raise InputError(f"{one_line(error)}. {kept}") from error
        (state / "done").touch()


def train(
    settings: Settings, segments: Path, out: Path, *, tags: Mapping[str, str] | None = None
) -> None:
    """Run the train stage, or resume it if it was interrupted."""
    manifest = next_manifest(segments, settings)
    config, entries = manifest["config"], manifest["tasks"]
    options = Options.of(config, entries[0]["signal"])
    workers = min(options.workers or cpu_count(), len(entries))
    with locked(folder_for("train", manifest, code_hash())) as work:
        with remembered_run(work / "run", paper_of(config), run_name(config)) as run:
            log_manifest(run, manifest)
            run.set_tags(tags or {})
            record = {"mlflow_run": run.id, "provenance": provenance.describe(gpu_name(options))}
            write_manifest(work / "trained", manifest | record)
            write_yaml(config, work / "trained" / "config.yaml")
            for name in "config.yaml", "manifest.json":
                run.log_files(work / "trained" / name)
            # joblib shares the cores' threads out among its workers. Inside a job of a sweep it
            # would default to threads, which have one random state between them.
            Parallel(workers, backend="loky", batch_size=1)(
                delayed(_train_task)(config, segments.resolve(), entry, work, run.id)
                for entry in entries
            )
        with atomic(out) as scratch:
            link_tree(work / "trained", scratch)
        remove(work)
