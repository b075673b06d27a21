"""A marked point process: the times and classes of beats, breaths or motor-unit potentials."""

from dataclasses import dataclass

import numpy as np

MIN_EVENTS = 4  # of a rhythm, or of a cluster of shapes


@dataclass(frozen=True)
class Events:
    """A train of events, which gaps in the signal may break."""

    times: np.ndarray  # in samples, and between them
    classes: np.ndarray  # the index of each one's template; 0 is the commonest
    follows: np.ndarray  # false for the first event, and for the first after a gap

    @classmethod
    def unbroken(cls, times: np.ndarray, classes: np.ndarray | None = None) -> "Events":
        """Make a train without gaps, by default of one class."""
        classes = np.zeros(len(times), int) if classes is None else classes
        return cls(times, classes, np.arange(len(times)) > 0)

    @classmethod
    def between_gaps(cls, times: np.ndarray, known: np.ndarray) -> "Events":
        """Keep the times that fall on `known` samples, and note where a gap lies between two."""
        times = times[(times >= 0) & (times <= len(known) - 1)]
        times = times[known[np.rint(times).astype(int)]]
        missing_before = np.cumsum(~known)[np.rint(times).astype(int)]
        return cls(times, np.zeros(len(times), int), np.diff(missing_before, prepend=-1) == 0)

    @property
    def intervals(self) -> np.ndarray:
        """The time since the event before, for which the median stands in after a gap."""
        steps = np.diff(self.times, prepend=self.times[0])
        return np.where(self.follows, steps, np.median(steps[self.follows]))

    def take(self, rows: slice) -> "Events":
        """Return some consecutive events."""
        return Events(self.times[rows], self.classes[rows], self.follows[rows])

    def covers(self, length: int) -> np.ndarray:
        """Mark the samples that lie between two consecutive events."""
        return np.append(self.follows, False)[self.times.searchsorted(np.arange(length))]
