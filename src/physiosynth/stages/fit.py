"""`physiosynth.fit`: the pipeline's pieces on a user's files, with no project and no tracking."""

import logging
import math
import os
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from safetensors import SafetensorError, safe_open

from physiosynth import project
from physiosynth.errors import InputError
from physiosynth.io import (
    SIGNALS,
    Recording,
    Segments,
    adopt,
    guess_signal,
    naming,
    read_any,
    spare_inputs,
)
from physiosynth.stages import own_data
from physiosynth.stages.config import Settings, composed, for_signal, read_yaml, resolve
from physiosynth.stages.folders import Task

if TYPE_CHECKING:
    from physiosynth.models.base import Model

Data = str | Path | np.ndarray | Recording | Segments

_log = logging.getLogger(__name__)
_SCORED_SEGMENTS = 1000
_SCORING_SECONDS = 8


def _read(
    item: Data, number: int, channel: str | None, rate: float | None, signal: str | None
) -> tuple[str, Recording | Segments]:
    if isinstance(item, str | Path):
        return str(item), read_any(item, channel, rate, signal)
    with naming(f"input {number}"):
        return f"input {number}", adopt(item, rate)


def _check_out(out: Path, inputs: list[Path]) -> None:
    """Find out before training whether the model can be saved, and without harm."""
    spare_inputs(inputs, [out])
    if out.exists() and (out.is_dir() or out.stat().st_size):
        try:
            with safe_open(out, "np") as file:
                ours = "physiosynth" in (file.metadata() or {})
        except (SafetensorError, OSError):
            ours = False
        if not ours:
            raise InputError(f"{out} exists and is no model file; choose another output name")
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"nothing can be written in {folder}; choose another output name")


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
    rules = read_yaml(project.conf() / "fit.yaml")
    recordings = [(name, item) for name, item in data if isinstance(item, Recording)]
    if 0 < len(recordings) < len(data):
        raise InputError("some files are recordings and some are segments; fit them apart")
    kinds = {kind for _, item in recordings if (kind := guess_signal(item.channel))}
    if len(kinds) > 1:
        raise InputError(f"the files hold {' and '.join(sorted(kinds))}; fit each kind apart")
    if recordings and not (signal := signal or "".join(kinds)):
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


def _excerpts(task: Task, name: str, seconds: float) -> Recording:
    """At most `seconds` of an uncut set, from ten places, so that every file has its share."""
    x, rate = task.sets[name].x[0], task.sets[name].rate
    assert rate is not None
    if len(x) > seconds * rate:
        parts = [part[: round(seconds * rate / 10)] for part in np.array_split(x, 10)]
        x = np.concatenate([np.append(part[:-1], np.nan) for part in parts])
    return Recording(x, rate, task.channel, task.units)


def _scorecard(model: Any, task: Task, seed: int) -> Any:
    from physiosynth.metrics.scorecard import score

    real: Recording | Segments
    if "whole_test" in task.sets:
        real, train = _excerpts(task, "whole_test", 600), _excerpts(task, "whole_train", 7200)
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
    signal = signal and signal.lower()
    read = [_read(item, number, channel, rate, signal) for number, item in enumerate(items, 1)]
    if out is not None:
        out = Path(out).expanduser()
        _check_out(out, [Path(item).expanduser() for item in items if isinstance(item, str | Path)])
    config, task, restore = _prepare(read, signal, model, seed)
    del read  # a day's recording is large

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
        except InputError as error:
            _log.warning("No scorecard of the held-out fifth. %s.", str(error).partition(";")[0])
        fitted.about = restored
    return fitted
