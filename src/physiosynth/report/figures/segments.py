"""Figures of generated segments."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from physiosynth.io import Segments
from physiosynth.metrics.vectors import nearest, subsample
from physiosynth.report.figures.style import GENERATED, REAL, grid

_MAX_CLASSES = 8
_PANEL_SAMPLES = 1500


def _draw(ax: Axes, x: np.ndarray, rate: float, colour: str) -> None:
    """Draw a few random rows of `x`, the first in bold. Nothing is picked for its looks."""
    count = int(np.clip(_PANEL_SAMPLES // x.shape[1], 1, 12))
    times, shown = np.arange(x.shape[1]) / rate, subsample(x, count, np.random.default_rng(0))
    for row, trace in enumerate(shown):
        ax.plot(times, trace, color=colour, linewidth=0.7 if row else 1.3, alpha=0.35 if row else 1)
    ax.margins(x=0)


def classes_figure(real: Segments, synthetic: Segments, units: str, title: str) -> Figure:
    """Plot held-out above generated segments, with a column for each of the largest classes."""
    labels = [""]
    if real.label is not None and synthetic.label is not None:
        labels = list(pd.Series(real.label).value_counts().index[:_MAX_CLASSES])
    figure, axes = grid(2, len(labels), max(8, 2.6 * len(labels)), 4.6, sharex=True, sharey="col")
    sides = ("held-out", real, REAL), ("generated", synthetic, GENERATED)
    for row, (name, segments, colour) in zip(axes, sides, strict=True):
        for ax, label in zip(row, labels, strict=True):
            x = segments.x[segments.label == label] if label else segments.x
            _draw(ax, x, real.rate or 1.0, colour)
            ax.set_title(f"{name} {label}", loc="left", fontsize="medium")
        row[0].set_ylabel(units)
    figure.supxlabel("seconds", fontsize="medium")
    figure.suptitle(title)
    return figure


def pairs_figure(real: Segments, synthetic: Segments, units: str) -> Figure:
    """Plot twelve random generated segments, each over the nearest held-out one."""
    figure, axes = grid(3, 4, 10, 5.2, sharex=True)
    shown = subsample(synthetic.x, axes.size, np.random.default_rng(0))
    times = np.arange(real.length) / (real.rate or 1.0)
    for ax, generated, row in zip(axes.flat, shown, nearest(shown, real.x)[1][:, 0], strict=False):
        ax.plot(times, real.x[row], color=REAL, linewidth=0.7, label="nearest held-out")
        ax.plot(times, generated, color=GENERATED, linewidth=1.3, label="generated")
    axes[1, 0].set_ylabel(units)
    figure.legend(handles=axes[0, 0].lines, loc="outside upper center", ncols=2, frameon=False)
    figure.supxlabel("seconds", fontsize="medium")
    return figure


def models_figure(real: Segments, synthetic: dict[str, Segments]) -> Figure:
    """Plot held-out segments and each model's, each on its own scale (Zhu's Figure 7)."""
    columns = min(3, len(synthetic) + 1)
    rows = len(synthetic) // columns + 1
    figure, axes = grid(rows, columns, 3.3 * columns, 0.4 + 1.8 * rows)
    panels = [("held-out", real, REAL), *((name, x, GENERATED) for name, x in synthetic.items())]
    for ax, (name, segments, colour) in zip(axes.flat, panels, strict=False):
        _draw(ax, segments.x, real.rate or 1.0, colour)
        ax.set_title(name, loc="left", fontsize="medium")
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    figure.supxlabel("seconds", fontsize="medium")
    return figure


def lengths_figure(table: pd.DataFrame) -> Figure:
    """Plot RMSE and Fréchet distance by length, a line for each source (Zhu's Figure 8)."""
    figure, axes = grid(1, 2, 10, 3.6)
    titles = {"rmse_random": "RMSE", "frechet_random": "Fréchet distance"}
    sources = dict(list(table.groupby("source", sort=False)))
    for ax, (column, title) in zip(axes.flat, titles.items(), strict=True):
        lines = [
            ax.plot(rows["length"], rows[column], "--" if rows["control"].any() else ".-")[0]
            for rows in sources.values()
        ]
        ax.set(title=f"{title} to a random real segment", xlabel="length in samples")
    figure.legend(lines, list(sources), loc="outside right center", frameon=False)
    return figure
