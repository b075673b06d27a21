"""Name and save the evaluators' files."""

from collections.abc import Sized
from pathlib import Path

from matplotlib.figure import Figure

from physiosynth.datasets.tasks import Task


def prefix_of(task: Task, trained: Sized) -> str:
    """Return what a task's files and metrics start with: its name, if there are several."""
    return f"{task.name}-" if len(trained) > 1 else ""


def save_figures(figures: dict[str, Figure], out: Path, prefix: str = "") -> None:
    for name, figure in figures.items():
        figure.savefig(out / "figures" / f"{prefix}{name}.png")
