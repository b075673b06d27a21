"""The work of verifying, each piece of it in any process: train or load a model, and measure it."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import pandas as pd

from physiosynth.datasets.tasks import SegmentTask
from physiosynth.errors import InputError, one_line
from physiosynth.io import Segments
from physiosynth.io.atomic import atomic
from physiosynth.io.dataframes import read_csv
from physiosynth.metrics.scorecard import score
from physiosynth.models.file import load
from physiosynth.models.segment_model import SegmentModel
from physiosynth.runner.pipeline import prepare_data
from physiosynth.settings import Settings, for_stage, target
from physiosynth.stages import folders
from physiosynth.stages.download import find_records
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.workspace import end_with_parent, fingerprint
from physiosynth.training.replay import first_epoch, nudge, train_whole
from physiosynth.training.trainer import Options, build
from physiosynth.verify.sources import Run

Figures = dict[str, float]
STILL = 1e-12  # the learning rate of the untrained controls, which moves no weight
_MIN_SEGMENTS = 12  # as in `evaluators.segments`


@dataclass(frozen=True)
class Job:
    """What to do with a run: `replay` its first epoch, `rerun` it, or `rescore` its `models`.

    Of a run with several models, only the first is replayed or rerun.
    """

    action: Literal["replay", "rerun", "rescore"]
    run: Run
    models: tuple[Path, ...] = ()
    nudged: bool = False


@dataclass(frozen=True)
class Failure:
    """Why a job gave no figures."""

    reason: str
    is_data: bool  # its recordings are not to be had, which says nothing about the code


def prediction_figures(folder: Path) -> Figures:
    """Read Belo's figures for each subject and pair of subjects, which need no other model."""
    cells = {
        f"error_matrix_{kind}[{model}, {signal}]": value
        for kind in ("mean", "std")
        for model, row in _by_model(folder / f"error_matrix_{kind}.csv").iterrows()
        for signal, value in row.items()
    }
    own = ["source_error", "repeat_last_error", "real_heart_rate", "heart_rate", "beat_correlation"]
    rows = _by_model(folder / "subjects.csv").filter(own).stack().dropna()
    return cells | {f"{name}[{model}]": value for (model, name), value in rows.items()}


def _by_model(path: Path) -> pd.DataFrame:
    return read_csv(path).set_index("model")


def _evaluator(settings: Settings, segments: Path, **cheaper: object) -> Callable[..., Figures]:
    group = settings["evaluate"]
    group = group | {key: value for key, value in cheaper.items() if key in group}
    return target(
        folders.with_saved_side_data({"evaluate": group}, "evaluate", segments), "evaluate"
    )


def _scorecard(trained: Trained, *, most: int, seed: int, **_: object) -> Figures:
    """Score as `evaluate=segments` does, without the slow tests: copying, utility and network."""
    task, model = SegmentTask.require(trained.task), SegmentModel.require(trained.model)
    count = max(min(len(task.train), most), _MIN_SEGMENTS)
    sets = task.test, model.generate(count=count, seed=seed, restore=False)
    real, synthetic = (Segments(each.x, each.rate) for each in sets)
    return dict(score(real, synthetic, controls=False, network=False, seed=seed).metrics)


def _measure(job: Job, settings: Settings, segments: Path, trained: list[Trained]) -> Figures:
    kind = settings["evaluate"]["_target_"].split(".")[-2]
    cheaper = {"controls": False, "figures": False, "scorecard_seconds": 0}
    if kind == "prediction" and job.action == "rerun":
        cheaper["seconds"] = 0
    evaluate = _evaluator(settings, segments, **cheaper)
    figures: Figures = {}
    with TemporaryDirectory(dir=segments.parent) as name:
        out = Path(name)
        (out / "figures").mkdir()
        if kind == "prediction":
            evaluate(trained, out)
            return prediction_figures(out)
        has_several = len(folders.read_manifest(segments)["tasks"]) > 1
        for each in trained:
            is_long = kind in ("segments", "augmentation")
            own = _scorecard(each, **settings["evaluate"]) if is_long else evaluate([each], out)
            prefix = f"{each.task.name}-" * has_several
            figures |= {prefix + key: float(value) for key, value in own.items()}
    return figures


def _work(job: Job, settings: Settings, segments: Path) -> Figures:
    entries = folders.read_manifest(segments)["tasks"]
    if job.action == "rescore":
        by_name = {entry["name"]: entry for entry in entries}
        trained = [
            Trained(folders.read_task(segments, by_name[p.stem]), load(p)) for p in job.models
        ]
    else:
        task = folders.read_task(segments, entries[0])
        trained = [Trained(task, build(settings, task))]
    for each in trained if job.nudged else ():
        nudge(each.model)
    if job.action != "rescore":
        model, stated = trained[0].model, Options.of(settings, task.signal)
        options = replace(stated, accelerator="cpu")
        if job.action == "replay":
            return first_epoch(model, options) | {"other_device": options != stated}
        if settings["model"].get("learning_rate") != STILL:
            train_whole(model, options)
        model.eval()
    return _measure(job, settings, segments, trained)


def _segments(settings: Settings, scratch: Path) -> Path | Failure:
    """Run the data stages once for all jobs. A database that is out of reach is asked for once."""
    own = for_stage(settings, "download")
    note = scratch / f"missing-{fingerprint(own['data'].get('slug') or own)}"
    if not note.exists():
        try:
            find_records(own)
        except InputError as error:
            with atomic(note) as path:
                path.write_text(one_line(error), "utf-8")
    return (
        Failure(note.read_text("utf-8"), True) if note.exists() else prepare_data(settings, scratch)
    )


def run_job(job: Job, scratch: Path) -> Figures | Failure:
    """Do a job, with the data stages' outputs under `scratch`."""
    end_with_parent()
    logging.disable(logging.WARNING)  # the stages would announce themselves for every job
    try:
        settings = job.run.settings()
        segments = _segments(settings, scratch)
        return segments if isinstance(segments, Failure) else _work(job, settings, segments)
    except (OSError, MemoryError):  # this computer's trouble, and not the code's
        raise
    except Exception as error:
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return Failure(kind + one_line(error), False)
    finally:
        logging.disable(logging.NOTSET)
