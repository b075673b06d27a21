"""Choose the segments that `fit` may learn from, and split them."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd

from physiosynth.datasets.tasks import SegmentTask
from physiosynth.dsp.repeats import originals
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.logs import printable
from physiosynth.metrics.copying import lone_segments
from physiosynth.metrics.scorers.limits import check_classes, check_segments
from physiosynth.settings import Settings

_log = logging.getLogger(__name__)
_MIN_SEGMENTS = 20  # in all, and of a class
_MIN_PEOPLE = 3  # of a class
_MIN_TRAINED = 14  # of each class: the training set's share of the smallest one
_MANY_PEOPLE = 10  # fewer are imitated by design, so a class need not hide among them
_NAMED_CLASSES = 5


def segments_task(files: list[Segments], config: Settings, signal: str) -> SegmentTask:
    """Pool the files, leave out what has gaps or cannot be hidden, and split the rest at random."""
    if len(kinds := {(each.length, each.rate, each.label is not None) for each in files}) > 1:
        raise InputError(f"the files differ in (length, rate, labels), {kinds}; make them alike")
    check_segments("the data", sum(map(len, files)), files[0].length)
    pooled = _without_small_classes(_whole_and_distinct(Segments.join(files)))
    if len(pooled) < _MIN_SEGMENTS:
        raise InputError(
            f"{len(pooled)} whole and different segments are too few; give {_MIN_SEGMENTS} or more"
        )
    if pooled.label is not None:
        check_classes("the data", pooled.label)
    pooled, split = _without_lone(pooled), config["segment"]
    if not config.get("use_labels", True):
        pooled = replace(pooled, label=None)
    rows = np.random.default_rng(split["seed"]).permutation(len(pooled))
    if pooled.label is not None:  # some of each class go first, so that a rare class is trained on
        turn = pd.Series(rows).groupby(pooled.label[rows]).cumcount().to_numpy()
        rows = rows[np.minimum(turn, _MIN_TRAINED).argsort(kind="stable")]
    not_tested = len(rows) * split["train_share"]
    trained = min(int(not_tested * (1 - split["validation_share"])), int(not_tested) - 6)
    train, validation, test = map(pooled.take, np.split(rows, [trained, int(not_tested)]))
    return SegmentTask(
        name="the data", signal=signal, origin="real", train=train, validation=validation, test=test
    )


def _whole_and_distinct(pooled: Segments) -> Segments:
    whole = pooled.take(np.isfinite(pooled.x).all(axis=1))
    if len(whole) and not np.ptp(whole.x, axis=1).any():
        raise InputError("every segment is flat; check the file")
    distinct = whole.take(originals(whole.x) == np.arange(len(whole)))
    _log.info(
        f"{len(pooled):,} segments; left out {len(pooled) - len(whole):,} with missing samples "
        f"and {len(whole) - len(distinct):,} that repeat another"
    )
    return distinct


def _without_lone(pooled: Segments) -> Segments:
    """Leave out the segments that are unlike the rest of their class."""
    labels = np.zeros(len(pooled)) if pooled.label is None else pooled.label
    is_kept = np.ones(len(pooled), bool)
    for rows in (np.flatnonzero(labels == name) for name in np.unique(labels)):
        is_kept[rows[lone_segments(pooled.x[rows])]] = False
    if count := np.count_nonzero(~is_kept):
        _log.info(f"Left out {count:,} unlike the others, which the model would give away.")
    return pooled.take(is_kept)


def _without_small_classes(pooled: Segments) -> Segments:
    """Leave out each class whose generated segments could only be its few members."""
    if pooled.label is None or not len(pooled):
        return pooled
    if pooled.subject is not None and np.array_equal(pooled.label, pooled.subject):
        _log.warning("The labels name the subjects, so the segments are learnt without labels.")
        return replace(pooled, label=None)
    names, codes, counts = np.unique(pooled.label, return_inverse=True, return_counts=True)
    is_small, rule = counts < _MIN_SEGMENTS, f"{_MIN_SEGMENTS} different segments"
    if pooled.subject is not None and len(np.unique(pooled.subject)) >= _MANY_PEOPLE:
        is_small |= pd.Series(pooled.subject).groupby(codes).nunique().to_numpy() < _MIN_PEOPLE
        rule += f" from {_MIN_PEOPLE} people"
    if not is_small.any():
        return pooled
    if counts[is_small].sum() > len(pooled) / 2:  # such labels are names or numbers, not classes
        _log.warning(f"Most labels have under {rule}, so the segments are learnt without labels.")
        return replace(pooled, label=None)
    listed = ", ".join(printable(str(name))[:40] for name in names[is_small][:_NAMED_CLASSES])
    _log.warning(
        f"A class needs {rule}, or the model would give them away. Left out: {listed}"
        + (f" and {more:,} more." if (more := is_small.sum() - _NAMED_CLASSES) > 0 else ".")
    )
    return pooled.take(~is_small[codes])
