"""Stage 3: cut and split the recordings into one task for each model to train.

A segmenter takes the subjects of one signal type and yields tasks.
"""

from pathlib import Path

import numpy as np

from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic
from physiosynth.stages.config import Settings, for_signal, signals_of, target
from physiosynth.stages.folders import (
    SavedSubjects,
    Task,
    next_manifest,
    write_manifest,
    write_tasks,
)


def _fit_to_train(task: Task) -> Task:
    """Whatever the segmenter, no model gets a missing sample or a flat training set."""
    for name in ("train", "validation", "test"):
        if not np.isfinite(task.sets[name].x).all():
            raise ValueError(f"the segmenter left missing samples in {task.name}'s {name} set")
    x = task.sets["train"].x
    if x.size == 0 or np.ptp(x) < 1e-12:
        raise InputError(f"{task.name} is flat where it would train; choose another channel")
    return task


def segment(settings: Settings, denoised: Path, out: Path) -> None:
    manifest = next_manifest(denoised, settings)
    entries = []
    with atomic(out) as scratch:
        for signal in signals_of(manifest["config"]):
            segmenter = target(for_signal(settings, signal), "segment")
            for task in segmenter(SavedSubjects(denoised, signal)):
                entries += write_tasks(scratch, [_fit_to_train(task)])
                manifest["hashes"] |= task.hashes
        write_manifest(scratch, manifest | {"tasks": entries})
