"""One channel of a continuous recording."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from physiosynth.io.atomic import atomic

SIGNALS = ("ecg", "resp", "emg", "eeg", "ppg")


@dataclass(frozen=True, eq=False)
class Recording:
    """One channel of a continuous recording.

    Parameters
    ----------
    x : ndarray, shape (samples,)
        The samples in physical units, NaN where missing.
    rate : float
        The sampling rate in Hz.
    channel : str
        The channel's name, such as "MLII".
    units : str
        The physical units, such as "mV".
    mark_times : ndarray, shape (annotations,)
        The time of each annotation, in seconds so that it outlives resampling.
    mark_labels : ndarray of str, shape (annotations,)
        The label of each annotation, such as a WFDB beat symbol.
    synthetic : bool
        Whether a model generated it. Every format that `write` knows keeps this flag.

    Examples
    --------
    >>> import numpy as np
    >>> Recording(np.zeros(500), rate=250.0, channel="ECG", units="mV").save("ecg.npz")
    >>> Recording.load("ecg.npz").seconds
    2.0
    """

    x: np.ndarray
    rate: float
    channel: str = ""
    units: str = ""
    mark_times: np.ndarray = field(default_factory=lambda: np.empty(0))
    mark_labels: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=str))
    synthetic: bool = False

    @property
    def seconds(self) -> float:
        """The duration in seconds."""
        return len(self.x) / self.rate

    def save(self, path: str | Path) -> None:
        """Write an `.npz` file with one array a field.

        Parameters
        ----------
        path : str or Path
            The file, which is replaced atomically.
        """
        with atomic(Path(path)) as scratch, scratch.open("wb") as file:
            np.savez(file, **vars(self))

    @classmethod
    def load(cls, path: str | Path) -> "Recording":
        """Read what `save` wrote. `physiosynth.read` takes files from anywhere else.

        Parameters
        ----------
        path : str or Path
            The `.npz` file.

        Returns
        -------
        Recording
            The saved fields, unchecked.
        """
        with np.load(path) as file:
            return cls(**{key: a.item() if a.ndim == 0 else a for key, a in file.items()})
