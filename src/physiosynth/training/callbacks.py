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

    `folder` receives `losses.csv`, the training time in `seconds.json`, and `updates.json`.
    """

    def __init__(self, name: str, run: "Run", folder: Path | None = None) -> None:
        self.name, self.run, self.folder = name, run, folder
        self.rows: dict[int, dict[str, float]] = {}
        self._sent, self._sent_at = 0, time.monotonic()
        self._earlier, self._started = np.zeros(2), _clocks()

    def state_dict(self) -> dict[str, Any]:
        """Return the curves and the time used so far."""
        return {"rows": self.rows, "seconds": self._seconds().tolist()}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        """Restore the curves and the time used."""
        self.rows, self._earlier = state["rows"], np.array(state["seconds"])

    def _seconds(self) -> np.ndarray:
        return self._earlier + _clocks() - self._started

    def on_train_start(self, trainer: Trainer, model: Any) -> None:
        """Start the clocks, and find out which epochs MLflow already has."""
        # A killed run may have sent epochs after its checkpoint. They come out the same again.
        self._sent, self._started = self.run.last_step(), _clocks()
        if self.rows and trainer.is_global_zero:
            _log.info("%s: resuming after epoch %d", self.name, max(self.rows))

    def on_train_epoch_start(self, trainer: Trainer, model: Any) -> None:
        """Forget the metrics of the previous epoch."""
        trainer.callback_metrics.clear()  # Lightning keeps what earlier epochs logged

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        """Record the epoch's metrics, and stop if any is not finite."""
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
        """Try to send the epochs that were completed."""
        if trainer.is_global_zero:
            with suppress(Exception):  # the store may be what failed
                self.flush()

    def on_train_end(self, trainer: Trainer, model: Any) -> None:
        """Send the remaining epochs, and write the files."""
        if not trainer.is_global_zero:
            return
        self.flush()
        if self.folder:
            self.table().to_csv(self.folder / "losses.csv")
            seconds = dict(zip(("wall", "cpu"), self._seconds().round(1).tolist(), strict=True))
            (self.folder / "seconds.json").write_text(json.dumps(seconds))
            # A GAN steps two optimisers on each batch, and accumulated batches share one step.
            batches = trainer.fit_loop.epoch_loop.batch_progress.total.completed
            (self.folder / "updates.json").write_text(str(min(trainer.global_step, batches)))

    def flush(self) -> None:
        """Send the epochs that MLflow does not have yet."""
        self.run.log_metrics({n: row for n, row in self.rows.items() if n > self._sent})
        self._sent, self._sent_at = max([self._sent, *self.rows]), time.monotonic()

    def table(self) -> pd.DataFrame:
        """Return the curves so far, with a row for each epoch from 1."""
        return pd.DataFrame.from_dict(self.rows, orient="index").rename_axis("epoch")


def _clocks() -> np.ndarray:
    return np.array([time.perf_counter(), time.process_time()])


class Snapshots(Callback):
    """Save the model and its preview after the chosen epochs and the last. 0 is untrained."""

    def __init__(self, title: str, epochs: Collection[int], folder: Path, run: "Run") -> None:
        self.title, self.epochs, self.folder, self.run = title, epochs, folder, run

    def on_train_start(self, trainer: Trainer, model: Any) -> None:
        """Save the untrained model if epoch 0 is chosen."""
        if trainer.is_global_zero and 0 in self.epochs and trainer.current_epoch == 0:
            self._take(model, 0)

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        """Save a snapshot if this epoch is chosen or is the last."""
        epoch = trainer.current_epoch + 1
        is_last = epoch == trainer.max_epochs or trainer.should_stop
        if trainer.is_global_zero and (epoch in self.epochs or is_last):
            self._take(model, epoch)

    def _take(self, model: Any, epoch: int) -> None:
        stem = self.folder / f"epoch{epoch:04d}"
        model.dump(stem.with_suffix(".safetensors"))
        traces = model.eval().preview()
        model.train()
        np.save(stem.with_suffix(".npy"), traces)
        title = f"{self.title}, epoch {epoch}"
        figure = snapshot_figure(traces, model.about.rate, model.about.first_units, title)
        figure.savefig(stem.with_suffix(".png"))
        self.run.log_image("generated", epoch, stem.with_suffix(".png"))


class KeepBest(Callback):
    """Early stopping: end on the weights of the epoch with the lowest validation loss.

    Training stops after `patience` epochs without a new best. Without `restore` it only stops.
    """

    def __init__(
        self, monitor: str = "val_loss", patience: int | None = None, restore: bool = True
    ) -> None:
        self.monitor, self.patience, self.restore = monitor, patience or math.inf, restore
        self.loss, self.epoch = math.inf, 0
        self._weights: dict[str, Any] = {}

    def state_dict(self) -> dict[str, Any]:
        """Return the best loss, its epoch and its weights."""
        return {"best": (self.loss, self.epoch, self._weights)}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        """Restore the best loss, its epoch and its weights."""
        self.loss, self.epoch, self._weights = state["best"]

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        """Copy the weights if the validation loss is the lowest so far."""
        logged, epoch = trainer.callback_metrics, trainer.current_epoch + 1
        if self.monitor not in logged:
            raise InputError(
                f"this model has no validation loss named {self.monitor}; set trainer.keep=last "
                f"with no trainer.patience, or trainer.monitor to one of {', '.join(logged)}"
            )
        if (loss := float(logged[self.monitor])) < self.loss:
            self.loss, self.epoch = loss, epoch
            self._weights = copy.deepcopy(model.state_dict()) if self.restore else {}
        elif epoch - self.epoch >= self.patience:
            trainer.should_stop = True

    def on_train_end(self, trainer: Trainer, model: Any) -> None:
        """Load the best weights into the model."""
        if self.restore:
            model.load_state_dict(self._weights)
