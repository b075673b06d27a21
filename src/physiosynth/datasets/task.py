"""The data of one model, as a segmenter hands it to training and evaluation."""

from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass, field, replace
from typing import Any

from physiosynth.io import Names, Recording, Segments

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
        named = {name: part for name, part in vars(self).items() if name != "other"}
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


@dataclass(frozen=True)
class Task:
    """The data of one model.

    Attributes
    ----------
    name : str
        The name of the model and of its files.
    signal : str
        The signal type, such as "ecg".
    origin : str
        "real", "stand-in" or "simulated". It is shown beside every result.
    channel : str or tuple of str
        The channel's name, or one for each channel.
    units : str or tuple of str
        The units of the samples.
    sets : Sets
        The training, validation and test data. A dict may be given instead.
    hashes : dict
        The SHA-256 of any files that the segmenter read itself, for the manifest.
    recorded_rate : float or None
        The sampling rate in Hz before denoising, if a model is to restore it.
    offset : float
        The mean level that denoising removed, in the signal's units, if a model is to restore it.
    """

    name: str
    signal: str
    origin: str
    channel: Names
    units: Names
    sets: Sets
    hashes: dict[str, str] = field(default_factory=dict)
    recorded_rate: float | None = None
    offset: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(given := self.sets, Sets):
            object.__setattr__(self, "sets", Sets(*map(given.get, ("train", "validation", "test"))))
            self.sets.update(given)

    @property
    def title(self) -> str:
        """The name, with a warning where the data is not what the experiment asks for."""
        plain = self.origin == "real" or self.origin in self.name
        return self.name if plain else f"{self.name} ({self.origin})"


def joint_origin(origins: Iterable[str]) -> str:
    """Give the origin of subjects that are pooled into one task.

    Parameters
    ----------
    origins : iterable of str
        The origin of each subject.

    Returns
    -------
    str
        Their common origin, or a phrase such as "partly simulated".
    """
    distinct = set(origins)
    return distinct.pop() if len(distinct) == 1 else f"partly {min(distinct - {'real'})}"
