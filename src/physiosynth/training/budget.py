"""Training against the clock, with a progress bar, and Ctrl-C as an early end."""

import logging
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pytorch_lightning import Callback, Trainer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from physiosynth.datasets.task import Task
from physiosynth.errors import InputError
from physiosynth.models.base import Model
from physiosynth.settings import Settings
from physiosynth.training.callbacks import KeepBest
from physiosynth.training.trainer import Options, build, train_model

_log = logging.getLogger(__name__)
_TRIAL_BATCHES = 12
_PLANNED_FRACTION = 0.8  # the rest is for validation, and for a machine that gets busier


class _Trial(Callback):
    """Time a few batches, then stop."""

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.times: list[float] = []

    def on_train_batch_end(self, trainer: Trainer, *_: Any) -> None:
        self.times.append(time.monotonic())
        late = len(self.times) > 2 and self.times[-1] > self.deadline
        trainer.should_stop = late or len(self.times) > _TRIAL_BATCHES


class _Clock(Callback):
    """Show the time used, and stop when it is up or `interrupted` is set."""

    def __init__(self, deadline: float, progress: Progress) -> None:
        self.deadline, self.progress, self.interrupted = deadline, progress, False
        self.started = time.monotonic()
        self.bar = progress.add_task("", total=max(deadline - self.started, 1e-3))

    def on_train_batch_end(self, trainer: Trainer, *_: Any) -> None:
        now, epoch = time.monotonic(), f"epoch {trainer.current_epoch + 1} of {trainer.max_epochs}"
        self.progress.update(self.bar, completed=now - self.started, description=epoch)
        trainer.should_stop |= self.interrupted or now > self.deadline

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        if not all(math.isfinite(value) for value in trainer.callback_metrics.values()):
            raise InputError("training diverged; try another --seed or --model")


@contextmanager
def _ctrl_c_stops(clock: _Clock) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, lambda *_: setattr(clock, "interrupted", True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _plan(config: Settings, task: Task, deadline: float) -> Settings:
    """Return `config`, changed so that its learning-rate schedule ends near `deadline`."""
    model, trainer = dict(config["model"]), dict(config["trainer"])
    if trainer["max_epochs"] == 1:  # fitted in one step
        return config
    started, probe = time.monotonic(), build(config, task)
    deadline -= time.monotonic() - started  # the model that is trained has to be built too
    trial = _Trial((4 * time.monotonic() + deadline) / 5)
    batches_per_epoch = len(probe.train_dataloader())
    train_model(probe, Options.of(config, task.signal), [trial])
    probe.eval().preview()  # what has to be compiled is compiled inside the budget
    batch_seconds = float(np.median(np.diff(trial.times)))
    batches = _PLANNED_FRACTION * (deadline - time.monotonic()) / batch_seconds
    if "batches_per_epoch" in model:  # its epochs are phases, so their number stays
        model["batches_per_epoch"] = max(1, int(batches / trainer["max_epochs"]))
        _log.info("The time allows model.batches_per_epoch=%d.", model["batches_per_epoch"])
    else:
        trainer["max_epochs"] = max(1, int(batches / batches_per_epoch))
        _log.info("The time allows trainer.max_epochs=%d.", trainer["max_epochs"])
    return config | {"model": model, "trainer": trainer}


def train_until(config: Settings, task: Task, deadline: float) -> tuple[Model, bool]:
    """Build a model and train it until a deadline.

    Parameters
    ----------
    config : Settings
        The resolved settings of the run.
    task : Task
        The training and validation data.
    deadline : float
        When to stop, in the seconds of `time.monotonic`.

    Returns
    -------
    model : Model
        The trained model.
    interrupted : bool
        Whether Ctrl-C ended the training.
    """
    config = _plan(config, task, deadline)
    model, options = build(config, task), Options.of(config, task.signal)
    columns = TextColumn("training"), BarColumn(), TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=Console(stderr=True)) as progress:
        clock = _Clock(deadline, progress)
        with _ctrl_c_stops(clock):
            best = [KeepBest(options.monitor, options.patience)] * (options.keep == "best")
            train_model(model, options, [clock, *best])
    return model.eval(), clock.interrupted
