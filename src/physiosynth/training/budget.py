"""Training against the clock, with a progress bar, and Ctrl-C as an early end."""

import logging
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pytorch_lightning import Callback, Trainer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from physiosynth.datasets.tasks import CohortTask, Task
from physiosynth.errors import InputError
from physiosynth.models.base import Model
from physiosynth.settings import Settings, target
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


@dataclass(frozen=True)
class Budget:
    """How long a model may train."""

    deadline: float  # when the caller must be done, by `time.monotonic`; it may be infinite
    reserve: float = 0.0  # seconds of the caller's work after training, on an idle machine
    updates: int | None = None  # optimiser steps, in place of a deadline


class _Clock(Callback):
    """Show the progress, and stop when the budget is spent or `interrupted` is set."""

    def __init__(self, budget: Budget, progress: Progress) -> None:
        self.budget, self.progress = budget, progress
        self.interrupted = self.is_late = False
        self.started, self.cpu_started, self.updates = time.monotonic(), time.thread_time(), 0
        total = budget.updates or max(budget.deadline - budget.reserve - self.started, 1e-3)
        self.bar = progress.add_task("", total=total)

    def on_train_batch_end(self, trainer: Trainer, model: Any, *_: Any) -> None:
        self.updates += 1
        elapsed, budget = time.monotonic() - self.started, self.budget
        done = self.updates if budget.updates else elapsed
        self.progress.update(self.bar, completed=done, description=f"{self.updates:,} updates")
        # On a busy machine, what comes after training is slowed as much as training is.
        slowdown = max(1, (elapsed + 1) / (time.thread_time() - self.cpu_started + 1))
        is_late = self.started + elapsed + slowdown * budget.reserve > budget.deadline
        # Whole epochs, where they are short, let a tracked run repeat the training.
        self.is_late = is_late and (model.has_fixed_length or trainer.is_last_batch)
        trainer.should_stop |= self.interrupted or self.is_late or self.updates == budget.updates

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


def _affordable_updates(probe: Model, options: Options, deadline: float) -> float:
    trial = _Trial((4 * time.monotonic() + deadline) / 5)
    train_model(probe, options, [trial])
    probe.eval().preview()  # what has to be compiled is compiled inside the budget
    return (
        _PLANNED_FRACTION * (deadline - time.monotonic()) / float(np.median(np.diff(trial.times)))
    )


def _plan(config: Settings, task: Task, budget: Budget) -> Settings:
    """Return `config`, changed so that its learning-rate schedule ends with the budget."""
    model, trainer = dict(config["model"]), dict(config["trainer"])
    if trainer["max_epochs"] == 1:  # fitted in one step
        return config
    if not getattr(target(config, "model"), "func").has_fixed_length:  # noqa: B009
        if budget.updates:  # all of them are made, even after the validation loss has turned
            trainer |= {"max_epochs": budget.updates, "patience": None}
        return config | {"trainer": trainer}
    started, probe = time.monotonic(), build(config, task)
    # The model that is trained has to be built too.
    deadline = budget.deadline - budget.reserve - (time.monotonic() - started)
    batches_per_epoch = len(probe.train_dataloader())
    updates = budget.updates or _affordable_updates(
        probe, Options.of(config, task.signal), deadline
    )
    rounded = math.ceil if budget.updates else int
    if "batches_per_epoch" in model:  # its epochs are phases, so their number stays
        model["batches_per_epoch"] = max(1, rounded(updates / trainer["max_epochs"]))
        _log.info("The budget allows model.batches_per_epoch=%d.", model["batches_per_epoch"])
    else:
        trainer["max_epochs"] = max(1, rounded(updates / batches_per_epoch))
        _log.info("The budget allows trainer.max_epochs=%d.", trainer["max_epochs"])
    return config | {"model": model, "trainer": trainer}


def train_until(
    config: Settings, task: Task, budget: Budget, *callbacks: Callback
) -> tuple[Model, bool]:
    """Build a model and train it within a budget. Also return whether Ctrl-C ended it."""
    config = _plan(config, task, budget)
    started = time.monotonic()
    model, options = build(config, task), Options.of(config, task.signal)
    if isinstance(task, CohortTask):  # building reads every record, however long that takes
        budget = replace(budget, deadline=budget.deadline + time.monotonic() - started)
    columns = TextColumn("training"), BarColumn(), TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=Console(stderr=True)) as progress:
        clock = _Clock(budget, progress)
        with _ctrl_c_stops(clock):
            train_model(model, options, [clock, *options.callbacks(), *callbacks])
    if model.has_fixed_length and clock.is_late and options.max_epochs > 1:
        _log.warning(
            "Time ran out before the planned end, so --updates will not repeat this exactly."
        )
    model.updates = clock.updates
    return model.eval(), clock.interrupted
