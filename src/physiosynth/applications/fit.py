"""`physiosynth.fit`: the pipeline's pieces on a user's files, with no project and no tracking."""

import logging
import math
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from safetensors import SafetensorError, safe_open

from physiosynth.applications._fit_data import (
    COHORT,
    Data,
    prepare,
    prepare_cohort,
    read_input,
    report_hum,
)
from physiosynth.applications.cohort import cohort_scorecard
from physiosynth.applications.held_out import scorecard_of
from physiosynth.datasets.tasks import CohortTask
from physiosynth.errors import InputError
from physiosynth.io import (
    Several,
    refuse_overwrite,
)

if TYPE_CHECKING:
    from physiosynth.models.base import Model

_log = logging.getLogger(__name__)
_SCORING_SECONDS = 8
_SCORING_SECONDS_PER_CHANNEL = 1.5  # after the first, up to eight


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
            raise InputError(f"{out} exists and is not a model file; choose another output name")
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"nothing can be written in {folder}; choose another output name")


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
        _check_out(out := Path(out).expanduser(), paths)
    if cohort or model == COHORT:
        if model not in (None, COHORT) or segments is not None:
            raise InputError("--cohort chooses its own model; leave --model and --segments out")
        reading = {"channel": channel, "channels": channels, "rate": rate}
        config, task = prepare_cohort(items, signal, seed, labels, **reading)
        started = time.monotonic()
    elif labels is not None or any(map(Path.is_dir, paths)):
        raise InputError("a folder, or --labels, is for many people's records; add --cohort")
    else:
        read = [
            read_input(item, n, channel, rate, signal, segments, channels)
            for n, item in enumerate(items, 1)
        ]
        config, task = prepare(read, signal, model, seed)
        # A raw recording's hum is learnt on purpose.
        if config["denoise"] is None or config["denoise"]["rate"]:
            report_hum(read)
        del read  # a day's recording is large

    # Imported late: Lightning takes 5 s, and bad input should fail before that.
    from physiosynth.applications.calibration import calibrate
    from physiosynth.training.budget import Budget, train_until

    others = 0 if isinstance(task.channel, str) else min(len(task.channel), 8) - 1
    scoring = min(_SCORING_SECONDS + _SCORING_SECONDS_PER_CHANNEL * others, 20 * minutes)
    budget = Budget(math.inf if updates else started + 60 * minutes, scoring, updates)
    fitted, interrupted = train_until(config, task, budget)
    calibrate(fitted, task)
    if out is not None:
        fitted.save(out)
    if not interrupted:
        try:
            if isinstance(task, CohortTask):
                fitted.scorecard = cohort_scorecard(fitted, task, None, seed)
            else:
                fitted.scorecard = scorecard_of(fitted, task, seed)
        except InputError as error:
            _log.warning("No scorecard of the held-out data. %s.", str(error).partition(";")[0])
    return fitted
