"""Measure what a model's own person scores, so that `identify` and `scan` can say no."""

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from physiosynth.applications import identify, scan
from physiosynth.applications.adapter import Adapter
from physiosynth.datasets.tasks import RecordingTask, Task, WindowTask
from physiosynth.dsp.windows import spread, stretches
from physiosynth.errors import InputError

if TYPE_CHECKING:
    from physiosynth.models.base import Model

_TRAINING_PIECES = 12
_HELD_OUT_PIECES = 6
_PIECE_BLOCKS = 5


def _pieces(x: np.ndarray, length: int, count: int) -> np.ndarray:
    """Join a few pieces from all over `x`, each followed by a gap that is too long to bridge."""
    spans = [
        (a, min(a + length, stop))
        for first, stop in stretches(x)
        for a in range(first, stop, length)
    ]
    gap = np.full(length // _PIECE_BLOCKS, np.nan)
    chosen = (x[slice(*spans[index])] for index in spread(len(spans), count))
    return np.concatenate([part for piece in chosen for part in (piece, gap)])


def calibrate(model: "Model", task: Task) -> None:
    """Store in a trained model of continuous signal what it scores on held-out signal.

    With too little of that, or no likelihood, it is left like a model from an older file.
    """
    from physiosynth.models.continuous import Calibration, ContinuousGenerator

    held_out = task.test if isinstance(task, RecordingTask) else None
    held_out = task.whole_validation if isinstance(task, WindowTask) else held_out
    if not (held_out and task.training_signal and isinstance(model, ContinuousGenerator)):
        return
    rows = [np.atleast_2d(each.x)[0] for each in (task.training_signal, held_out)]
    if not np.isfinite(rows[1]).any():
        return
    with suppress(InputError):
        adapter = Adapter.of(model.eval())
        length = round(_PIECE_BLOCKS * adapter.block * adapter.rate)
        _, train = adapter.own_signal(_pieces(rows[0], length, _TRAINING_PIECES))
        adapter, test = adapter.own_signal(_pieces(rows[1], length, _HELD_OUT_PIECES))
        templates, own = identify.enrol(adapter, adapter.excerpts(train), adapter.excerpts(test))
        if np.isfinite([own, median := scan.median_score(adapter, test)]).all():
            model.calibration = Calibration(templates, own, median)
