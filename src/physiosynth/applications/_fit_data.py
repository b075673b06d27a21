"""Turn the input of `fit` into its settings and a task."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth import project
from physiosynth.applications.cohort import Subjects
from physiosynth.config import composed, resolve
from physiosynth.datasets import cohorts
from physiosynth.datasets.record import Record
from physiosynth.datasets.subject import Subject, denoised
from physiosynth.datasets.tasks import SegmentTask, Task
from physiosynth.dsp.artefacts import mains_hum
from physiosynth.errors import InputError
from physiosynth.io import (
    SIGNALS,
    Recording,
    Segments,
    Several,
    error_context,
    from_array,
    guess_signal,
    read_any,
)
from physiosynth.logs import printable
from physiosynth.settings import Settings, target

Data = str | Path | np.ndarray | Recording | Segments
COHORT = "cohort"

_log = logging.getLogger(__name__)
_MIN_SEGMENTS = 20
_LEADING = ("ecg", "ppg", "eeg", "emg", "resp")  # the first that a recording has is its kind
_WHOLE = "whole"


def read_input(
    item: Data,
    number: int,
    channel: str | None,
    rate: float | None,
    signal: str | None,
    segments: bool | None,
    channels: Several,
) -> tuple[str, Recording | Segments]:
    if isinstance(item, str | Path):
        name, found = (
            str(item),
            read_any(item, channel, rate, signal, channels=channels, segments=segments),
        )
    else:
        with error_context(name := f"input {number}"):
            found = from_array(item, rate, channel=channel, channels=channels, segments=segments)
    if (count := len(found.channels)) > 1 and isinstance(found, Segments):
        raise InputError(f"{name} has segments of {count} channels; choose one with --channel")
    if count > 1 and channels is None and not isinstance(item, Recording):
        raise InputError(f"{name} has {count} channels; choose with --channel or --channels")
    return name, found


def report_hum(data: list[tuple[str, Recording | Segments]]) -> None:
    hums = []
    for name, each in data:
        each = each.split()[0]
        x = each.x if each.x.ndim == 1 else np.insert(each.x[:200], 0, np.nan, axis=1).ravel()
        if each.rate and (hum := mains_hum(x, each.rate)):
            hums.append((name, hum))
    if hums:
        name, (frequency, height) = max(hums, key=lambda each: each[1][1])
        others = f", as {len(hums) - 1:,} other files have" if len(hums) > 1 else ""
        _log.warning(
            f"{name} has mains hum at {frequency} Hz, {height:.0f} dB above its surroundings"
            f"{others}. The model may learn it; a notch filter beforehand would remove it."
        )


def _settings(model: str, signal: str, seed: int) -> Settings:
    if model not in (models := sorted(project.choices("fit"))):
        raise InputError(f"there is no model {model!r}; choose from {', '.join(models)}")
    config = composed(["experiment=extra/fit", f"fit={model}", "profile=cpu"])
    config.merge_with({"signal": signal, "seed": seed})
    return resolve(config)


def _segments_task(files: list[Segments], config: Settings, signal: str) -> SegmentTask:
    """Pool the files, drop segments with gaps, and split the rest at random."""
    if len(kinds := {(each.length, each.rate, each.label is not None) for each in files}) > 1:
        raise InputError(f"the files differ in (length, rate, labels), {kinds}; make them alike")
    pooled, split = Segments.join(files), config["segment"]
    whole = np.flatnonzero(np.isfinite(pooled.x).all(axis=1))
    left_out = len(pooled) - len(whole)
    _log.info(f"{len(pooled):,} segments; left out {left_out:,} with missing samples")
    if len(whole) < _MIN_SEGMENTS:
        raise InputError(f"{len(whole)} whole segments are too few; give {_MIN_SEGMENTS} or more")
    if not np.ptp(pooled.x[whole], axis=1).any():
        raise InputError("every segment is flat; check the file")
    rows = np.random.default_rng(split["seed"]).permutation(whole)
    if pooled.label is not None:  # one of each class goes first, so that a rare class is trained on
        first = np.unique(pooled.label[rows], return_index=True)[1]
        rows = np.concatenate([rows[first], np.delete(rows, first)])
    not_tested = len(rows) * split["train_share"]
    trained = min(int(not_tested * (1 - split["validation_share"])), int(not_tested) - 6)
    train, validation, test = map(pooled.take, np.split(rows, [trained, int(not_tested)]))
    return SegmentTask(
        name="the data", signal=signal, origin="real", train=train, validation=validation, test=test
    )


def _signal_of(recordings: list[Recording], signal: str | None) -> str:
    named = [[guess_signal(name) for name in item.channels] for item in recordings]
    kinds = {min(found, key=_LEADING.index) for each in named if (found := [*filter(None, each)])}
    if len(kinds) > 1:
        raise InputError(f"the files hold {' and '.join(sorted(kinds))}; fit each kind separately")
    if not (signal := signal or "".join(kinds)):
        raise InputError(
            f"the channel's name does not say which signal it is; pass --signal {'|'.join(SIGNALS)}"
        )
    return signal


def _description(name: str, recording: Recording) -> str:
    """Say which channels were read, and how much of them is missing."""
    channels = ", ".join(filter(None, recording.channels)) or "the signal"
    missing = np.isnan(np.atleast_2d(recording.x)).any(axis=0).sum() / recording.rate
    text = f"Learning {channels} from {name}: {recording.seconds:,.1f} s at {recording.rate:g} Hz"
    return printable(text) + (f", of which {missing:,.2f} s are missing." if missing else ".")


def prepare_cohort(
    items: list[Any], signal: str | None, seed: int, labels: str | Path | None, **reading: Any
) -> tuple[Settings, Task]:
    """Take folders, files or recordings through the cohort's segmenter, one record at a time."""
    if all(isinstance(item, Recording) for item in items) and labels is None:
        records = [
            Record(f"input {n}", "real", (), partial(replace, item))
            for n, item in enumerate(items, 1)
        ]
    elif all(isinstance(item, str | Path) for item in items):
        records = cohorts.folder(
            signal="", paths=items, labels=None if labels is None else str(labels), **reading
        )
    else:
        raise InputError("give a cohort as folders or files, or as recordings that have diagnoses")
    subjects = Subjects(records)
    first = next(iter(subjects))
    config = _settings(COHORT, signal := _signal_of([first.recording], signal), seed)
    (task,) = target(config, "segment")(replace(subjects, signal=signal, denoise=config["denoise"]))
    return config, task


def prepare(
    data: list[tuple[str, Recording | Segments]], signal: str | None, model: str | None, seed: int
) -> tuple[Settings, Task]:
    """Choose the settings, and take the data through the denoise and segment steps."""
    recordings = [(name, item) for name, item in data if isinstance(item, Recording)]
    segments = [item for _, item in data if isinstance(item, Segments)]
    if recordings and segments:
        raise InputError("some files are recordings and some are segments; fit them separately")
    if segments:
        config = _settings(model or "flow", signal or "ecg", seed)
        if not config["segment"].get("segment_seconds"):
            raise InputError(f"{model} learns from a continuous recording; leave --model out")
        if not config.get("use_labels", True):
            segments = [replace(each, label=None) for each in segments]
        task = _segments_task(segments, config, signal or "")
        return config | {"denoise": None, "segment": None}, task
    signal = _signal_of([item for _, item in recordings], signal)
    config = _settings(model or _WHOLE, signal, seed)
    if len(recordings) == 1:
        _log.info(_description(*recordings[0]))
    if model not in (None, _WHOLE) and any(len(item.channels) > 1 for _, item in recordings):
        raise InputError(f"{model} learns one channel; leave --model out, or choose with --channel")
    subjects = [Subject(name, signal, "real", recording) for name, recording in recordings]
    (task,) = target(config, "segment")(denoised(subjects, config["denoise"]))
    return config, task
