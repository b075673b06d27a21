"""What happens around the epochs of any model: curves, snapshots and the best weights."""

import copy
import logging
import math
import time
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pytorch_lightning import Callback, Trainer

from physiosynth.errors import InputError
from physiosynth.models.file import save
from physiosynth.report.training import snapshot_figure

if TYPE_CHECKING:  # `fit` uses KeepBest and has no need of MLflow
    from physiosynth.tracking.run import Run

_log = logging.getLogger(__name__)
_FLUSH_SECONDS = 15


class Curves(Callback):
    """Collect what the model logs each epoch, and send it to MLflow in batches."""

    def __init__(self, name: str, run: "Run") -> None:
        self.name, self.run = name, run
        self.rows: dict[int, dict[str, float]] = {}
        self._sent, self._sent_at = 0, time.monotonic()

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        epoch = trainer.current_epoch + 1
        row = self.rows[epoch] = {k: float(v) for k, v in trainer.callback_metrics.items()}
        if not all(map(math.isfinite, row.values())):
            raise InputError(f"{self.name} diverged in epoch {epoch}; lower the learning rate")
        if time.monotonic() - self._sent_at > _FLUSH_SECONDS:
            self.flush()
            values = ", ".join(f"{key} {value:.3f}" for key, value in row.items())
            _log.info("%s: epoch %d of %d, %s", self.name, epoch, trainer.max_epochs, values)

    def flush(self) -> None:
        self.run.log_metrics({n: row for n, row in self.rows.items() if n > self._sent})
        self._sent, self._sent_at = max(self.rows, default=0), time.monotonic()

    def table(self) -> pd.DataFrame:
        return pd.DataFrame.from_dict(self.rows, orient="index").rename_axis("epoch")


class Snapshots(Callback):
    """Save the model and its preview after each of `epochs` (0 is untrained) and the last."""

    def __init__(self, title: str, epochs: Collection[int], folder: Path, run: "Run") -> None:
        self.title, self.epochs, self.folder, self.run = title, epochs, folder, run

    def on_train_start(self, trainer: Trainer, model: Any) -> None:
        if 0 in self.epochs:
            self._take(model, 0)

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        epoch = trainer.current_epoch + 1
        if epoch in self.epochs or epoch == trainer.max_epochs:
            self._take(model, epoch)

    def _take(self, model: Any, epoch: int) -> None:
        stem = self.folder / f"epoch{epoch:04d}"
        save(model, stem.with_suffix(".safetensors"))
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

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        if "val_loss" not in trainer.callback_metrics:
            raise InputError("this model has no validation loss; set trainer.keep=last")
        if (loss := float(trainer.callback_metrics["val_loss"])) < self.loss:
            self.loss, self.epoch = loss, trainer.current_epoch + 1
            self._weights = copy.deepcopy(model.state_dict())

    def on_train_end(self, trainer: Trainer, model: Any) -> None:
        model.load_state_dict(self._weights)
