"""Keep `fit` from returning a generator of segments that hands back its training data."""

import logging
from typing import Any

import numpy as np
from pytorch_lightning import Callback, Trainer
from torch import Tensor

from physiosynth.datasets.tasks import SegmentTask
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.logs import printable
from physiosynth.metrics.copying import MAX_COPIED, Copied, NearCopies, is_telling
from physiosynth.metrics.privacy import TrainingSet
from physiosynth.models.segment_model import SegmentModel

_log = logging.getLogger(__name__)
_SEGMENTS = 1000
_SAMPLES = 2_000_000  # so that fewer long segments are generated
_MIN_CLASS_SEGMENTS = 100


class EarlierStates(Callback):
    """Keep the weights of a generator of segments after epochs 1, 2, 4, 8 and so on."""

    def __init__(self) -> None:
        self.states: dict[int, dict[str, Tensor]] = {}

    def on_train_epoch_end(self, trainer: Trainer, model: Any) -> None:
        epoch = trainer.current_epoch + 1
        is_kept = epoch.bit_count() == 1 and epoch != trainer.max_epochs
        if is_kept and isinstance(model, SegmentModel):
            self.states[epoch] = {key: a.cpu().clone() for key, a in model.state_dict().items()}


def stop_short_of_copying(
    model: SegmentModel, task: SegmentTask, earlier: EarlierStates, seed: int
) -> None:
    """If the model copies, take it back to the latest epoch at which it did not, or refuse it."""
    if not (found := _copied(model, task, seed, MAX_COPIED)):
        return
    worst = found[0]
    of_class = f" of class {printable(worst.label)[:40]}" if worst.label else ""
    fault = f"{worst.share:.0%} of the model's segments{of_class} are near copies of training ones"
    for epoch, state in reversed(earlier.states.items()):
        model.load_state_dict(state)
        # A stricter test, as one of several tries could pass by luck.
        if not _copied(model, task, seed, MAX_COPIED / 5):
            _log.warning(f"By the end, {fault}, so it is taken back to epoch {epoch}.")
            return
    remedy = "give more of that class or leave it out" if worst.label else "give more segments"
    raise InputError(f"{fault}, so no model is kept; {remedy}, or try another --model")


def _copied(model: SegmentModel, task: SegmentTask, seed: int, margin: float) -> list[Copied]:
    """Apply both of the scorecard's tests: for near copies by class, and for noisy copies."""
    labels = model.about.labels or (None,)
    count = max(min(_SEGMENTS, _SAMPLES // model.about.length) // len(labels), _MIN_CLASS_SEGMENTS)
    made = Segments.join(
        [model.generate(count=count, label=label, seed=seed, restore=False) for label in labels]
    )
    if not np.isfinite(made.x).all():
        raise InputError("training diverged; try another --seed or --model")
    if found := NearCopies(task.train.x, task.train.label).find(made.x, made.label, margin):
        return found
    rate, real = map(TrainingSet(task.train.x, seed).copy_rate, (made.x, task.test.x))
    copies = rate > real + margin and is_telling(rate, real, made.x, task.test.x)
    return [Copied("", rate, real)] * copies
