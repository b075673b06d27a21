"""`physiosynth.fit`: the pipeline's pieces on a user's files, with no project and no tracking."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from physiosynth.applications._fit_data import (
    COHORT,
    Data,
    check_sizes,
    prepare,
    prepare_cohort,
    read_input,
    report_hum,
)
from physiosynth.applications.cohort import cohort_scorecard
from physiosynth.applications.held_out import scorecard_of
from physiosynth.datasets.tasks import CohortTask, SegmentTask
from physiosynth.errors import InputError, require_epsilon, require_seed
from physiosynth.io import Several, Source, Target

if TYPE_CHECKING:
    from physiosynth.models.base import Model

_log = logging.getLogger(__name__)
_SCORING_SECONDS = 8
_SCORING_SECONDS_PER_CHANNEL = 1.5  # after the first, up to eight
_NETWORK_SECONDS = 10  # for `network_auc`, which a call of under a minute goes without
_MAX_MINUTES = 10_080  # a week
_MAX_UPDATES = 100_000_000


def _target(out: str | Path, source: Source, labels: str | Path | None, overwrite: bool) -> Target:
    """Find out before training whether the model can be saved, and without harm."""
    out = Path(out).expanduser()
    Target(out, also_read=[source, labels], overwrite=True)  # what no option allows comes first
    if out.suffix.lower() != ".safetensors" and out.is_file() and out.stat().st_size:
        with out.open("rb") as file:
            if b'"physiosynth"' not in file.read(64) and not overwrite:
                raise InputError(f"{out} exists and is not a model file; choose another name")
    return Target(out, source, also_read=labels, overwrite=overwrite)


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
    person: str | None = None,
    overwrite: bool = False,
    epsilon: float | None = None,
    public: bool = False,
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
        many people's records, their files, recordings with `diagnoses`, or one array or `Segments`
        of records × leads × samples. All channels are learnt by default, and `minutes` limits the
        training alone, as every record is read.
    labels : str or Path, optional
        A cohort's table with the columns `record` and `labels`, and optionally `person`, `age` and
        `sex`. By default it is the folder's labels.csv, or else WFDB's `Dx` comments are read.
    person : str, optional
        The column of a cohort's table that tells whose record it is, "folder" if each person has
        one, or "none". By default it is found by its title, or in the headers.
    overwrite : bool
        Whether `out` may replace any file. By default only an unchanged model of the same data is.
    epsilon : float, optional
        A cohort's budget of differential privacy for each person, by default 4. The noise is new in
        every fit, whatever the seed, and every fit of the same people spends a budget of its own.
    public : bool
        Whether a cohort's records are public. The model then has no guarantee, and shows who was
        in it.

    Returns
    -------
    Model
        The trained model. Its `scorecard` judges it on held-out data; that is None if there was too
        little, if Ctrl-C ended the training, and for a private cohort, which holds nobody out. Its
        `updates` is the number of optimiser steps.

    Raises
    ------
    InputError
        If the data is unusable, or a generator of segments copies it. Nothing is written then.

    Examples
    --------
    >>> segments = np.random.default_rng(0).normal(size=(100, 32))
    >>> model = physiosynth.fit(segments, model="mixture")
    >>> model.generate(count=3).x.shape
    (3, 32)
    """
    started = time.monotonic()
    if not 0 < minutes <= _MAX_MINUTES:
        raise InputError(f"minutes is {minutes}; give a number above zero, up to {_MAX_MINUTES:,}")
    if updates is not None and not (isinstance(updates, Integral) and 1 <= updates <= _MAX_UPDATES):
        raise InputError(f"updates is {updates}; give a whole number from 1 to {_MAX_UPDATES:,}")
    require_seed(seed)
    require_epsilon(epsilon)
    if public and epsilon is not None:
        raise InputError(
            "--public gives no guarantee, and --epsilon asks for one; give one of them"
        )
    items = [data] if isinstance(data, Data) else list(data)
    if not items:
        raise InputError("there is no data; give at least one file")
    signal = signal and signal.lower()
    paths = [Path(item).expanduser() for item in items if isinstance(item, str | Path)]
    cohort = cohort or model == COHORT
    if not cohort:
        check_sizes(items)
    source = Source.of(items)
    target = None if out is None else _target(out, source, labels, overwrite)
    if cohort:
        if model not in (None, COHORT) or segments is not None:
            raise InputError("--cohort chooses its own model; leave --model and --segments out")
        reading = {"channel": channel, "channels": channels, "rate": rate, "person": person}
        privacy = {"epsilon": epsilon} if public or epsilon else {}
        config, task = prepare_cohort(items, signal, seed, labels, privacy, **reading)
        started = time.monotonic()
    elif labels is not None or person is not None or any(map(Path.is_dir, paths)):
        raise InputError("a folder, --labels or --person is for many people; add --cohort")
    elif public or epsilon:
        raise InputError(
            "--epsilon and --public are for --cohort; a model of one person imitates that person"
        )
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
    from physiosynth.models.segment_model import SegmentModel
    from physiosynth.training.budget import Budget, train_until
    from physiosynth.training.copying import EarlierStates, stop_short_of_copying

    others = 0 if isinstance(task.channel, str) else min(len(task.channel), 8) - 1
    scoring = min(_SCORING_SECONDS + _SCORING_SECONDS_PER_CHANNEL * others, 20 * minutes)
    network = minutes >= 1
    scoring += _NETWORK_SECONDS * network
    budget = Budget(math.inf if updates else started + 60 * minutes, scoring, updates)
    fitted, interrupted = train_until(config, task, budget, earlier := EarlierStates())
    if isinstance(fitted, SegmentModel):
        stop_short_of_copying(fitted, SegmentTask.require(task), earlier, seed)
    calibrate(fitted, task)
    fitted.source = replace(source, mode=Source.of(source, labels).mode)
    if target is not None:
        with target.writing() as scratch:
            fitted.save(scratch)
    if not interrupted and fitted.about.epsilon is None:
        try:
            if isinstance(task, CohortTask):
                fitted.scorecard = cohort_scorecard(fitted, task, None, seed, network)
            else:
                fitted.scorecard = scorecard_of(fitted, task, seed, network)
        except InputError as error:
            _log.warning("No scorecard of the held-out data. %s.", str(error).partition(";")[0])
    return fitted
