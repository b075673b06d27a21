"""Figures of how training went, for any model."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from physiosynth.report.figures.style import GENERATED, grid


def read_snapshots(folder: Path) -> dict[int, np.ndarray]:
    """Read the traces in a model's training folder, by epoch."""
    files = sorted(folder.glob("epoch*.npy"))
    return {int(file.stem.removeprefix("epoch")): np.load(file) for file in files}


def _draw(ax: Axes, traces: np.ndarray, rate: float, units: str) -> None:
    colour = GENERATED if len(traces) == 1 else None
    ax.plot(np.arange(traces.shape[1]) / rate, traces.T, color=colour, linewidth=0.9)
    ax.set_ylabel(units)
    ax.margins(x=0)


def snapshot_figure(traces: np.ndarray, rate: float, units: str, title: str) -> Figure:
    """Plot what a model generates (count × samples) at one point of its training."""
    figure, axes = grid(1, 1, 8, 2.6)
    _draw(axes[0, 0], traces, rate, units)
    axes[0, 0].set(title=title, xlabel="seconds")
    return figure


def history_figure(snapshots: dict[int, np.ndarray], rate: float, units: str, title: str) -> Figure:
    """Plot what a model generated after each number of epochs."""
    figure, axes = grid(len(snapshots), 1, 9, 0.7 + 1.25 * len(snapshots), sharex=True, sharey=True)
    for ax, epoch in zip(axes.flat, sorted(snapshots), strict=True):
        _draw(ax, snapshots[epoch], rate, units)
        ax.set_title(f"epoch {epoch}", loc="left", fontsize="medium")
    axes[-1, 0].set_xlabel("seconds")
    figure.suptitle(f"Generated while training on {title}")
    return figure


def loss_figure(losses: dict[str, pd.DataFrame]) -> Figure:
    """Plot each model's table (epochs × quantities), with a panel for each quantity."""
    names = list(dict.fromkeys(name for table in losses.values() for name in table))
    figure, axes = grid(1, max(len(names), 1), 2 + 3.5 * len(names), 3.6)
    for ax, name in zip(axes.flat, names, strict=False):
        # A model without this quantity gets an empty line, and so keeps its colour in every panel.
        lines = [ax.plot(t.reindex(columns=[name]), linewidth=1)[0] for t in losses.values()]
        ax.set(title=name, xlabel="epoch")
    if 1 < len(losses) <= 10:  # beyond ten, the colours repeat
        figure.legend(lines, list(losses), loc="outside right center", frameon=False)
    return figure
