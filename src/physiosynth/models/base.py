"""What the train stage and the model file ask of every model."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pytorch_lightning import LightningModule

from physiosynth.dsp.filters import resample
from physiosynth.io import Segments

MOST_SAMPLES = 200_000_000  # that one call generates: nine days at 250 Hz


@dataclass(frozen=True)
class About:
    """The signal a model was made for. `length` is that of its training segments, in samples.

    `rate` is 0 if unknown. Generated signal is brought to `recorded_rate`, if that is set, and
    moved by `offset`, the level that denoising took away.
    """

    signal: str
    rate: float
    length: int
    units: str = ""
    channel: str = ""
    labels: tuple[str, ...] = ()
    preprocessing: dict[str, Any] = field(default_factory=dict)
    recorded_rate: float | None = None
    offset: float = 0.0

    def restore(self, x: np.ndarray) -> tuple[np.ndarray, float]:
        """A model's output (… × samples) and its rate, as the user recorded them."""
        rate = self.recorded_rate or self.rate
        if rate != self.rate:
            x = np.apply_along_axis(resample, -1, x, self.rate, rate)
        return x + self.offset, rate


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
        self.scorecard: Any = None  # set by `physiosynth.fit`

    def save(self, path: str | Path) -> None:
        """Write one file that `physiosynth.load` opens on any machine."""
        from physiosynth.models.file import save

        save(self, path)

    def prepare(self, train: Segments, validation: Segments) -> None:
        """Fit scalers on `train`, and keep both sets for the data loaders."""
        raise NotImplementedError

    def preview(self) -> np.ndarray:
        """A few generated traces (count × samples) from a fixed seed, for the epoch snapshots."""
        raise NotImplementedError
