"""What all figures share. They are plain `Figure` objects, so no window or backend is needed."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from physiosynth.io.atomic import atomic

REAL = "#b2382d"
GENERATED = "#1b7a4b"

# A subject called "a$b$" is a name, not a formula.
matplotlib.rcParams["text.parse_math"] = False


def grid(
    rows: int, columns: int, width: float, height: float, **options: bool | str
) -> tuple[Figure, np.ndarray]:
    """Create a figure, sized in inches, and its axes as an array of rows × columns."""
    figure = Figure(figsize=(width, height), dpi=100, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **options)  # type: ignore[call-overload]
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure to a file, whole or not at all."""
    with atomic(path) as scratch:
        figure.savefig(scratch)
