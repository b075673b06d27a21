"""A recording on its way through the denoise step, in the pipeline and in `fit` alike."""

import logging
from collections.abc import Iterable, Iterator, Sized
from dataclasses import dataclass, replace

import numpy as np

from physiosynth.datasets.record import Record
from physiosynth.dsp.artefacts import find_artefacts
from physiosynth.dsp.preprocessing import clean
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.repaired import without_fill
from physiosynth.settings import Settings

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Subject:
    """One recording, with where it came from."""

    name: str
    signal: str
    origin: str  # "real", "stand-in" or "simulated"
    recording: Recording
    person: str = ""  # shared by the recordings of one person; the default is `name`
    recorded_rate: float | None = None  # Hz, before denoising, if a model is to restore it
    offset: float = 0.0  # likewise the mean level that denoising removed, in the signal's units
    split: str = ""  # "train", "validation" or "test", if the database has an official split
    doubt: str = ""  # as for `Record`

    def __post_init__(self) -> None:
        object.__setattr__(self, "person", self.person or self.name)

    @classmethod
    def of(cls, record: Record, name: str, signal: str, recording: Recording) -> "Subject":
        """Join a recording with what its source says of it."""
        known = cls(name, signal, record.origin, recording, record.person)
        return replace(known, split=record.split, doubt=record.doubt)


def denoised(subjects: Iterable[Subject], settings: Settings) -> Iterator[Subject]:
    """Leave out a repair's fill and artefacts, then resample and filter each subject.

    `settings` is the `denoise` group, whose keys conf/denoise/fit.yaml explains. The subjects are
    read twice if `upsample` is false.
    """
    if not settings.get("upsample", True):
        slowest = min(subject.recording.rate for subject in subjects)
        settings = settings | {"rate": min(settings["rate"] or slowest, slowest)}
        if any(subject.recording.rate != settings["rate"] for subject in subjects):
            _log.info(f"The model works at {settings['rate']:g} Hz.")
    # One bad record among many should not stop the work.
    spare = len(subjects) // 5 if isinstance(subjects, Sized) else 0
    for subject in subjects:
        recording = without_fill(subject.recording)
        if settings.get("artefacts"):
            try:
                recording = _without_artefacts(subject.name, recording, settings["artefacts"])
            except InputError as error:
                if (spare := spare - 1) < 0:
                    raise
                _log.warning(f"{str(error).partition(';')[0]}; it is left out.")
                continue
        if fraction := settings.get("offset_share"):
            known = recording.x[np.isfinite(recording.x)]
            offset = float(known[: int(len(known) * fraction)].mean())
            subject = replace(subject, recorded_rate=recording.rate, offset=offset)
        yield replace(subject, recording=clean(recording, settings))


def _without_artefacts(name: str, recording: Recording, rules: Settings) -> Recording:
    """Blank flat and oversized blocks, and tell how much is left out."""
    x, rate = recording.x, recording.rate
    block = max(2, round(rules["block_seconds"] * rate))
    bad = np.apply_along_axis(find_artefacts, -1, x, block, rules["artefact_limit"])
    gaps = np.atleast_2d(np.isnan(x)).any(axis=0)
    missing, rejected = gaps.sum() / rate, (np.atleast_2d(bad).any(axis=0) & ~gaps).sum() / rate
    _log.info(
        f"{name}: {recording.seconds:,.1f} s at {rate:g} Hz; left out {missing:,.1f} s missing and "
        f"{rejected:,.1f} s flat or with artefacts ({(missing + rejected) / recording.seconds:.1%})"
    )
    if (usable := recording.seconds - missing - rejected) < rules["least_seconds"]:
        raise InputError(
            f"{name} is too short, with {usable:.1f} usable seconds; "
            f"give at least {rules['least_seconds']}"
        )
    return replace(recording, x=np.where(bad, np.nan, x))
