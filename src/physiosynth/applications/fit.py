"""`physiosynth.fit`: the pipeline's pieces on a user's files, with no project and no tracking."""

import logging
import math
import os
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from safetensors import SafetensorError, safe_open

from physiosynth import project
from physiosynth.applications.cohort import Subjects, cohort_scorecard
from physiosynth.applications.held_out import scorecard_of
from physiosynth.config import composed, resolve
from physiosynth.datasets import cohorts
from physiosynth.datasets.record import Record
from physiosynth.datasets.subject import Subject, denoised
from physiosynth.datasets.task import Sets, Task
from physiosynth.dsp.artefacts import mains_hum
from physiosynth.errors import InputError
from physiosynth.io import (
    SIGNALS,
    Recording,
    Segments,
    Several,
    error_context,
    from_array,
    guess_signal,
    read_any,
    refuse_overwrite,
)
from physiosynth.settings import Settings, target

if TYPE_CHECKING:
    from physiosynth.models.base import Model

Data = str | Path | np.ndarray | Recording | Segments

_log = logging.getLogger(__name__)
_MIN_SEGMENTS = 20
_SCORING_SECONDS = 8
_SCORING_SECONDS_PER_CHANNEL = 1.5  # after the first, up to eight
_LEADING = ("ecg", "ppg", "eeg", "emg", "resp")  # the first that a recording has is its kind
_WHOLE = "whole"
_COHORT = "cohort"
_SCORED_PEOPLE = 500


def _read(
    item: Data,
    number: int,
    channel: str | None,
    rate: float | None,
    signal: str | None,
    segments: bool | None,
    channels: Several,
) -> tuple[str, Recording | Segments]:
    if isinstance(item, str | Path):
        name, found = (
            str(item),
            read_any(item, channel, rate, signal, channels=channels, segments=segments),
        )
    else:
        with error_context(name := f"input {number}"):
            found = from_array(item, rate, channel=channel, channels=channels, segments=segments)
    if (count := len(found.channels)) > 1 and isinstance(found, Segments):
        raise InputError(f"{name} has segments of {count} channels; choose one with --channel")
    if count > 1 and channels is None and not isinstance(item, Recording):
        raise InputError(f"{name} has {count} channels; choose with --channel or --channels")
    return name, found


def _report_hum(data: list[tuple[str, Recording | Segments]]) -> None:
    hums = []
    for name, each in data:
        each = each.split()[0]
        x = each.x if each.x.ndim == 1 else np.insert(each.x[:200], 0, np.nan, axis=1).ravel()
        if each.rate and (hum := mains_hum(x, each.rate)):
            hums.append((name, hum))
    if hums:
        name, (frequency, height) = max(hums, key=lambda each: each[1][1])
        others = f", as {len(hums) - 1:,} other files have" if len(hums) > 1 else ""
        _log.warning(
            f"{name} has mains hum at {frequency} Hz, {height:.0f} dB above its surroundings"
            f"{others}. The model may learn it; a notch filter beforehand would remove it."
        )


def _check_out(out: Path, inputs: list[Path]) -> None:
    """Find out before training whether the model can be saved, and without harm."""
    refuse_overwrite(inputs, [out])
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


def _settings(model: str, signal: str, seed: int) -> Settings:
    # A project that was cloned from an earlier release lacks these files.
    folder = project.conf() if _COHORT in project.choices("fit") else project.CONF
    if model not in (models := sorted(path.stem for path in folder.glob("fit/*.yaml"))):
        raise InputError(f"there is no model {model!r}; choose from {', '.join(models)}")
    config = composed(["experiment=extra/fit", f"fit={model}", "profile=cpu"], folder)
    config.merge_with({"signal": signal, "seed": seed})
    return resolve(config)


def _segments_task(files: list[Segments], config: Settings, signal: str) -> Task:
    """Pool the files, drop segments with gaps, and split the rest at random."""
    if len(kinds := {(each.length, each.rate, each.label is not None) for each in files}) > 1:
        raise InputError(f"the files differ in (length, rate, labels), {kinds}; make them alike")
    pooled, split = Segments.join(files), config["segment"]
    whole = np.flatnonzero(np.isfinite(pooled.x).all(axis=1))
    left_out = len(pooled) - len(whole)
    _log.info(f"{len(pooled):,} segments; left out {left_out:,} with missing samples")
    if len(whole) < _MIN_SEGMENTS:
        raise InputError(f"{len(whole)} whole segments are too few; give {_MIN_SEGMENTS} or more")
    if not np.ptp(pooled.x[whole], axis=1).any():
        raise InputError("every segment is flat; check the file")
    rows = np.random.default_rng(split["seed"]).permutation(whole)
    if pooled.label is not None:  # one of each class goes first, so that a rare class is trained on
        first = np.unique(pooled.label[rows], return_index=True)[1]
        rows = np.concatenate([rows[first], np.delete(rows, first)])
    not_tested = len(rows) * split["train_share"]
    trained = min(int(not_tested * (1 - split["validation_share"])), int(not_tested) - 6)
    train, validation, test = map(pooled.take, np.split(rows, [trained, int(not_tested)]))
    return Task("the data", signal, "real", "", "", Sets(train, validation, test))


def _signal_of(recordings: list[Recording], signal: str | None) -> str:
    named = [[guess_signal(name) for name in item.channels] for item in recordings]
    kinds = {min(found, key=_LEADING.index) for each in named if (found := [*filter(None, each)])}
    if len(kinds) > 1:
        raise InputError(f"the files hold {' and '.join(sorted(kinds))}; fit each kind apart")
    if not (signal := signal or "".join(kinds)):
        raise InputError(f"the channel's name tells no signal; pass --signal {'|'.join(SIGNALS)}")
    return signal


def _prepare_cohort(
    items: list[Any], signal: str | None, seed: int, labels: str | Path | None, **reading: Any
) -> tuple[Settings, Task]:
    """Take folders, files or recordings through the cohort's segmenter, one record at a time."""
    if all(isinstance(item, Recording) for item in items) and labels is None:
        records = [
            Record(f"input {n}", "real", (), partial(replace, item))
            for n, item in enumerate(items, 1)
        ]
    elif all(isinstance(item, str | Path) for item in items):
        records = cohorts.folder(
            signal="", paths=items, labels=None if labels is None else str(labels), **reading
        )
    else:
        raise InputError("a cohort is folders or files, or recordings with their own diagnoses")
    subjects = Subjects(records)
    first = next(iter(subjects))
    config = _settings(_COHORT, signal := _signal_of([first.recording], signal), seed)
    (task,) = target(config, "segment")(replace(subjects, signal=signal, denoise=config["denoise"]))
    return config, task


def _prepare(
    data: list[tuple[str, Recording | Segments]], signal: str | None, model: str | None, seed: int
) -> tuple[Settings, Task]:
    """Choose the settings, and take the data through the denoise and segment steps."""
    recordings = [(name, item) for name, item in data if isinstance(item, Recording)]
    segments = [item for _, item in data if isinstance(item, Segments)]
    if recordings and segments:
        raise InputError("some files are recordings and some are segments; fit them apart")
    if segments:
        config = _settings(model or "flow", signal or "ecg", seed)
        if not config["segment"].get("segment_seconds"):
            raise InputError(f"{model} learns from a continuous recording; leave --model out")
        if not config.get("use_labels", True):
            segments = [replace(each, label=None) for each in segments]
        task = _segments_task(segments, config, signal or "")
        return config | {"denoise": None, "segment": None}, task
    signal = _signal_of([item for _, item in recordings], signal)
    config = _settings(model or _WHOLE, signal, seed)
    if model not in (None, _WHOLE) and any(len(item.channels) > 1 for _, item in recordings):
        raise InputError(f"{model} learns one channel; leave --model out, or choose with --channel")
    subjects = [Subject(name, signal, "real", recording) for name, recording in recordings]
    (task,) = target(config, "segment")(denoised(subjects, config["denoise"]))
    return config, task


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
    segments: bool | None = None,
    channels: Several = None,
    updates: int | None = None,
    cohort: bool = False,
    labels: str | Path | None = None,
) -> "Model":
    """Train a generator on recordings or segments, within a time limit.

    Parameters
    ----------
    data : str, Path, ndarray, Recording, Segments or a sequence of them
        The training data, or its files. It is either all recordings or all segments.
    signal : "ecg", "resp", "emg", "eeg" or "ppg", optional
        The kind of signal. By default it is guessed from the channel's name.
    channel : str, optional
        The channel to read. By default it is the only one, or else the usual one for `signal`.
    rate : float, optional
        The sampling rate in Hz, for an array or a file that does not state it.
    model : str, optional
        The name of a file in conf/fit/. The default is "whole" for recordings and "flow" for
        segments.
    minutes : float
        The time for the whole call, including reading and scoring.
    seed : int
        The random seed of training and scoring.
    out : str or Path, optional
        The `.safetensors` file to save the model to.
    segments : bool, optional
        Whether a bare matrix holds segments or a recording. By default its numbers decide.
    channels : str or sequence of str or int, optional
        Several channels to learn together, in place of `channel`: "all", or their names or numbers.
        A `Recording` is learnt with all its channels by default.
    updates : int, optional
        The number of optimiser steps, in place of `minutes`. With the number that an earlier call
        made, and its data and seed, the same model results.
    cohort : bool
        Whether to learn how people differ, so as to generate new ones. `data` is then a folder of
        many people's records, their files, or recordings with `diagnoses`. All channels are learnt
        by default, and `minutes` limits the training alone, as every record is read.
    labels : str or Path, optional
        A cohort's table with the columns `record` and `labels`, and optionally `person`. By default
        it is the folder's labels.csv, or else the `Dx` comments of WFDB headers are read.

    Returns
    -------
    Model
        The trained model. Its `scorecard` judges it on held-out data; that is None if there was too
        little, or Ctrl-C ended the training. Its `updates` is the number of optimiser steps.

    Examples
    --------
    >>> segments = np.random.default_rng(0).normal(size=(100, 32))
    >>> model = physiosynth.fit(segments, model="mixture")
    >>> model.generate(count=3).x.shape
    (3, 32)
    """
    started = time.monotonic()
    if not 0 < minutes < math.inf:
        raise InputError(f"minutes is {minutes}; give a number above zero")
    if updates is not None and (not isinstance(updates, int | np.integer) or updates < 1):
        raise InputError(f"updates is {updates}; give a whole number from 1")
    items = [data] if isinstance(data, Data) else list(data)
    if not items:
        raise InputError("there is no data; give at least one file")
    signal = signal and signal.lower()
    paths = [Path(item).expanduser() for item in items if isinstance(item, str | Path)]
    if out is not None:
        # A cohort's damaged records must not stop it here, and no record passes for a model file.
        _check_out(out := Path(out).expanduser(), [] if cohort else paths)
    if cohort or model == _COHORT:
        if model not in (None, _COHORT) or segments is not None:
            raise InputError(
                "a cohort has its own model of recordings; leave --model and --segments out"
            )
        reading = {"channel": channel, "channels": channels, "rate": rate}
        config, task = _prepare_cohort(items, signal, seed, labels, **reading)
        started = time.monotonic()
    elif labels is not None or any(map(Path.is_dir, paths)):
        raise InputError("a folder, or --labels, is for many people's records; add --cohort")
    else:
        read = [
            _read(item, n, channel, rate, signal, segments, channels)
            for n, item in enumerate(items, 1)
        ]
        config, task = _prepare(read, signal, model, seed)
        # A raw recording's hum is learnt on purpose.
        if config["denoise"] is None or config["denoise"]["rate"]:
            _report_hum(read)
        del read  # a day's recording is large

    # Imported late: Lightning takes 5 s, and bad input should fail before that.
    from physiosynth.training.budget import Budget, train_until

    others = 0 if isinstance(task.channel, str) else min(len(task.channel), 8) - 1
    scoring = min(_SCORING_SECONDS + _SCORING_SECONDS_PER_CHANNEL * others, 20 * minutes)
    budget = Budget(math.inf if updates else started + 60 * minutes, scoring, updates)
    fitted, interrupted = train_until(config, task, budget)
    if out is not None:
        fitted.save(out)
    if not interrupted:
        try:
            if "summaries_train" in task.sets:
                count = min(len(task.sets.train), _SCORED_PEOPLE)
                fitted.scorecard = cohort_scorecard(fitted, task, count, seed)
            else:
                fitted.scorecard = scorecard_of(fitted, task, seed)
        except InputError as error:
            _log.warning("No scorecard of the held-out data. %s.", str(error).partition(";")[0])
    return fitted
