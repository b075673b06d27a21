"""Figures for identify, scan and repair."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from physiosynth.io import Recording
from physiosynth.report.figures.style import GENERATED, REAL, grid

_COLOURS = {"surprise": "#e9a23b", "missing": "#8a8a8a", "flat": "#5b8fc7"}
_TRACE_BINS = 1500  # a long trace is drawn as the lowest and highest value of each bin
_ZOOM_SECONDS = 12


def identify_figure(margins: pd.DataFrame, owners: np.ndarray) -> Figure:
    """Plot which model wins each subject's queries, and by how much.

    `margins` is queries × models, in nats a sample, and `owners` names each query's own model.
    """
    figure, ((left, right),) = grid(1, 2, 11, 4.6)
    names = margins.columns
    fractions = pd.crosstab(owners, margins.idxmax(axis=1).to_numpy(), normalize="index")
    image = left.imshow(fractions.reindex(index=names, columns=names).fillna(0), "Greens", vmin=0)
    left.set_xticks(range(len(names)), names, rotation=90, fontsize=8)
    left.set_yticks(range(len(names)), names, fontsize=8)
    left.set(xlabel="Winning model", ylabel="Owner of the query")
    figure.colorbar(image, ax=left, label="Share of the owner's queries")
    own = owners[:, None] == names.to_numpy()
    values = margins.to_numpy()
    bins = np.linspace(np.quantile(values, 0.02), values.max(), 50)
    for mask, colour, label in ((own, GENERATED, "The owner's model"), (~own, REAL, "Others")):
        right.hist(values[mask], bins, density=True, color=colour, alpha=0.6, label=label)
    right.axvline(0, color="black", linewidth=0.8)
    right.set(xlabel="Margin over the best other model (nats a sample)", ylabel="Density")
    right.legend(frameon=False)
    return figure


def _trace(ax: Axes, x: np.ndarray, rate: float, start: int, stop: int, colour: str) -> None:
    step = max(1, (stop - start) // _TRACE_BINS)
    x, places = x[start:stop], np.arange(0, stop - start, step)
    extremes = np.column_stack([np.fmin.reduceat(x, places), np.fmax.reduceat(x, places)])
    ax.plot((start + places.repeat(2)) / rate, extremes.ravel(), color=colour, linewidth=0.7)
    ax.set_xlim(start / rate, stop / rate)


def scan_figure(
    recording: Recording, score: np.ndarray, threshold: float, intervals: pd.DataFrame, title: str
) -> Figure:
    """Plot the score of a whole recording, then signal and score around its highest peak.

    `score` has a value in nats for each sample. `intervals` has `start` and `stop` in seconds.
    """
    figure, ((whole,), (signal,), (close,)) = grid(3, 1, 11, 6)
    rate, length = recording.rate, len(score)
    width = min(length, max(round(_ZOOM_SECONDS * rate), 1500))
    start = int(np.clip(np.nanargmax(score) - width // 2, 0, length - width))
    _trace(whole, score, rate, 0, length, "black")
    _trace(signal, recording.x, rate, start, start + width, REAL)
    _trace(close, score, rate, start, start + width, "black")
    for ax, height in ((whole, 0.05), (signal, 1), (close, 1)):
        for reason, rows in intervals.groupby("reason"):
            spans = list(zip(rows["start"], rows["stop"] - rows["start"], strict=True))
            style = {"color": _COLOURS[str(reason)], "alpha": 0.35, "label": reason}
            ax.broken_barh(spans, (1 - height, height), transform=ax.get_xaxis_transform(), **style)
    for ax in (whole, close):
        ax.axhline(threshold, color=_COLOURS["surprise"], linestyle="--", label="threshold")
        ax.set(ylabel="Surprise (nats)", ylim=(0, 1.15 * max(np.nanmax(score), threshold)))
    whole.set_title(title, loc="left")
    whole.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderpad=0)
    signal.set_ylabel(f"{recording.channel} {recording.units}".strip() or "Signal")
    close.set_xlabel("Seconds")
    return figure


def repair_figure(
    real: Recording, fills: dict[str, np.ndarray], gaps: np.ndarray, title: str
) -> Figure:
    """Plot filled gaps, with a row for each method and a column for each gap.

    `fills` has the whole filled signal by method, and `gaps` each start and stop in samples.
    """
    figure, axes = grid(len(fills), len(gaps), 11, 6, sharex="col", sharey="col")
    for row, (name, x) in zip(axes, fills.items(), strict=True):
        for ax, (start, stop) in zip(row, gaps, strict=True):
            reach = round(1.5 * (stop - start))
            around = np.arange(max(start - reach, 0), min(stop + reach, len(x)))
            inside = np.arange(start - 1, stop + 1)
            ax.axvspan(start / real.rate, stop / real.rate, color="#eeeeee")
            ax.plot(around / real.rate, real.x[around], color=REAL, linewidth=0.8, label="Real")
            ax.plot(inside / real.rate, x[inside], color=GENERATED, linewidth=1.3, label="Filled")
        row[0].set_ylabel(f"{name}\n{real.units}")
    axes[0, 0].set_title(title, loc="left")
    axes[0, -1].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    figure.supxlabel("Seconds; the grey part was hidden", fontsize=10)
    return figure
