"""`physiosynth.fit`: the pipeline's pieces on a user's files, with no project and no tracking."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from physiosynth import project
from physiosynth.errors import InputError
from physiosynth.io import SIGNALS, Recording, Segments, read_any
from physiosynth.io._channels import guess_signal
from physiosynth.stages import own_data
from physiosynth.stages.config import Settings, composed, for_signal, read_yaml, resolve
from physiosynth.stages.folders import Task

if TYPE_CHECKING:
    from physiosynth.models.base import Model

Data = str | Path | Recording | Segments

_log = logging.getLogger(__name__)
_SCORED_SEGMENTS = 1000
_SCORING_SECONDS = 8


def _settings(rules: Settings, model: str, signal: str, seed: int) -> Settings:
    if model not in rules["models"]:
        raise InputError(f"there is no model {model!r}; choose from {', '.join(rules['models'])}")
    config = composed([*rules["models"][model], "profile=cpu", "recipe=tuned"])
    config.merge_with({"signal": signal, "seed": seed})
    return resolve(config)


def _prepare(
    data: list[tuple[str, Recording | Segments]], signal: str | None, model: str | None, seed: int
) -> tuple[Settings, Task, dict[str, Any]]:
    """The settings, the task, and what `About` needs to undo the resampling and the offset."""
    rules = read_yaml(project.CONF / "fit.yaml")
    recordings = [(name, item) for name, item in data if isinstance(item, Recording)]
    if 0 < len(recordings) < len(data):
        raise InputError("some files are recordings and some are segments; fit them apart")
    if recordings and not (signal := signal or guess_signal(recordings[0][1].channel)):
        raise InputError(f"the channel's name tells no signal; pass --signal {'|'.join(SIGNALS)}")
    model = model or rules["default"]["recording" if recordings else "segments"]
    base, chosen = (_settings(rules, name, signal or "ecg", seed) for name in ("gru", model))
    config = base | {group: chosen[group] for group in ("model", "trainer")}
    if not recordings:
        if model == "gru":
            raise InputError("gru learns from a continuous recording; leave --model out")
        segments = [item for _, item in data if isinstance(item, Segments)]
        if model in rules["without_classes"]:
            segments = [replace(each, label=None) for each in segments]
        task = own_data.segments_task(segments, config, signal or "")
        return config | {"denoise": None, "segment": None}, task, {}
    rules = for_signal(rules, config["signal"])
    kept = [own_data.without_artefacts(name, item, rules) for name, item in recordings]
    task = own_data.continuous_task(own_data.join_recordings(kept, config), config)
    if model != "gru":
        task = own_data.as_windows(task, rules["block_seconds"])
    known = kept[0].x[np.isfinite(kept[0].x)]
    offset = float(known[: int(len(known) * config["segment"]["train_share"])].mean())
    return config, task, {"recorded_rate": kept[0].rate, "offset": offset}


def _scorecard(model: Any, task: Task, seed: int) -> Any:
    from physiosynth.metrics.scorecard import score

    real: Recording | Segments
    if "whole_test" in task.sets:
        count = round(600 * model.about.rate)
        real, train = (
            Recording(task.sets[name].x[0, :length], model.about.rate, task.channel, task.units)
            for name, length in (("whole_test", count), ("whole_train", 12 * count))
        )
        made = model.generate(seconds=max(real.seconds, 120), seed=seed)
        return score(real, made, train, controls=False, signal=task.signal, seed=seed)
    real = replace(task.sets["test"].take(slice(_SCORED_SEGMENTS)), label=None)
    made = model.generate(count=len(real), seed=seed)
    return score(real, made, task.sets["train"], controls=False, seed=seed)


def fit(
    data: Data | Sequence[Data],
    *,
    signal: str | None = None,
    channel: str | None = None,
    rate: float | None = None,
    model: str | None = None,
    minutes: float = 2.0,
    seed: int = 0,
    out: str | Path | None = None,
) -> "Model":
    """Train a generator on files, `Recording`s or `Segments`, in `minutes` all told.

    The model is saved to `out`, if given. Its `scorecard` judges it on held-out data; that is None
    if there was too little, or Ctrl-C ended the training.
    """
    started = time.monotonic()
    if not 0 < minutes < math.inf:
        raise InputError(f"minutes is {minutes}; give a number above zero")
    items = [data] if isinstance(data, Data) else list(data)
    if not items:
        raise InputError("there is no data; give at least one file")
    config, task, restore = _prepare(
        [
            (f"input {number}", item)
            if isinstance(item, Recording | Segments)
            else (str(item), read_any(item, channel, rate, signal))
            for number, item in enumerate(items, 1)
        ],
        signal,
        model,
        seed,
    )

    from physiosynth.stages.budget import train_until  # Lightning, once the data is known to do

    deadline = started + 60 * minutes - min(_SCORING_SECONDS, 15 * minutes)
    fitted, interrupted = train_until(config, task, deadline)
    denoised, restored = fitted.about, replace(fitted.about, **restore)
    fitted.about = restored
    if out is not None:
        fitted.save(out)
    if not interrupted:
        fitted.about = denoised  # the held-out data is denoised too
        try:
            fitted.scorecard = _scorecard(fitted, task, seed)
        except InputError:
            _log.warning("There is too little held-out data for a scorecard.")
        fitted.about = restored
    return fitted
