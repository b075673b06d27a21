"""Measure what a model's own person scores, so that `identify` and `scan` can say no."""

from typing import TYPE_CHECKING

from physiosynth.datasets.tasks import Task

if TYPE_CHECKING:
    from physiosynth.models.base import Model


def calibrate(model: "Model", task: Task) -> None:
    """Store in a trained model of continuous signal what it scores on held-out signal."""
