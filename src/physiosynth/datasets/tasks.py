"""The data of one model, as a segmenter hands it to training and evaluation.

There is one type for each kind of model: of segments, of whole recordings, and of cohorts.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Self

from physiosynth.errors import InputError
from physiosynth.io import Names, Recording, Segments


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """What all tasks have in common. Code that needs one kind calls that type's `require`."""

    name: str  # of the model and of its files
    signal: str
    origin: str  # "real", "stand-in" or "simulated"; it is shown beside every result
    channel: Names = ""
    units: Names = ""
    # What denoising changed, if the model is to restore it: the rate in Hz, and the mean level.
    recorded_rate: float | None = None
    offset: float = 0.0

    needs: ClassVar[str]  # completes the error of `require`

    @classmethod
    def require(cls, task: "Task", name: str = "this model") -> Self:
        """Return `task` if it is of this type, or else say which segmenter `name` needs."""
        if not isinstance(task, cls):
            raise InputError(f"{name} needs {cls.needs}")
        return task

    @property
    def title(self) -> str:
        """The name, with a warning where the data is not what the experiment asks for."""
        plain = self.origin == "real" or self.origin in self.name
        return self.name if plain else f"{self.name} ({self.origin})"

    @property
    def rate(self) -> float:
        """The sampling rate in Hz, or 0 if it is unknown."""
        raise NotImplementedError

    @property
    def length(self) -> int:
        """The samples in a segment or window, or 0 where the signal is not cut."""
        return 0

    @property
    def labels(self) -> tuple[str, ...]:
        """The classes of the training segments, in alphabetical order."""
        return ()

    @property
    def training_signal(self) -> Recording | None:
        """The uncut training signal, if the task has one."""
        return None


@dataclass(frozen=True, kw_only=True, eq=False)
class SegmentTask(Task):
    """Segments of one length, split three ways."""

    train: Segments
    validation: Segments
    test: Segments
    unseen: Segments | None = None  # of people who are in none of those three
    scarce: Segments | None = None  # of the classes that were too small to train on

    needs = "segments; choose a segment group that cuts them, such as segment=per_subject"

    @property
    def rate(self) -> float:
        return self.train.rate or 0.0

    @property
    def length(self) -> int:
        return self.train.length

    @property
    def labels(self) -> tuple[str, ...]:
        return () if self.train.label is None else tuple(sorted(set(self.train.label.tolist())))


@dataclass(frozen=True, kw_only=True, eq=False)
class WindowTask(SegmentTask):
    """Windows for next-sample prediction, with the signal that they were cut from, gaps and all."""

    whole_train: Recording
    whole_test: Recording
    whole_validation: Recording | None = None

    needs = "a continuous recording; use segment=per_subject"

    @property
    def training_signal(self) -> Recording:
        return self.whole_train


@dataclass(frozen=True, kw_only=True, eq=False)
class DistortedTask(SegmentTask):
    """Segments whose class is a distortion (Chen et al. 2018). `train` has no labels."""

    raw_train: Segments  # with labels, and before any emphasis
    raw_test: Segments
    examples: Segments  # one beat under every distortion, for a figure
    excerpt: Recording  # a few seconds with their R peaks as annotations, for a figure

    needs = "distorted segments; use segment=distorted"


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordingTask(Task):
    """A whole recording, of which some blocks are held out.

    `train` and `test` have one shape, and each has missing samples where the other has its blocks.
    """

    train: Recording
    test: Recording
    block: int  # samples in a block; where whole records are held out, in the median record

    needs = "a whole recording; use segment=blocks"

    @property
    def rate(self) -> float:
        return self.train.rate

    @property
    def training_signal(self) -> Recording:
        return self.train


@dataclass(frozen=True, eq=False)
class CohortRecord:
    """Windows from one record of a cohort. Each has the record's `diagnoses`."""

    name: str
    person: str
    split: str  # "train", "validation" or "test"
    windows: list[Recording]


@dataclass(frozen=True, kw_only=True, eq=False)
class CohortTask(Task):
    """Many people's records, split by person, in windows of one rate, length and set of channels.

    A cohort need not fit in memory, so every pass over `records` reads them again, one at a time.
    """

    records: Iterable[CohortRecord]
    window_rate: float  # Hz
    window_length: int  # samples
    max_windows: int  # of public data, to train on; later training records are left out
    # Each person's privacy budget, or None for public data. With one, every record is cut on its
    # own, so a short one has a shorter window, and nobody is held out.
    epsilon: float | None = None
    people: int = 0  # this and the next are public
    label_names: tuple[str, ...] = ()

    needs = "many people's records; use segment=cohort"

    @property
    def rate(self) -> float:
        return self.window_rate

    @property
    def length(self) -> int:
        return self.window_length


def joint_origin(origins: Iterable[str]) -> str:
    """Give the common origin of pooled subjects, or a phrase such as "partly simulated"."""
    distinct = set(origins)
    return distinct.pop() if len(distinct) == 1 else f"partly {min(distinct - {'real'})}"
