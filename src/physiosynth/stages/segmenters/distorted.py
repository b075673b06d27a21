"""R-to-R segments of all subjects, each put in a class by distorting it (Chen et al. 2018)."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import PositiveInt

from physiosynth.datasets.subject import Subject
from physiosynth.datasets.tasks import DistortedTask, joint_origin
from physiosynth.dsp.distortions import Zero, abnormal, between_peaks, zeroed
from physiosynth.dsp.emphasis import Emphasis
from physiosynth.dsp.noise import Contamination
from physiosynth.dsp.peaks import Detector, r_peaks
from physiosynth.dsp.windows import spread
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments
from physiosynth.stages.segmenters._cutting import named_people, repeatable

_log = logging.getLogger(__name__)
_CANDIDATE_FACTOR = 4  # segments examined for each one needed, since many are not normal
# A record is left out unless over this fraction of it is normal: fewer would pass by chance.
LEAST_NORMAL = 1 / 3
_MIN_SIZES = {"train": 30, "validation": 2, "test": 8}
_MIN_LENGTH_SAMPLES = 50
_EXCERPT_SECONDS = 8

Variants = dict[str, np.ndarray]  # one segment in every class, by label
Distortion = Callable[[np.ndarray, float], Variants]


@dataclass(frozen=True)
class _Distorted:
    """A subject's clean, distorted segments, and the sets that Figures 3 to 5 are drawn from."""

    origin: str
    channel: str
    segments: Segments
    periods: np.ndarray
    examples: Segments
    excerpt: Recording


def normal_or_not(segment: np.ndarray, period: float, several: bool = False) -> Variants:
    """Give a normal segment of `period` seconds and each abnormal variant of it, by label.

    A segment that is not normal gives nothing. A label is a class, and after a colon the kind
    within it. With `several`, a variant may have more than one abnormality.
    """
    kinds = {f"abnormal: {kind}": x for kind, x in abnormal(segment, period, several).items()}
    return {"normal": segment} | kinds if kinds else {}


def label_probabilities(labels: list[str]) -> np.ndarray:
    """Give all classes the same probability, and likewise the kinds within a class."""
    classes = [label.partition(":")[0] for label in labels]
    return np.array([1 / classes.count(each) / len(set(classes)) for each in classes])


def _cut(
    subject: Subject,
    detector: Detector,
    length: int,
    max_count: int,
    distort: Distortion,
    rng: np.random.Generator,
) -> _Distorted | None:
    if subject.signal != "ecg":
        raise InputError("R-to-R segments need an ECG; set signal=ecg")
    x, rate = subject.recording.x, subject.recording.rate
    peaks = r_peaks(x, rate, detector)
    segments, periods = between_peaks(x, rate, peaks, length, max_count)
    variants = [distort(*each) for each in zip(segments, periods, strict=True)]
    rows = np.flatnonzero([bool(each) for each in variants])
    if len(rows) <= LEAST_NORMAL * len(segments):
        return None
    names, middle = list(variants[rows[0]]), rows[len(rows) // 2]
    labels = rng.choice(names, len(rows), p=label_probabilities(names))
    chosen = np.array([variants[row][label] for row, label in zip(rows, labels, strict=True)])
    examples = {"original": segments[middle]} | variants[middle]
    start = int(peaks[len(peaks) // 2] * rate - rate / 2) if len(peaks) > 4 else 0
    times = peaks - start / rate
    times = times[(times >= 0) & (times < _EXCERPT_SECONDS)]
    samples = x[start : start + round(_EXCERPT_SECONDS * rate)].copy()
    excerpt = Recording(samples, rate, mark_times=times, mark_labels=np.full(len(times), "R"))
    shown = Segments(np.array(list(examples.values())), label=np.array(list(examples)))
    own = Segments(chosen, label=labels, subject=np.full(len(rows), subject.name))
    return _Distorted(subject.origin, subject.recording.channel, own, periods[rows], shown, excerpt)


def _by_person(subjects: np.ndarray, unseen: set[str]) -> np.ndarray:
    """Name each segment's set. Test on `unseen`, or if that is all or none, every third person."""
    names = list(dict.fromkeys(subjects))
    if len(names) < 2:
        raise InputError(
            f"only {names[0]} has usable beats; add records or set segment.split=random"
        )
    test = [name for name in names if name in unseen]
    test = test if 0 < len(test) < len(names) else names[::3]
    rest = np.array(names)[~np.isin(names, test)]
    # With under three people, validation shares them with training. It only draws the loss curve.
    held = np.isin(subjects, rest[2::8]) if len(rest) > 2 else np.arange(len(subjects)) % 8 == 0
    return np.select([np.isin(subjects, test), held], ["test", "validation"], "train")


def _task(
    records: list[_Distorted], raw: Segments, prepared: np.ndarray, parts: np.ndarray
) -> DistortedTask:
    for name, minimum in _MIN_SIZES.items():
        if (found := np.sum(parts == name)) < minimum:
            raise InputError(
                f"the {name} set has {found} segments and needs {minimum}; give more or longer "
                "recordings, or a larger segment.count"
            )
    train, validation, test = (replace(raw, x=prepared).take(parts == name) for name in _MIN_SIZES)
    return DistortedTask(
        name="ecg",
        signal="ecg",
        origin=joint_origin(record.origin for record in records),
        channel=records[0].channel,
        train=replace(train, label=None),  # no model may see the labels
        validation=validation,
        test=test,
        raw_train=raw.take(parts == "train"),
        raw_test=raw.take(parts == "test"),
        examples=records[0].examples,
        excerpt=records[0].excerpt,
    )


def _emphasised(raw: Segments, periods: np.ndarray, emphasis: Emphasis) -> np.ndarray:
    """Apply `emphasis` to each subject's segments, which follow one another."""
    names = np.asarray(raw.subject)
    edges = np.flatnonzero(names[1:] != names[:-1]) + 1
    subjects = zip(np.split(raw.x, edges), np.split(periods, edges), strict=True)
    return np.concatenate([emphasis(*each) for each in subjects], dtype=raw.x.dtype)


def segments(
    subjects: Iterable[Subject],
    *,
    classes: Literal["abnormal", "zeroed"],
    detector: Detector,
    length: PositiveInt,
    count: PositiveInt,
    width: PositiveInt,
    places: PositiveInt,
    noise: Contamination,
    emphasis: Emphasis,
    split: Literal["record", "random"],
    unseen: list[int | str],
    exclude: list[int | str],
    seed: int,
    zero: Zero = "minimum",
    several: bool = False,
) -> Iterator[DistortedTask]:
    """Cut R-to-R segments, and distort each into a class that is drawn at random.

    Each beat is used once. conf/segment/distorted.yaml explains the settings.
    """
    if length < _MIN_LENGTH_SAMPLES or seed < 0:
        raise InputError(
            f"segment.length must be {_MIN_LENGTH_SAMPLES} or more, and segment.seed 0 or more"
        )

    def distort(segment: np.ndarray, period: float) -> Variants:
        if classes == "abnormal":
            return normal_or_not(segment, period, several)
        return zeroed(segment, width, places, zero)

    subjects = repeatable(subjects)
    people = {each.name: each.person for each in subjects if each.name not in map(str, exclude)}
    rng = np.random.default_rng(seed)
    max_count = _CANDIDATE_FACTOR * count // max(len(people), 1) + 1
    cuts = {
        each.name: _cut(each, detector, length, max_count, distort, rng)
        for each in subjects
        if each.name in people
    }
    beats = "normal beats (upright P, R and T waves)" if classes == "abnormal" else "beats"
    records = [record for record in cuts.values() if record]
    if not records:
        raise InputError(f"no record has enough {beats}; check data.channel and segment.exclude")
    if unused := [name for name, record in cuts.items() if not record]:
        _log.warning("left out, with too few %s: %s", beats, ", ".join(unused))
    periods = np.concatenate([each.periods for each in records])
    rows = spread(len(periods), count)
    raw, periods = Segments.join([each.segments for each in records]).take(rows), periods[rows]
    raw = replace(raw, x=noise(raw.x, rng).astype(np.float32), rate=length / float(periods.mean()))
    prepared = _emphasised(raw, periods, emphasis)
    raw = replace(raw, subject=np.array([people[name] for name in np.asarray(raw.subject)]))
    if split == "record":
        parts = _by_person(np.asarray(raw.subject), named_people(people, unseen))
    else:
        parts = rng.choice(list(_MIN_SIZES), len(raw), p=[0.7, 0.1, 0.2])
    yield _task(records, raw, prepared, parts)
