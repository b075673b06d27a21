"""Figures of next-level predictors: Figures 6–8 and 10 of Belo et al. 2017."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullFormatter

from physiosynth.report.figures.style import GENERATED, REAL, grid


def synthesis_figure(
    real: np.ndarray, generated: np.ndarray, probabilities: np.ndarray, rate: float, title: str
) -> Figure:
    """Plot real above generated levels, the latter over their probabilities (samples × levels)."""
    figure, ((top,), (bottom,)) = grid(2, 1, 10, 4.8, sharex=True, sharey=True)
    top.plot(np.arange(len(real)) / rate, real, color=REAL, linewidth=1)
    top.set(title=f"{title}: held-out recording", ylabel="level")
    samples, levels = probabilities.shape
    band = bottom.imshow(
        probabilities.T,
        cmap="Purples",
        norm=PowerNorm(0.4, 0, 1),
        origin="lower",
        aspect="auto",
        extent=(-0.5 / rate, (samples - 0.5) / rate, -0.5, levels - 0.5),
    )
    bottom.plot(np.arange(samples) / rate, generated, color=GENERATED, linewidth=0.8)
    bottom.set(title="generated", xlabel="seconds", ylabel="level")
    figure.colorbar(band, ax=bottom, label="probability", pad=0.01, ticks=[0, 0.1, 0.5, 1])
    return figure


def _heat_map(figure: Figure, ax: Axes, table: pd.DataFrame, title: str) -> None:
    values = np.maximum(table.to_numpy(), 0.01)
    norm = LogNorm(values.min(), max(values.max(), 10 * values.min()))
    bar = figure.colorbar(ax.imshow(values, cmap="OrRd", norm=norm), shrink=0.7, format="%g")
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set_xticks(range(table.shape[1]), table.columns, rotation=90)
    ax.set_yticks(range(table.shape[0]), table.index)
    ax.set(title=title, xlabel="signal")
    if table.shape[1] <= 10:
        for (row, column), value in np.ndenumerate(table.to_numpy()):
            colour = "white" if norm(values[row, column]) > 0.7 else "black"
            text = f"{value:.0f}" if value >= 10 else f"{value:.2g}"
            ax.text(column, row, text, ha="center", va="center", color=colour, fontsize=9)


def matrix_figure(mean: pd.DataFrame, std: pd.DataFrame, baseline: pd.Series) -> Figure:
    """Plot each model's error on each signal, with each signal's best model framed.

    The tables are models × signals. `baseline` is the error of repeating the last level.
    """
    side = 3.2 + 0.42 * min(len(mean), 10) + 0.15 * max(len(mean) - 10, 0)
    figure, ((left, right),) = grid(1, 2, 2 * side + 1, side)
    with_baseline = pd.concat([mean, baseline.to_frame("repeat last level").T])
    _heat_map(figure, left, with_baseline, "Mean squared error, in levels")
    _heat_map(figure, right, std, "Its standard deviation over windows")
    left.axhline(len(mean) - 0.5, color="black", linewidth=1.5)
    left.set_ylabel("model")
    for ax, table in ((left, mean), (right, std)):
        for column, row in enumerate(table.to_numpy().argmin(axis=0)):
            ax.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, fill=False, ec=GENERATED, lw=2))
    figure.suptitle("Green frames mark the lowest model of each column", fontsize="medium")
    return figure


def summary_figure(summary: pd.DataFrame) -> Figure:
    """Plot each model's error (a row) on its source and on other signals (up to four columns)."""
    names_height = 0.1 * max(len(str(name)) for name in summary.index)  # they stand upright
    figure, ((ax,),) = grid(1, 1, 4.5 + 0.3 * len(summary), 3.8 + names_height)
    columns = summary.dropna(axis=1, how="all")
    for (name, values), marker in zip(columns.items(), "osD_", strict=False):
        ax.plot(np.maximum(values.to_numpy(), 0.01), marker, label=str(name).replace("_", " "))
    ax.set_xticks(range(len(summary)), summary.index, rotation=90)
    ax.set(yscale="log", xlabel="model", ylabel="mean squared error, in levels")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    figure.legend(loc="outside right center", frameon=False)
    return figure


def epochs_figure(errors: pd.DataFrame, baseline: pd.Series) -> Figure:
    """Plot each model's error (epochs × models), divided by that of repeating the last level."""
    figure, ((ax,),) = grid(1, 1, 8, 3.8)
    for name, ratios in (errors / baseline.clip(lower=0.01)).items():
        ax.plot(ratios.dropna(), ".-", linewidth=1, label=name)
    ax.axhline(1, color="black", linestyle="--", label="repeating the last level")
    ax.set(yscale="log", xlabel="epoch", ylabel="error / that of repeating the last level")
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter(NullFormatter())
    if errors.shape[1] <= 10:  # beyond ten, the colours repeat
        figure.legend(loc="outside right center", frameon=False)
    return figure
