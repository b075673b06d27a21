"""Equal-length pieces of signal."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from physiosynth.io.fields import Names, load_fields, per_channel, save_fields
from physiosynth.io.source import Source
from physiosynth.io.target import Target
from physiosynth.io.units import in_units


@dataclass(frozen=True, eq=False)
class Segments:
    """Equal-length pieces of signal. `len` gives their count.

    Parameters
    ----------
    x : ndarray, shape (count, length) or (count, channels, length)
        The segments, NaN where a sample is missing.
    rate : float, optional
        The sampling rate in Hz.
    label : ndarray of str, shape (count,), optional
        The class of each segment.
    subject : ndarray of str, shape (count,), optional
        The subject that each segment comes from.
    synthetic : bool
        Whether a model generated them.
    channel, units : str or tuple of str
        The name and the physical units of the channel, or of each channel.
    source : Source, optional
        As for `Recording`.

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
    channel: Names = ""
    units: Names = ""
    source: Source | None = field(default=None, repr=False)

    def __len__(self) -> int:
        return len(self.x)

    @property
    def length(self) -> int:
        """The number of samples in a segment."""
        return self.x.shape[-1]

    @property
    def channels(self) -> tuple[str, ...]:
        """The name of each channel, even if there is only one."""
        return per_channel(self.channel, self.x.shape[1] if np.ndim(self.x) == 3 else 1)

    def split(self) -> list["Segments"]:
        """Separate the channels.

        Returns
        -------
        list of Segments
            One for each channel, with `x` of the shape (count, length).
        """
        if np.ndim(self.x) != 3:
            return [self]
        units = per_channel(self.units, self.x.shape[1])
        rows = zip(self.x.swapaxes(0, 1), self.channels, units, strict=True)
        return [replace(self, x=x, channel=name, units=unit) for x, name, unit in rows]

    @staticmethod
    def stack(parts: Sequence["Segments"]) -> "Segments":
        """Put channels together. This undoes `split`.

        Parameters
        ----------
        parts : sequence of Segments
            The same segments in one channel each.

        Returns
        -------
        Segments
            All the channels, with the first part's rate, labels and subjects.
        """
        if len(parts) == 1:
            return parts[0]
        names, units = zip(*((part.channel, part.units) for part in parts), strict=True)
        x = np.stack([part.x for part in parts], axis=1)
        return replace(parts[0], x=x, channel=names, units=units)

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
            All parts in order, at the first's rate and converted to the first known units. Labels
            and subjects are kept if every part has them.
        """
        units = next((part.units for part in parts if any(part.units)), parts[0].units)
        source = Source.of(parts) if any(part.source for part in parts) else None
        parts = [in_units(part, units) if any(part.units) else part for part in parts]
        x, label, subject = (
            None if any(array is None for array in arrays) else np.concatenate(arrays)
            for arrays in zip(*((part.x, part.label, part.subject) for part in parts), strict=True)
        )
        joined = replace(parts[0], x=np.asarray(x), label=label, subject=subject)
        synthetic = any(part.synthetic for part in parts)
        return replace(joined, units=units, synthetic=synthetic, source=source)

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write an `.npz` file with one array for each field that is known.

        Parameters
        ----------
        path : str or Path
            The file, which is replaced atomically.
        overwrite : bool
            Whether to replace a file that `write` would refuse to.
        """
        fields = (vars(self) | {"source": None}).items()
        with Target(path, self, overwrite=overwrite).writing(self.synthetic) as scratch:
            save_fields({key: a for key, a in fields if isinstance(a, np.ndarray) or a}, scratch)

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
        return cls(**load_fields(path), source=Source.of(path))
