"""A continuous recording of one or more channels, with its annotations."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.checks import check_texts
from physiosynth.io.fields import Names, load_fields, per_channel, save_fields
from physiosynth.io.source import Source
from physiosynth.io.target import Target

SIGNALS = ("ecg", "resp", "emg", "eeg", "ppg")
SYNTHETIC_EDGES = ("(synthetic", "synthetic)")
WAVE = np.dtype([("symbol", "U1"), ("onset", float), ("peak", float), ("offset", float)])
MEASUREMENTS = ("heart_rate", "pr", "qrs", "qt", "axis")
_OPTIONAL_FIELDS = ("mark_notes", "mark_durations", "mark_codes")
_MARKS = ("mark_times", "mark_labels", *_OPTIONAL_FIELDS)


class Annotation(NamedTuple):
    """One annotation of a recording."""

    time: float  # seconds from the first sample
    label: str  # a WFDB symbol such as "N", or the text of an EDF+ annotation
    note: str = ""  # WFDB's `aux_note`, such as the rhythm "(AFIB"
    duration: float = 0.0  # seconds, or 0 for an instant
    codes: tuple[int, ...] = (0, 0, 0)  # WFDB's `subtype`, `chan` and `num`


@dataclass(frozen=True, eq=False)
class Recording:
    """A continuous recording of one or more channels at one rate.

    Parameters
    ----------
    x : ndarray, shape (samples,) or (channels, samples)
        The samples in physical units, NaN where missing.
    rate : float
        The sampling rate in Hz.
    channel : str or tuple of str
        The channel's name, such as "MLII", or one name for each channel.
    units : str or tuple of str
        The physical units, such as "mV", of all channels or of each.
    mark_times : ndarray, shape (annotations,)
        The time of each annotation, in seconds so that it outlives resampling.
    mark_labels : ndarray of str, shape (annotations,)
        The label of each annotation, such as a WFDB beat symbol. "(synthetic" and "synthetic)"
        stand around repaired samples. Among several channels, their note names the channel.
    synthetic : bool
        Whether a model generated it. Every format that `write` knows keeps this flag.
    mark_notes, mark_durations, mark_codes : ndarray, optional
        The other fields of each `Annotation`. One whose length is not that of `mark_times` is
        ignored.
    diagnoses : tuple of str
        The labels of the whole recording, such as SNOMED codes.
    age : float, optional
        The person's age in years.
    sex : str
        "female", "male", or empty if unknown.
    waves : structured ndarray, shape (waves,)
        The `symbol`, `onset`, `peak` and `offset` of each P wave ("p"), QRS complex ("N"), T wave
        ("t"), pulse ("*") and breath ("="), in seconds and in the order of their peaks. Waves can
        overlap.
    measurements : mapping of str to float
        Any of `heart_rate` (beats a minute), `pr`, `qrs`, `qt` (seconds) and `axis` (degrees).
    source : Source, optional
        Set by `read` and never stored. What is written from the recording is no more readable
        than its file.

    Examples
    --------
    >>> import numpy as np
    >>> Recording(np.zeros(500), rate=250.0, channel="ECG", units="mV").save("ecg.npz")
    >>> Recording.load("ecg.npz").seconds
    2.0
    >>> leads = Recording(np.zeros((2, 500)), 250.0, ("I", "II"), "mV")
    >>> [(lead.channel, lead.x.shape) for lead in leads.split()]
    [('I', (500,)), ('II', (500,))]
    """

    x: np.ndarray
    rate: float
    channel: Names = ""
    units: Names = ""
    mark_times: np.ndarray = field(default_factory=lambda: np.empty(0))
    mark_labels: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=str))
    synthetic: bool = False
    mark_notes: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=str))
    mark_durations: np.ndarray = field(default_factory=lambda: np.empty(0))
    mark_codes: np.ndarray = field(default_factory=lambda: np.empty((0, 3), dtype=int))
    diagnoses: tuple[str, ...] = ()
    age: float | None = None
    sex: str = ""
    waves: np.ndarray = field(default_factory=lambda: np.empty(0, WAVE))
    measurements: Mapping[str, float] = field(default_factory=dict)
    source: Source | None = field(default=None, repr=False)

    @property
    def seconds(self) -> float:
        """The duration in seconds."""
        return np.shape(self.x)[-1] / self.rate

    @property
    def channels(self) -> tuple[str, ...]:
        """The name of each channel, even if there is only one."""
        return per_channel(self.channel, len(self.x) if np.ndim(self.x) == 2 else 1)

    @property
    def annotations(self) -> list[Annotation]:
        """The annotations, one object each."""
        count = len(self.mark_times)
        if len(self.mark_labels) != count:
            raise InputError("mark_times and mark_labels differ in length; give one label a time")
        columns: list[Any] = [np.asarray(self.mark_times, float), np.asarray(self.mark_labels, str)]
        for name, default in zip(_OPTIONAL_FIELDS, Annotation(0, "")[2:], strict=True):
            own = getattr(self, name)
            columns.append(np.asarray(own if len(own) == count else [default] * count))
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [Annotation(t, label, note, span, tuple(c)) for t, label, note, span, c in rows]

    def with_annotations(self, annotations: Iterable[Annotation]) -> "Recording":
        """Replace the annotations.

        Parameters
        ----------
        annotations : iterable of Annotation
            The new annotations, in any order.

        Returns
        -------
        Recording
            A copy that shares the samples, with the annotations in order of time.
        """
        ordered = sorted(annotations, key=lambda each: each.time)
        times, labels, notes, durations, codes = zip(*ordered, strict=True) if ordered else [()] * 5
        check_texts((*labels, *notes), len(labels))
        return replace(
            self,
            mark_times=np.array(times, float),
            mark_labels=np.array(labels, str),
            mark_notes=np.array(notes if any(notes) else (), str),
            mark_durations=np.array(durations if any(durations) else (), float),
            mark_codes=np.array(codes if any(map(any, codes)) else (), int).reshape(-1, 3),
        )

    def split(self) -> list["Recording"]:
        """Separate the channels.

        Returns
        -------
        list of Recording
            One for each channel. They share this recording's samples, annotations and waves.
        """
        if np.ndim(self.x) == 1:
            return [replace(self, channel=self.channels[0], units=per_channel(self.units, 1)[0])]
        if np.ndim(self.x) != 2:
            raise InputError(f"the recording has shape {self.x.shape}; give channels × samples")
        rows = zip(self.x, self.channels, per_channel(self.units, len(self.x)), strict=True)
        parts = [replace(self, x=x, channel=name, units=units) for x, name, units in rows]
        if not (len(self.mark_labels) and np.isin(self.mark_labels, SYNTHETIC_EDGES).any()):
            return parts
        shared, edges = _shared_and_edges(self)
        return [
            part.with_annotations(
                shared + [e._replace(note="") for e in edges if e.note in ("", part.channel)]
            )
            for part in parts
        ]

    @staticmethod
    def stack(parts: Sequence["Recording"]) -> "Recording":
        """Put channels together. This undoes `split`.

        Parameters
        ----------
        parts : sequence of Recording
            Recordings of one channel each, at one rate, that start at the same time.

        Returns
        -------
        Recording
            All the channels and annotations. A shorter channel ends in missing samples.
        """
        first = parts[0]
        if len(parts) == 1:
            return first
        if any(part.rate != first.rate for part in parts):
            rates = ", ".join(f"{part.channel!r} {part.rate:g} Hz" for part in parts)
            raise InputError(
                f"the channels differ in rate ({rates}); choose some of one rate, or keep them "
                "apart with physiosynth.io.read_channels"
            )
        shape = len(parts), max(len(part.x) for part in parts)
        x = np.full(shape, np.nan, np.result_type(np.float32, *(part.x.dtype for part in parts)))
        annotations: list[Annotation] = []
        seen, previous = [], None
        for row, part in zip(x, parts, strict=True):
            row[: len(part.x)] = part.x
            if previous is None or any(
                getattr(part, n) is not getattr(previous, n) for n in _MARKS
            ):
                shared, edges = _shared_and_edges(part)
            previous = part
            if shared not in seen:
                known = set(annotations)
                annotations += [each for each in shared if each not in known]
                seen.append(shared)
            annotations += [edge._replace(note=part.channel) for edge in edges]
        names, units = zip(*((part.channel, part.units) for part in parts), strict=True)
        synthetic = any(part.synthetic for part in parts)
        sources = list(dict.fromkeys(part.source for part in parts))
        source = sources[0] if len(sources) == 1 else Source.of(parts)
        whole = replace(first, x=x, channel=names, units=units, synthetic=synthetic, source=source)
        waves = max((part.waves for part in parts), key=len)
        return replace(whole, waves=waves).with_annotations(annotations)

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write an `.npz` file with one array a field.

        Parameters
        ----------
        path : str or Path
            The file, which is replaced atomically.
        overwrite : bool
            Whether to replace a file that `write` would refuse to.
        """
        with Target(path, self, overwrite=overwrite).writing(self.synthetic) as scratch:
            save_fields(self._fields(), scratch)

    def _fields(self) -> dict[str, Any]:
        optional = *_OPTIONAL_FIELDS, "diagnoses", "sex", "waves", "measurements"
        unused = ["source", *(name for name in optional if not len(getattr(self, name)))]
        return {key: a for key, a in vars(self).items() if key not in unused and a is not None}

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
        return cls(**load_fields(path), source=Source.of(path))


def _shared_and_edges(recording: Recording) -> tuple[list[Annotation], list[Annotation]]:
    """Separate the annotations of the whole recording from the edges of repaired intervals."""
    annotations = recording.annotations
    edges = [each for each in annotations if each.label in SYNTHETIC_EDGES]
    return [each for each in annotations if each.label not in SYNTHETIC_EDGES], edges
