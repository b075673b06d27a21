"""Equal-length pieces of signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from physiosynth.io.atomic import atomic


@dataclass(frozen=True, eq=False)
class Segments:
    """Equal-length pieces of signal. `len` gives their count.

    Parameters
    ----------
    x : ndarray, shape (count, length)
        One segment a row, NaN where a sample is missing.
    rate : float, optional
        The sampling rate in Hz.
    label : ndarray of str, shape (count,), optional
        The class of each segment.
    subject : ndarray of str, shape (count,), optional
        The subject that each segment comes from.
    synthetic : bool
        Whether a model generated them.

    Examples
    --------
    >>> import numpy as np
    >>> beats = Segments(np.zeros((3, 200)), rate=250.0, label=np.array(["N", "V", "N"]))
    >>> normal = beats.take(beats.label == "N")
    >>> len(normal), normal.length
    (2, 200)
    """

    x: np.ndarray
    rate: float | None = None
    label: np.ndarray | None = None
    subject: np.ndarray | None = None
    synthetic: bool = False

    def __len__(self) -> int:
        return len(self.x)

    @property
    def length(self) -> int:
        """The number of samples in a segment."""
        return self.x.shape[1]

    def take(self, rows: np.ndarray | slice) -> "Segments":
        """Select segments, with their labels and subjects.

        Parameters
        ----------
        rows : ndarray or slice
            Indices, a mask of shape (count,) or a slice.

        Returns
        -------
        Segments
            The selected segments.
        """
        label, subject = (None if a is None else a[rows] for a in (self.label, self.subject))
        return replace(self, x=self.x[rows], label=label, subject=subject)

    @staticmethod
    def join(parts: Sequence["Segments"]) -> "Segments":
        """Concatenate sets of segments.

        Parameters
        ----------
        parts : sequence of Segments
            At least one set, all of one segment length.

        Returns
        -------
        Segments
            All parts in order, at the first's rate. Labels and subjects are kept if every part has
            them.
        """
        x, label, subject = (
            None if any(array is None for array in arrays) else np.concatenate(arrays)
            for arrays in zip(*((part.x, part.label, part.subject) for part in parts), strict=True)
        )
        return replace(parts[0], x=np.asarray(x), label=label, subject=subject)

    def save(self, path: str | Path) -> None:
        """Write an `.npz` file with one array for each field that is known.

        Parameters
        ----------
        path : str or Path
            The file, which is replaced atomically.
        """
        known = {key: a for key, a in vars(self).items() if a is not None and a is not False}
        with atomic(Path(path)) as scratch, scratch.open("wb") as file:
            np.savez(file, **known)

    @classmethod
    def load(cls, path: str | Path) -> "Segments":
        """Read what `save` wrote.

        Parameters
        ----------
        path : str or Path
            The `.npz` file.

        Returns
        -------
        Segments
            The saved fields, unchecked.
        """
        with np.load(path) as file:
            return cls(**{key: a.item() if a.ndim == 0 else a for key, a in file.items()})
