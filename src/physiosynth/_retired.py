"""Released functions that the package no longer calls, written in terms of their successors.

Programs reach them under their released names, through `_moved.py`.
"""

from pathlib import Path
from typing import Any

import numpy as np

from physiosynth.datasets.subject import Subject, denoised
from physiosynth.datasets.task import Task
from physiosynth.io import Recording
from physiosynth.settings import Settings, target
from physiosynth.stages.segmenters._own_data import joined


def save(model: Any, path: str | Path) -> None:
    model.save(path)


def own_signal(model: Any, count: int) -> np.ndarray:
    return model.reference_signal(count)


def surprise(model: Any, x: np.ndarray) -> np.ndarray:
    return -model.log_prob(x)


def write_subject(folder: Path, name: str, recording: Recording) -> None:
    recording.save(folder / f"{name}.npz")


def join_recordings(recordings: list[Recording], config: Settings) -> Recording:
    subjects = [Subject("the data", config["signal"], "real", each) for each in recordings]
    denoise, split = config["denoise"] | {"upsample": False, "artefacts": None}, config["segment"]
    parts = denoised(subjects, denoise)
    return joined(parts, split["train_share"], split["validation_share"], None)[0].recording


def continuous_task(recording: Recording, config: Settings) -> Task:
    subject = Subject("the data", config["signal"], "real", recording)
    return next(target(config, "segment")([subject]))
