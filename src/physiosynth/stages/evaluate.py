"""Stage 5: judge the trained models, and make the folder that holds the whole run.

An evaluator takes the trained models and that folder. It writes its tables there and its figures
under `figures/`, and returns the metrics.
"""

import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from physiosynth.datasets.tasks import Task
from physiosynth.io.atomic import atomic
from physiosynth.models.base import Model
from physiosynth.models.file import load
from physiosynth.report.figures.training import history_figure, loss_figure, read_snapshots
from physiosynth.settings import Settings, target, write_yaml
from physiosynth.stages import folders
from physiosynth.stages.train import log_manifest, paper_of, run_name
from physiosynth.stages.workspace import plugin_hash
from physiosynth.tracking.run import start_run


@dataclass(frozen=True)
class Trained:
    """A model with the data that it was trained on."""

    task: Task
    model: Model


def _draw_training(trained: list[Trained], out: Path) -> dict[int, dict[str, float]]:
    """Draw the losses and each model's snapshots. Return the curves, averaged over models."""
    losses = {}
    for each in trained:
        folder, info = out / "training" / each.task.name, each.model.about
        losses[each.task.title] = pd.read_csv(folder / "losses.csv", index_col="epoch")
        if len(snapshots := read_snapshots(folder)) > 1:
            figure = history_figure(snapshots, info.rate, info.first_units, each.task.title)
            figure.savefig(out / "figures" / f"history-{each.task.name}.png")
    loss_figure(losses).savefig(out / "figures" / "losses.png")
    mean = pd.concat(losses.values()).groupby("epoch").mean()
    mean.to_csv(out / "losses.csv")
    return {epoch: row.dropna().to_dict() for epoch, row in mean.iterrows()}


def _training_metrics(folder: Path, monitor: str) -> dict[str, float]:
    """Tell how long the mean model was trained, and whether it had stopped improving.

    `late_improvement` is the fraction by which the last quarter lowered the best of `monitor`.
    """
    counts = [int(path.read_text()) for path in folder.glob("training/*/updates.json")]
    metrics: dict[str, float] = {"updates": round(np.mean(counts))}
    # Each model keeps its own best epoch, so the mean of their curves could hide their gains.
    gains = []
    for path in sorted(folder.glob("training/*/losses.csv")):
        curve = pd.read_csv(path).get(monitor)
        if curve is not None and (earlier := curve[: len(curve) * 3 // 4].min()) > 0:
            gains.append(1 - curve.min() / earlier)
    if gains:
        metrics["late_improvement"] = float(np.mean(gains))
    return metrics


def evaluate(
    settings: Settings,
    segments: Path,
    models: Path,
    out: Path,
    *,
    tags: Mapping[str, str] | None = None,
) -> dict[str, float]:
    """Run the evaluate stage, log to the training's MLflow run, and return the metrics."""
    manifest = folders.next_manifest(models, settings)
    config = manifest["config"]
    names = paper_of(config), run_name(config)
    with (
        atomic(out) as scratch,
        start_run(*names, resume=manifest["mlflow_run"], settings=config) as run,
    ):
        log_manifest(run, manifest)
        run.set_tags(tags or {})
        # Copied and not linked, as an evaluator may write over these files.
        shutil.copytree(models, scratch, ignore=folders.NOT_DATA, copy_function=shutil.copyfile)
        (scratch / "figures").mkdir()
        write_yaml(config, scratch / "config.yaml")
        if code := plugin_hash(config):
            manifest["plugin_sha256"] = code
        folders.write_manifest(scratch, manifest | {"mlflow_run": run.id})
        trained = [
            Trained(task, load(models / "models" / f"{task.name}.safetensors"))
            for task in (folders.read_task(segments, entry) for entry in manifest["tasks"])
        ]
        evaluator = target(folders.with_saved_side_data(config, "evaluate", segments), "evaluate")
        curves = _draw_training(trained, scratch)
        metrics = {k: float(v) for k, v in evaluator(trained, scratch).items()}
        if trained[0].model.is_generator:
            metrics |= _training_metrics(scratch, config["trainer"].get("monitor", "val_loss"))
        (scratch / "metrics.json").write_text(json.dumps(metrics, indent=1, allow_nan=False) + "\n")
        for path in scratch.iterdir():
            if path.name != "training":  # the children hold it
                run.log_files(path, path.name if path.is_dir() else None)
        run.log_metrics(curves | {0: metrics})  # last, so that a repeat logs no step twice
        run.set_tags({"evaluated": "true"})  # a second evaluation gets a run of its own
    return metrics
