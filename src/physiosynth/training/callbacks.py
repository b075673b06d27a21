"""What happens around the epochs of any model: curves, snapshots and the best weights."""

import copy
import json
import logging
import math
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pytorch_lightning import Callback, Trainer

from physiosynth.errors import InputError
from physiosynth.report.figures.training import snapshot_figure

if TYPE_CHECKING:  # `fit` uses KeepBest and has no need of MLflow
    from physiosynth.tracking.run import Run

_log = logging.getLogger(__name__)
_FLUSH_SECONDS = 15


class Curves(Callback):
    """Collect what the model logs each epoch, and send it to MLflow in batches.

    At the end `folder` gets it as `losses.csv`, and the time that training took as `seconds.json`.
    """

    def __init__(self, name: str, run: "Run", folder: Path | None = None) -> None:
        self.name, self.run, self.folder = name, run, folder
        self.rows: dict[int, dict[str, float]] = {}
        self._sent, self._sent_at = 0, time.monotonic()
        self._earlier, self._started = np.zeros(2), _clocks()

    def state_dict(self) -> dict[str, Any]:
        return {"rows": self.rows, "seconds": self._seconds().tolist()}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.rows, self._earlier = state["rows"], np.array(state["seconds"])

    def _seconds(self) -> np.ndarray:
        return self._earlier + _clocks() - self._started

    def on_train_start(self, trainer: Trainer, model: Any) -> None:
        # A killed run may have sent epochs after its checkpoint. They come out the same again.
        self._sent, self._started = self.run.last_step(), _clocks()
        if self.rows and trainer.is_global_zero:
            _log.info("%s: going on after epoch %d", self.name, max(self.rows))

    def on_train_epoch_start(self, trainer: Trainer, model: Any) -> None:
        trainer.callback_metrics.clear()  # Lightning keeps what earlier epochs logged

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        epoch = trainer.current_epoch + 1
        row = {name: float(value) for name, value in trainer.callback_metrics.items()}
        if not all(map(math.isfinite, row.values())):
            raise InputError(f"{self.name} diverged in epoch {epoch}; lower the learning rate")
        self.rows[epoch] = row
        if trainer.is_global_zero and time.monotonic() - self._sent_at > _FLUSH_SECONDS:
            self.flush()
            values = ", ".join(f"{key} {value:.3f}" for key, value in row.items())
            _log.info("%s: epoch %d of %d, %s", self.name, epoch, trainer.max_epochs, values)

    def on_exception(self, trainer: Trainer, model: Any, exception: BaseException) -> None:
        if trainer.is_global_zero:
            with suppress(Exception):  # the store may be what failed
                self.flush()

    def on_train_end(self, trainer: Trainer, model: Any) -> None:
        if not trainer.is_global_zero:
            return
        self.flush()
        if self.folder:
            self.table().to_csv(self.folder / "losses.csv")
            seconds = dict(zip(("wall", "cpu"), self._seconds().round(1).tolist(), strict=True))
            (self.folder / "seconds.json").write_text(json.dumps(seconds))

    def flush(self) -> None:
        self.run.log_metrics({n: row for n, row in self.rows.items() if n > self._sent})
        self._sent, self._sent_at = max([self._sent, *self.rows]), time.monotonic()

    def table(self) -> pd.DataFrame:
        return pd.DataFrame.from_dict(self.rows, orient="index").rename_axis("epoch")


def _clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


class Snapshots(Callback):
    """Save the model and its preview after each of `epochs` (0 is untrained) and the last."""

    def __init__(self, title: str, epochs: Collection[int], folder: Path, run: "Run") -> None:
        self.title, self.epochs, self.folder, self.run = title, epochs, folder, run

    def on_train_start(self, trainer: Trainer, model: Any) -> None:
        if trainer.is_global_zero and 0 in self.epochs and trainer.current_epoch == 0:
            self._take(model, 0)

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        epoch = trainer.current_epoch + 1
        if trainer.is_global_zero and (epoch in self.epochs or epoch == trainer.max_epochs):
            self._take(model, epoch)

    def _take(self, model: Any, epoch: int) -> None:
        stem = self.folder / f"epoch{epoch:04d}"
        model.save(stem.with_suffix(".safetensors"))
        traces = model.eval().preview()
        model.train()
        np.save(stem.with_suffix(".npy"), traces)
        title = f"{self.title}, epoch {epoch}"
        figure = snapshot_figure(traces, model.about.rate, model.about.units, title)
        figure.savefig(stem.with_suffix(".png"))
        self.run.log_image("generated", epoch, stem.with_suffix(".png"))


class KeepBest(Callback):
    """End training on the weights of the epoch with the lowest `val_loss`."""

    def __init__(self) -> None:
        self.loss, self.epoch = math.inf, 0
        self._weights: dict[str, Any] = {}

    def state_dict(self) -> dict[str, Any]:
        return {"best": (self.loss, self.epoch, self._weights)}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.loss, self.epoch, self._weights = state["best"]

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        if "val_loss" not in trainer.callback_metrics:
            raise InputError("this model has no validation loss; set trainer.keep=last")
        if (loss := float(trainer.callback_metrics["val_loss"])) < self.loss:
            self.loss, self.epoch = loss, trainer.current_epoch + 1
            self._weights = copy.deepcopy(model.state_dict())

    def on_train_end(self, trainer: Trainer, model: Any) -> None:
        model.load_state_dict(self._weights)
