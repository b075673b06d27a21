"""Train a model again, outside MLflow, to compare it with a published one."""

from typing import Any

import torch
from pytorch_lightning import Callback, Trainer

from physiosynth.models.base import Model
from physiosynth.models.segment_model import SegmentModel
from physiosynth.training.trainer import Options, train_model

_NUDGE = 2.0**-22  # two units in the last place of a float32


class _FirstEpoch(Callback):
    """Stop after one epoch. A lower `max_epochs` would change the learning rate's schedule."""

    def __init__(self) -> None:
        self.logged: dict[str, float] = {}

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        self.logged = {name: float(value) for name, value in trainer.callback_metrics.items()}
        self.logged["epoch_updates"] = trainer.num_training_batches
        trainer.should_stop = True


def first_epoch(model: Model, options: Options) -> dict[str, float]:
    """Train for one epoch of the whole schedule, and return its losses and `epoch_updates`."""
    train_model(model, options, [callback := _FirstEpoch()])
    return callback.logged


def train_whole(model: Model, options: Options) -> None:
    """Train to the end, and log only if the losses are read, as that slows a small model."""
    if not (callbacks := options.callbacks()) and isinstance(model, SegmentModel):
        model.log = lambda *_, **__: None  # type: ignore[method-assign]
    train_model(model, options, callbacks)


@torch.no_grad()
def nudge(model: Model) -> None:
    """Move each weight by a rounding error, as another processor's arithmetic would."""
    generator = torch.Generator().manual_seed(0)  # torch's own state must stay as it is
    for weights in model.parameters():
        weights.mul_(1 + _NUDGE * torch.randn(weights.shape, generator=generator))
