"""TEMPORARY: this whole file goes once its callers use `datasets.tasks`."""

from collections.abc import Iterator, Mapping, MutableMapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from physiosynth.datasets import tasks
from physiosynth.datasets.tasks import joint_origin  # noqa: F401  TEMPORARY
from physiosynth.io import Recording, Segments

_RECORDINGS = ("whole_train", "whole_test", "excerpt")


@dataclass(eq=False)
class Sets(MutableMapping[str, Segments]):
    """The parts of a task's data. Only the first three are always there.

    Plug-ins may also use it as a dict of `Segments`, in which a recording has one row.

    Attributes
    ----------
    train, validation, test : Segments
        The split.
    unseen : Segments or None
        Segments of people who are in none of those three.
    scarce : Segments or None
        Segments of the classes that were too small to train on.
    synthetic : Segments or None
        Generated segments, where one evaluator makes them for another.
    whole_train, whole_test : Recording or None
        The training and test parts of a recording, uncut and with their gaps.
    raw_train, raw_test : Segments or None
        The training and test segments with their labels, before any emphasis.
    examples : Segments or None
        One beat under every distortion, for a figure.
    excerpt : Recording or None
        A few seconds with their R peaks as annotations, for a figure.
    other : dict of str to Segments
        Whatever a plug-in of your own passes from its segmenter to its evaluator.
    """

    train: Segments
    validation: Segments
    test: Segments
    unseen: Segments | None = None
    scarce: Segments | None = None
    synthetic: Segments | None = None
    whole_train: Recording | None = None
    whole_test: Recording | None = None
    raw_train: Segments | None = None
    raw_test: Segments | None = None
    examples: Segments | None = None
    excerpt: Recording | None = None
    other: dict[str, Segments] = field(default_factory=dict)

    @property
    def parts(self) -> dict[str, Any]:
        """Every part that is there, by its name."""
        named = {name: part for name, part in vars(self).items() if name not in ("other", "task")}
        return {name: part for name, part in named.items() if part is not None} | self.other

    def __getitem__(self, name: str) -> Segments:
        part = self.parts[name]
        return Segments(part.x[None], part.rate) if isinstance(part, Recording) else part

    def __setitem__(self, name: str, part: Any) -> None:
        is_field = name in vars(self).keys() - {"other"}
        if name in _RECORDINGS and isinstance(part, Segments):
            is_field = len(part) == 1 and part.label is None and part.subject is None
            part = Recording(part.x[0], part.rate or 0.0) if is_field else part
        del self[name]
        (vars(self) if is_field else self.other)[name] = part

    def __delitem__(self, name: str) -> None:
        if self.other.pop(name, None) is None and name in self:
            setattr(self, name, None)

    def __iter__(self) -> Iterator[str]:
        return iter(self.parts)

    def __len__(self) -> int:
        return len(self.parts)

    def copy(self) -> "Sets":
        """Return a shallow copy."""
        return replace(self, other=dict(self.other))

    def __or__(self, more: Mapping[str, Segments]) -> "Sets":
        (both := self.copy()).update(more)
        return both

    def __ror__(self, more: Mapping[str, Segments]) -> dict[str, Segments]:
        return {**more, **self}


class OldCohortTask(tasks.Task):
    """What the cohort segmenter yields until it makes a `CohortTask`."""

    rate = property(lambda self: self.sets.train.rate)
    length = property(lambda self: self.sets.train.length)
    labels = property(lambda self: tuple(sorted(set(self.sets.train.label.tolist()))))
    training_signal = property(lambda self: self.sets.whole_train)


class Task:
    """Takes the old arguments, and makes a typed task."""

    def __new__(cls, name, signal, origin, channel, units, sets, **more):  # type: ignore
        more |= {
            "name": name,
            "signal": signal,
            "origin": origin,
            "channel": channel,
            "units": units,
        }
        parts = dict(sets.parts if isinstance(sets, Sets) else sets)
        if "summaries_train" in parts:
            task = OldCohortTask(**more)
            object.__setattr__(task, "old", parts)
            return task
        kind = tasks.DistortedTask if "raw_train" in parts else tasks.SegmentTask
        if "whole_train" in parts:
            kind = tasks.WindowTask
            parts.setdefault("whole_test", parts["whole_train"])
        return kind(**more, **parts)


def sets_of(task: Any) -> Any:
    if isinstance(task, tasks.RecordingTask):
        few = Segments(np.zeros((1, 64)), task.rate)
        parts = {
            "train": few,
            "validation": few,
            "test": few,
            "whole_train": task.train,
            "whole_test": task.test,
        }
    else:
        parts = getattr(task, "old", vars(task))
    sets = Sets(parts.get("train"), parts.get("validation"), parts.get("test"))
    sets.update({k: v for k, v in parts.items() if isinstance(v, Segments | Recording)})
    sets.task = task
    return sets
