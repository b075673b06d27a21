"""What the train stage and the model file ask of every model."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pytorch_lightning import LightningModule

from physiosynth.io import Segments


@dataclass(frozen=True)
class About:
    """The signal a model was made for. `length` is that of its training segments, in samples."""

    signal: str
    rate: float
    length: int
    units: str = ""
    channel: str = ""
    labels: tuple[str, ...] = ()
    preprocessing: dict[str, Any] = field(default_factory=dict)


class Model(LightningModule):
    """A Lightning module that brings its own data loaders.

    A subclass takes `about` and JSON-able settings, and calls
    `self.save_hyperparameters(ignore="about", logger=False)`. Whatever it learns, scalers too, is
    in its `state_dict`. What it logs with `on_epoch=True` becomes a curve in MLflow; a `val_loss`
    lets the trainer keep the best epoch.
    """

    def __init__(self, about: About) -> None:
        super().__init__()
        self.about = about

    def prepare(self, train: Segments, validation: Segments) -> None:
        """Fit scalers on `train`, and keep both sets for the data loaders."""
        raise NotImplementedError

    def preview(self) -> np.ndarray:
        """A few generated traces (count × samples) from a fixed seed, for the epoch snapshots."""
        raise NotImplementedError
