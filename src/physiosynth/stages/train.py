"""Stage 4: train one model a task, in parallel, each as a child of one MLflow run."""

import hashlib
import json
import logging
import time
from pathlib import Path

from joblib import Parallel, cpu_count, delayed

from physiosynth.io.atomic import atomic
from physiosynth.logs import log_to_stderr
from physiosynth.models.file import save
from physiosynth.stages.callbacks import Curves, KeepBest, Snapshots
from physiosynth.stages.config import Settings, write_yaml
from physiosynth.stages.folders import next_manifest, read_task, write_manifest
from physiosynth.stages.learning import Options, build, learn
from physiosynth.tracking.pyfunc import log_generator
from physiosynth.tracking.run import Run, start_run

_log = logging.getLogger(__name__)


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


def _train_task(config: Settings, segments: Path, entry: Settings, out: Path, parent: str) -> None:
    log_to_stderr()
    task, options = read_task(segments, entry), Options.of(config, entry["signal"])
    folder, model_path = out / "training" / task.name, out / "models" / f"{task.name}.safetensors"
    folder.mkdir(parents=True)
    with start_run(paper_of(config), task.title, parent) as run:
        # The settings are on the parent: MLflow prints a run's parameters above its images.
        run.log_params({"subject": task.name, "signal": task.signal, "origin": task.origin})
        started = time.perf_counter()
        model, curves, best = build(config, task), Curves(task.name, run), KeepBest()
        callbacks = [curves, Snapshots(task.title, options.snapshot_epochs, folder, run)]
        try:
            learn(model, options, [*callbacks, best] if options.keep == "best" else callbacks)
        finally:
            curves.flush()
        seconds, kept = time.perf_counter() - started, best.epoch or max(curves.rows)
        save(model, model_path)
        curves.table().to_csv(folder / "losses.csv")
        run.log_metrics({0: {"kept_epoch": kept, "train_seconds": seconds}})
        run.log_files(folder, "training")
        if hasattr(model, "generate"):
            log_generator(run, model_path)
    _log.info("%s: trained in %.0f s, keeping epoch %d", task.name, seconds, kept)


def train(settings: Settings, segments: Path, out: Path) -> None:
    manifest = next_manifest(segments, settings)
    config, entries = manifest["config"], manifest["tasks"]
    with start_run(paper_of(config), run_name(config)) as run, atomic(out) as scratch:
        describe(run, manifest)
        write_manifest(scratch, manifest | {"mlflow_run": run.id})
        write_yaml(config, scratch / "config.yaml")
        run.log_files(scratch)
        workers = min(Options.of(config, entries[0]["signal"]).workers or cpu_count(), len(entries))
        # joblib shares the cores' threads out among its workers.
        Parallel(workers, batch_size=1)(
            delayed(_train_task)(config, segments.resolve(), entry, scratch.resolve(), run.id)
            for entry in entries
        )
