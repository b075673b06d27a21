"""One channel of a continuous recording."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from physiosynth.io.atomic import atomic

SIGNALS = ("ecg", "resp", "emg", "eeg", "ppg")


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples `x` in physical units, NaN where missing, at `rate` Hz.

    Annotations, if any, are `mark_labels[i]` at `mark_times[i]` seconds, so they outlive
    resampling.
    """

    x: np.ndarray
    rate: float
    channel: str = ""
    units: str = ""
    mark_times: np.ndarray = field(default_factory=lambda: np.empty(0))
    mark_labels: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=str))
    synthetic: bool = False  # every format that `write` knows keeps this mark

    @property
    def seconds(self) -> float:
        return len(self.x) / self.rate

    def save(self, path: str | Path) -> None:
        """Write an `.npz` file with one array a field."""
        with atomic(Path(path)) as scratch, scratch.open("wb") as file:
            np.savez(file, **vars(self))

    @classmethod
    def load(cls, path: str | Path) -> "Recording":
        """Read what `save` wrote. `physiosynth.read` takes files from anywhere else."""
        with np.load(path) as file:
            return cls(**{key: a.item() if a.ndim == 0 else a for key, a in file.items()})
