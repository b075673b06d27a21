"""Many people's records, split by person and cut into windows as they are read."""

import hashlib
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from pydantic import NonNegativeInt, PositiveInt
from scipy.cluster.hierarchy import DisjointSet

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import CohortRecord, CohortTask, joint_origin
from physiosynth.dsp.copies import Fingerprint, copy_groups
from physiosynth.dsp.harmonise import RecordFormat, WindowFormat
from physiosynth.errors import InputError, require_epsilon
from physiosynth.io import Recording
from physiosynth.io.channels import signal_of
from physiosynth.io.cohort import Skipping, faults_of
from physiosynth.io.labels import respelt, spellings

_log = logging.getLogger(__name__)
_SPLITS = ("train", "validation", "test")
_MIN_PRIVATE_PEOPLE = 100


@dataclass(frozen=True)
class _Seen:
    """What the first pass keeps of a subject."""

    name: str
    person: str
    split: str
    labels: tuple[str, ...]
    form: RecordFormat
    fingerprint: Fingerprint
    digest: bytes  # of a private record's content

    @classmethod
    def of(cls, subject: Subject, is_private: bool) -> "_Seen":
        own = subject.recording
        # Whether a channel is flat is private, and so may not decide which channels everyone has.
        summary = own.diagnoses, RecordFormat.of(own, with_flat=is_private), Fingerprint.of(own)
        digest = _digest(own) if is_private else b""
        return cls(subject.name, subject.person, subject.split, *summary, digest)


def _digest(own: Recording) -> bytes:
    """Hash all that a record's windows are made of."""
    marks = own.mark_times.tolist(), own.mark_labels.tolist()
    labels = sorted({label.casefold() for label in own.diagnoses})  # others may have spelt them
    about = own.rate, own.channels, own.units, labels, own.age, own.sex, marks
    return hashlib.sha256(own.x.tobytes() + repr(about).encode()).digest()


def _counted_once(seen: list[_Seen]) -> list[_Seen]:
    """Keep the best of each record's copies, and make one person of all who share a record."""
    groups = copy_groups([each.fingerprint for each in seen])
    people = DisjointSet(each.person for each in seen)
    for first, *others in groups:
        for k in others:
            people.merge(seen[first].person, seen[k].person)

    def worth(k: int) -> tuple[float, ...]:
        form = seen[k].form
        live = len(form.channels) - len(form.flat)
        return bool(seen[k].labels), live, round(form.seconds), form.rate, -k

    kept = sorted(max(group, key=worth) for group in groups)
    if repeated := [group for group in groups if len(group) > 1]:
        example = " and ".join(seen[k].name for k in repeated[0][:2])
        _log.info(f"Copies count once, such as {example}: {len(seen) - len(kept):,} are dropped.")
    return [replace(seen[k], person=people[seen[k].person]) for k in kept]


def _private_votes(seen: list[_Seen]) -> list[RecordFormat]:
    """Give each person one vote on the format. What the files state decides it, and any tie."""
    ranked = sorted(seen, key=lambda each: each.form.stated)
    forms = sorted({each.person: each.form for each in ranked}.values(), key=lambda f: f.stated)
    for name, count in Counter(name for form in forms for name in form.flat).items():
        if count > len(forms) / 2:
            _log.warning(
                f"Channel {name!r} is flat in {count:,} of {len(forms):,} people, who cannot be "
                "used with it. Name the other channels with --channels (data.channels)."
            )
    return forms


@dataclass(frozen=True)
class _Records:
    """Cuts the subjects anew on every pass, so that one is in memory at a time."""

    subjects: Iterable[Subject]
    persons: dict[str, str]  # of each subject that is used
    splits: dict[str, str]  # of each person
    spelling: dict[str, str]  # of the public label names
    window: WindowFormat
    windows_per_record: int
    skipping: Skipping

    def __iter__(self) -> Iterator[CohortRecord]:
        for subject in self.subjects:
            if person := self.persons.get(subject.name):
                with self.skipping.record("cut"), faults_of(subject.name):
                    labels = respelt(subject.recording.diagnoses, self.spelling)
                    own = replace(subject.recording, diagnoses=labels)
                    windows = self.window.windows(own, self.windows_per_record)
                    yield CohortRecord(subject.name, person, self.splits[person], windows)
        if self.skipping.gives_up:
            self.skipping.require_any("cut")


def _rounds(split: list[int], seed: int) -> Iterator[str]:
    """Deal out the splits in shuffled rounds, so that any number of people has their shares."""
    rng = np.random.default_rng(seed)
    while True:
        yield from rng.permutation(np.repeat(_SPLITS, split)).tolist()


def cohort(
    subjects: Iterable[Subject],
    *,
    split: list[NonNegativeInt],
    windows_per_record: PositiveInt,
    max_windows: PositiveInt,
    seed: NonNegativeInt,
    epsilon: float | None = None,
) -> Iterator[CohortTask]:
    """Split people into three sets, unless their database has done so. Private ones all train.

    conf/segment/cohort.yaml explains the settings. `subjects` is read several times.
    """
    if len(split) != len(_SPLITS) or not all(split[:2]):
        raise InputError(f"segment.split is {split}; give three counts of people, as in [6, 1, 1]")
    require_epsilon(epsilon)
    seen, signal, origins, is_synthetic = [], "", set(), Counter[bool]()
    is_private = epsilon is not None
    skipping = Skipping(gives_up=not is_private)
    for subject in subjects:
        if is_private and subject.doubt:
            raise InputError(
                f"{subject.doubt}. If the data is public, add --public (segment.epsilon=null)"
            )
        with skipping.record(), faults_of(subject.name):
            seen.append(_Seen.of(subject, is_private))
        signal = subject.signal
        origins.add(subject.origin)
        is_synthetic[subject.recording.synthetic] += 1
    spelling = spellings({label for each in seen for label in each.labels})
    # Order decides which copy is kept, and one person can change the order in which others come.
    seen = _counted_once(sorted(seen, key=lambda each: each.digest) if is_private else seen)
    forms = _private_votes(seen) if is_private else [each.form for each in seen]
    signal = signal or signal_of([WindowFormat.of(forms, "", alone=True).channels], None)
    window = WindowFormat.of(forms, signal, alone=is_private)
    rounds, splits = _rounds(split, seed), dict[str, str]()
    for each in seen:
        if each.person not in splits:
            # Dealt in turns, one person would change the split of many, and no budget covers that.
            splits[each.person] = "train" if is_private else each.split or next(rounds)
    people = Counter(splits.values())
    if is_private and len(splits) < _MIN_PRIVATE_PEOPLE:
        raise InputError(
            f"a private model needs {_MIN_PRIVATE_PEOPLE} people, and there are {len(splits)}; "
            "give more or, if the data is public, add --public (segment.epsilon=null)"
        )
    if is_synthetic[True] and is_synthetic[False]:
        _log.warning(f"{is_synthetic[True]:,} of the records are synthetic, and are used as well.")
    held_out = f", of whom {people['test']:,} are held out" * bool(people["test"])
    _log.info(f"{len(seen):,} records are of {len(splits):,} people{held_out}.")
    persons = {each.name: each.person for each in seen}
    is_lone = len(window.channels) == 1
    yield CohortTask(
        name="cohort",
        signal=signal,
        origin=joint_origin(origins),
        channel=window.channels[0] if is_lone else window.channels,
        units=window.units[0] if is_lone else window.units,
        records=_Records(subjects, persons, splits, spelling, window, windows_per_record, skipping),
        window_rate=window.rate,
        window_length=window.length,
        max_windows=max_windows,
        epsilon=epsilon,
        people=len(splits),
        label_names=tuple(sorted(spelling.values())),
    )
