"""Stage 3: cut and split the recordings into one task for each model to train.

A segmenter takes the subjects of one signal type and yields tasks.
"""

from pathlib import Path

import numpy as np

from physiosynth.datasets.task import Task
from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic
from physiosynth.settings import Settings, for_signal, signals_of, target
from physiosynth.stages import folders


def _trainable(task: Task) -> Task:
    """Whatever the segmenter, no model gets a missing sample or a flat training set."""
    sets, x = task.sets, task.sets.train.x
    if not all(np.isfinite(each.x).all() for each in (sets.train, sets.validation, sets.test)):
        raise ValueError(f"the segmenter left missing samples in {task.name}")
    if x.size == 0 or np.ptp(x) < 1e-12:
        raise InputError(f"{task.name} is flat in its training part; choose another channel")
    return task


def segment(settings: Settings, denoised: Path, out: Path) -> None:
    """Run the segment stage.

    Parameters
    ----------
    settings : dict
        The run's settings.
    denoised : Path
        The denoise stage's output folder.
    out : Path
        The folder to write to.
    """
    manifest = folders.next_manifest(denoised, settings)
    entries = []
    with atomic(out) as scratch:
        for signal in signals_of(manifest["config"]):
            own = folders.with_saved_side_data(for_signal(settings, signal), "segment", denoised)
            for task in target(own, "segment")(folders.SavedSubjects(denoised, signal)):
                entries += folders.write_tasks(scratch, [_trainable(task)])
                manifest["hashes"] |= task.hashes
        folders.link_tree(denoised / folders.SIDE_DATA, scratch / folders.SIDE_DATA)
        folders.write_manifest(scratch, manifest | {"tasks": entries})
