"""Stage 3: cut and split the recordings into one task for each model to train.

A segmenter takes the subjects of one signal type and yields tasks.
"""

from pathlib import Path

import numpy as np

from physiosynth.datasets.tasks import RecordingTask, SegmentTask, Task
from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic
from physiosynth.settings import Settings, for_signal, signals_of, target
from physiosynth.stages import folders

_MIN_RANGE = 1e-12


def _trainable(task: Task) -> Task:
    """Whatever the segmenter, no segment has a missing sample, and no training set is flat."""
    if isinstance(task, SegmentTask):
        if not all(np.isfinite(each.x).all() for each in (task.train, task.validation, task.test)):
            raise ValueError(f"the segmenter left missing samples in {task.name}")
        is_flat = task.train.x.size == 0 or np.ptp(task.train.x) < _MIN_RANGE
    elif isinstance(task, RecordingTask):
        ranges = np.nanmax(task.train.x, axis=-1) - np.nanmin(task.train.x, axis=-1)
        is_flat = np.max(ranges) < _MIN_RANGE
    else:
        is_flat = False  # a cohort's flat records have been left out one by one
    if is_flat:
        raise InputError(f"{task.name} is flat in its training part; choose another channel")
    return task


def segment(settings: Settings, denoised: Path, out: Path) -> None:
    """Run the segment stage."""
    manifest = folders.next_manifest(denoised, settings)
    entries, config = [], manifest["config"]
    if config["segment"].get("epsilon") is not None and config["denoise"].get("upsample") is False:
        raise InputError(
            f"{denoised} has the rate of its slowest record, which a private fit must not show; "
            "run the denoise stage again, with this run's settings"
        )
    with atomic(out) as scratch:
        for signal in signals_of(config):
            own = folders.with_saved_side_data(for_signal(settings, signal), "segment", denoised)
            for task in target(own, "segment")(folders.SavedSubjects(denoised, signal)):
                entries.append(folders.write_task(scratch, _trainable(task)))
        folders.link_tree(denoised / folders.SIDE_DATA, scratch / folders.SIDE_DATA)
        folders.write_manifest(scratch, manifest | {"tasks": entries})
