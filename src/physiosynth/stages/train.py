"""Stage 4: train one model a task, in parallel, each as a child of one MLflow run."""

import hashlib
import json
import logging
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import torch
from joblib import Parallel, cpu_count, delayed
from pytorch_lightning import Trainer
from pytorch_lightning.utilities.warnings import PossibleUserWarning

from physiosynth.errors import require_positive
from physiosynth.io.atomic import atomic
from physiosynth.logs import log_to_stderr
from physiosynth.models.base import About, Model
from physiosynth.models.file import save
from physiosynth.stages.callbacks import Curves, KeepBest, Snapshots
from physiosynth.stages.config import Settings, check_names, checked, for_signal, target, write_yaml
from physiosynth.stages.folders import Task, next_manifest, read_task, write_manifest
from physiosynth.tracking.run import Run, start_run

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Options:
    """The `trainer` group; see conf/trainer/default.yaml."""

    max_epochs: int
    keep: Literal["last", "best"]
    snapshot_epochs: list[int]
    workers: int | None
    accelerator: str
    gradient_clip_val: float | None
    lightning: dict[str, Any]

    @classmethod
    def of(cls, config: Settings, signal: str) -> "_Options":
        options = cls(**checked(cls, for_signal(config, signal)["trainer"], "trainer"))
        require_positive(max_epochs=options.max_epochs, workers=options.workers or 1)
        check_names(Trainer, options.lightning, "trainer.lightning")
        return options


def paper_of(config: Settings) -> str:
    """The MLflow experiment: one a paper."""
    return config["experiment"].split("/")[0]


def run_name(config: Settings) -> str:
    name = config["name"] or config["experiment"].split("/")[-1]
    return f"{name} · {config['recipe']} · {config['profile']} · seed {config['seed']}"


def describe(run: Run, manifest: Settings) -> None:
    """Record the settings so far, and which data they met."""
    run.log_params(manifest["config"])
    hashes = json.dumps(manifest["hashes"], sort_keys=True).encode()
    origins = sorted({subject["origin"] for subject in manifest["subjects"]})
    run.set_tags({"data_sha256": hashlib.sha256(hashes).hexdigest(), "origin": ", ".join(origins)})


def _build(config: Settings, task: Task) -> Model:
    config, train = for_signal(config, task.signal), task.sets["train"]
    assert train.rate is not None
    labels = () if train.label is None else tuple(sorted(set(train.label.tolist())))
    preprocessing = {key: config[key] for key in ("denoise", "segment")}
    about = About(
        task.signal, train.rate, train.length, task.units, task.channel, labels, preprocessing
    )
    torch.manual_seed(config["seed"])
    model = target(config, "model")(about)
    model.prepare(train, task.sets["validation"])
    return model


def _fit(model: Model, options: _Options, callbacks: list[Any]) -> None:
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.WARNING)
    arguments: dict[str, Any] = {
        "max_epochs": options.max_epochs,
        "accelerator": options.accelerator,
        "gradient_clip_val": options.gradient_clip_val,
        "devices": 1,
        "logger": False,
        "enable_checkpointing": False,
        "enable_model_summary": False,
        "enable_progress_bar": False,
        "num_sanity_val_steps": 0,
    }
    with warnings.catch_warnings():
        # Lightning advises worker processes for loaders, but these are already in memory.
        warnings.simplefilter("ignore", PossibleUserWarning)
        warnings.filterwarnings("ignore", ".*LeafSpec")
        Trainer(callbacks=callbacks, **arguments | options.lightning).fit(model)


def _train_task(config: Settings, segments: Path, entry: Settings, out: Path, parent: str) -> None:
    log_to_stderr()
    task, options = read_task(segments, entry), _Options.of(config, entry["signal"])
    folder, model_path = out / "training" / task.name, out / "models" / f"{task.name}.safetensors"
    folder.mkdir(parents=True)
    with start_run(paper_of(config), task.title, parent) as run:
        # The settings are on the parent: MLflow prints a run's parameters above its images.
        run.log_params({"subject": task.name, "signal": task.signal, "origin": task.origin})
        started = time.perf_counter()
        model, curves, best = _build(config, task), Curves(task.name, run), KeepBest()
        callbacks = [curves, Snapshots(task.title, options.snapshot_epochs, folder, run)]
        try:
            _fit(model, options, [*callbacks, best] if options.keep == "best" else callbacks)
        finally:
            curves.flush()
        seconds, kept = time.perf_counter() - started, best.epoch or max(curves.rows)
        save(model, model_path)
        curves.table().to_csv(folder / "losses.csv")
        run.log_metrics({0: {"kept_epoch": kept, "train_seconds": seconds}})
        run.log_files(folder, "training")
        run.log_files(model_path, "models")
    _log.info("%s: trained in %.0f s, keeping epoch %d", task.name, seconds, kept)


def train(settings: Settings, segments: Path, out: Path) -> None:
    manifest = next_manifest(segments, settings)
    config, entries = manifest["config"], manifest["tasks"]
    with start_run(paper_of(config), run_name(config)) as run, atomic(out) as scratch:
        describe(run, manifest)
        write_manifest(scratch, manifest | {"mlflow_run": run.id})
        write_yaml(config, scratch / "config.yaml")
        run.log_files(scratch)
        workers = min(
            _Options.of(config, entries[0]["signal"]).workers or cpu_count(), len(entries)
        )
        # joblib shares the cores' threads out among its workers.
        Parallel(workers, batch_size=1)(
            delayed(_train_task)(config, segments.resolve(), entry, scratch.resolve(), run.id)
            for entry in entries
        )
