"""Equal-length pieces of signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from physiosynth.io.atomic import atomic


@dataclass(frozen=True, eq=False)
class Segments:
    """`x` is count × length. `label` and `subject` hold one string a segment; `rate` is in Hz."""

    x: np.ndarray
    rate: float | None = None
    label: np.ndarray | None = None
    subject: np.ndarray | None = None
    synthetic: bool = False

    def __len__(self) -> int:
        return len(self.x)

    @property
    def length(self) -> int:
        return self.x.shape[1]

    def take(self, rows: np.ndarray | slice) -> "Segments":
        """The segments at `rows`: indices, a mask or a slice."""
        return replace(
            self,
            x=self.x[rows],
            label=None if self.label is None else self.label[rows],
            subject=None if self.subject is None else self.subject[rows],
        )

    @staticmethod
    def join(parts: Sequence["Segments"]) -> "Segments":
        """All `parts` in order, at the first's rate. Tags are kept if every part has them."""
        x, label, subject = (
            None if any(array is None for array in arrays) else np.concatenate(arrays)
            for arrays in zip(*((part.x, part.label, part.subject) for part in parts), strict=True)
        )
        return replace(parts[0], x=np.asarray(x), label=label, subject=subject)

    def save(self, path: str | Path) -> None:
        """Write an `.npz` file with one array for each field that is known."""
        with atomic(Path(path)) as scratch, scratch.open("wb") as file:
            np.savez(
                file, **{k: a for k, a in vars(self).items() if a is not None and a is not False}
            )

    @classmethod
    def load(cls, path: str | Path) -> "Segments":
        """Read what `save` wrote."""
        with np.load(path) as file:
            return cls(**{key: a.item() if a.ndim == 0 else a for key, a in file.items()})
