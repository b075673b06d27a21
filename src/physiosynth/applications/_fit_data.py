"""Turn the input of `fit` into its settings and a task."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from physiosynth import project
from physiosynth.applications._fit_segments import segments_task
from physiosynth.applications.cohort import Subjects
from physiosynth.config import composed, resolve
from physiosynth.datasets import cohorts
from physiosynth.datasets.subject import Subject, denoised
from physiosynth.datasets.tasks import Task
from physiosynth.dsp.artefacts import mains_hum
from physiosynth.errors import InputError
from physiosynth.io import (
    Recording,
    Segments,
    Several,
    error_context,
    from_array,
    read_any,
)
from physiosynth.io.channels import signal_of
from physiosynth.io.cohort import Skipping
from physiosynth.logs import printable
from physiosynth.metrics.scorers.limits import check_channels, check_segments
from physiosynth.settings import Settings, target

Data = str | Path | np.ndarray | Recording | Segments
COHORT = "cohort"

_log = logging.getLogger(__name__)
_PRIVATE_EPOCHS = 8  # surrogates hold little that a Gaussian misses
_MAX_INPUTS = 10_000
_MAX_RATE = 1_000_000  # Hz
_MAX_SAMPLES = 1_000_000_000  # of an array or a recording in memory

_WHOLE = "whole"


def check_sizes(items: list[Data]) -> None:
    """Refuse too many inputs, or too many segments in memory, before any is read or copied."""
    if len(items) > _MAX_INPUTS:
        raise InputError(f"{len(items):,} inputs are over {_MAX_INPUTS:,}; give fewer, or --cohort")
    for number, item in enumerate(items, 1):
        if isinstance(item, Segments) and np.ndim(item.x) > 1:
            check_segments(f"input {number}", len(item), np.shape(item.x)[-1])
        elif not isinstance(item, Recording | np.ndarray):
            continue
        elif (size := np.size(item.x if isinstance(item, Recording) else item)) > _MAX_SAMPLES:
            raise InputError(f"input {number} has {size:,} samples; give {_MAX_SAMPLES:,} or fewer")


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
        raise InputError(f"{name} has {count} channels a segment; pass --channel, or --cohort")
    if count > 1 and channels is None and not isinstance(item, Recording):
        raise InputError(f"{name} has {count} channels; choose with --channel or --channels")
    check_channels(name, count)
    if (found.rate or 0) > _MAX_RATE:
        raise InputError(f"{name} has a rate of {found.rate:g} Hz; give {_MAX_RATE:,} Hz or less")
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


def _description(name: str, recording: Recording) -> str:
    """Say which channels were read, and how much of them is missing."""
    channels = ", ".join(filter(None, recording.channels)) or "the signal"
    missing = np.isnan(np.atleast_2d(recording.x)).any(axis=0).sum() / recording.rate
    text = f"Learning {channels} from {name}: {recording.seconds:,.1f} s at {recording.rate:g} Hz"
    return printable(text) + (f", of which {missing:,.2f} s are missing." if missing else ".")


def prepare_cohort(
    items: list[Any],
    signal: str | None,
    seed: int,
    labels: str | Path | None,
    privacy: Settings,
    **reading: Any,
) -> tuple[Settings, Task]:
    """Take folders, files or recordings through the cohort's segmenter, one record at a time.

    `privacy` has the segmenter's `epsilon`, unless that is the default.
    """
    records = cohorts.given(items, labels, **reading)
    # Without `signal`, the segmenter tells it from the usual channels. No setting depends on it.
    config = _settings(COHORT, signal or "ecg", seed)
    config["segment"] |= privacy
    if is_private := config["segment"]["epsilon"] is not None:
        config["trainer"]["max_epochs"] = _PRIVATE_EPOCHS
    skipping = Skipping(gives_up=not is_private)
    subjects = Subjects(records, signal=signal or "", denoise=config["denoise"], skipping=skipping)
    (task,) = target(config, "segment")(subjects)
    return config | {"signal": task.signal}, task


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
        task = segments_task(segments, config, signal or "")
        return config | {"denoise": None, "segment": None}, task
    signal = signal_of([item.channels for _, item in recordings], signal)
    config = _settings(model or _WHOLE, signal, seed)
    if len(recordings) == 1:
        _log.info(_description(*recordings[0]))
    if model not in (None, _WHOLE) and any(len(item.channels) > 1 for _, item in recordings):
        raise InputError(f"{model} learns one channel; leave --model out, or choose with --channel")
    subjects = [Subject(name, signal, "real", recording) for name, recording in recordings]
    (task,) = target(config, "segment")(denoised(subjects, config["denoise"]))
    return config, task
