"""The figures of Chen et al. 2018, and views of what its models learn."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sklearn.decomposition import PCA

from physiosynth.dsp.noise import Contamination
from physiosynth.dsp.windows import spread
from physiosynth.io import Segments
from physiosynth.report.figures.style import REAL, grid

_NOISES = {
    "clean": Contamination(),
    "variance 0.01, sine 0.05": Contamination(variance=0.01, sine=0.05),
    "variance 0.05, sine 0.05": Contamination(variance=0.05, sine=0.05),
    "sine 0.1": Contamination(sine=0.1),
    "salt and pepper 0.05": Contamination(salt_and_pepper=0.05),
    "Poisson 255": Contamination(poisson=255),
}


def peaks_figure(excerpt: Segments, peaks: np.ndarray) -> Figure:
    """Plot the first segment with its R peaks, whose times are in seconds (Figure 3)."""
    figure, axes = grid(1, 1, 9, 2.4)
    x, times = excerpt.x[0], np.arange(excerpt.length) / (excerpt.rate or 1)
    axes[0, 0].plot(times, x, color=REAL, linewidth=0.8)
    axes[0, 0].plot(peaks, np.interp(peaks, times, x), "ko", fillstyle="none")
    axes[0, 0].set(title="Detected R peaks", xlabel="seconds")
    return figure


def _panels(traces: dict[str, np.ndarray], behind: np.ndarray, columns: int) -> Figure:
    rows = -(-len(traces) // columns)
    figure, axes = grid(rows, columns, 9, 0.4 + 1.7 * rows, sharex=True, sharey=True)
    for ax, (name, x) in zip(axes.flat, traces.items(), strict=False):
        ax.plot(x, color=REAL, linewidth=0.9)
        ax.plot(behind, color="black", linewidth=0.5)
        ax.set_title(name, loc="left", fontsize="medium")
    for ax in axes.flat[len(traces) :]:
        ax.remove()
    figure.supxlabel("sample", fontsize="medium")
    return figure


def examples_figure(examples: Segments) -> Figure:
    """Plot the first segment in black, with each of the others in turn (Figure 4)."""
    traces = dict(zip(np.asarray(examples.label)[1:], examples.x[1:], strict=True))
    return _panels(traces, examples.x[0], 4)


def noises_figure(segment: np.ndarray) -> Figure:
    """Plot one segment under each kind of noise (Figure 5)."""
    rng = np.random.default_rng(0)
    return _panels({name: add(segment[None], rng)[0] for name, add in _NOISES.items()}, segment, 3)


def latent_figure(
    codes: np.ndarray, labels: np.ndarray, subjects: np.ndarray, title: str
) -> Figure:
    """Plot test codes by label and by record, on their first two principal axes."""
    figure, ((left, right),) = grid(1, 2, 10, 4, sharex=True, sharey=True)
    rows = spread(len(codes), 1500)
    with np.errstate(invalid="ignore"):  # collapsed codes have no variance to divide by
        points = PCA(2, random_state=0).fit_transform(np.pad(codes[rows], ((0, 0), (0, 1))))
    for label in np.unique(labels):
        left.scatter(*points[labels[rows] == label].T, s=5, label=label)
    right.scatter(*points.T, s=5, c=pd.factorize(subjects[rows])[0], cmap="tab20")
    left.set(title="by label", xlabel="first principal axis", ylabel="second principal axis")
    right.set(title="by record", xlabel="first principal axis")
    figure.legend(loc="outside left center", frameon=False, markerscale=3)
    figure.suptitle(f"Codes of the test segments: {title}")
    return figure


def confusion_figure(counts: pd.DataFrame, title: str) -> Figure:
    """Plot a confusion matrix (true × predicted), shaded by the fraction of each row."""
    figure, axes = grid(1, 1, 5.5, 4.2)
    ax, fractions = axes[0, 0], counts.div(counts.sum(axis=1), axis=0).to_numpy()
    ax.imshow(fractions, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), count in np.ndenumerate(counts.to_numpy()):
        colour = "white" if fractions[row, column] > 0.6 else "black"
        ax.text(column, row, count, ha="center", va="center", color=colour, fontsize=9)
    ax.set_xticks(range(counts.shape[1]), counts.columns)
    ax.set_yticks(range(counts.shape[0]), counts.index)
    ax.set(title=title, xlabel="answer of the nearest neighbours", ylabel="truth")
    return figure


def rate_figure(panels: dict[str, pd.DataFrame]) -> Figure:
    """Plot accuracy against the compression rate, with a panel for each table (Figure 6)."""
    figure, axes = grid(1, len(panels), 1.5 + 4 * len(panels), 3.4)
    for ax, (title, table) in zip(axes.flat, panels.items(), strict=True):
        for model, rows in table.sort_values("rate").groupby("model"):
            ax.plot(rows["rate"], 100 * rows["accuracy"], ".-", label=model)
        ax.axhline(100 * table["raw_accuracy"].mean(), color="grey", ls="--", label="raw samples")
        ax.set(title=title, xscale="log", xlabel="code size / input size", ylabel="accuracy, %")
        rates = table["rate"].unique()
        ax.set_xticks(rates, [f"{rate:.3g}" for rate in rates])
        ax.minorticks_off()
        ax.set_yticks([tick for tick in ax.get_yticks() if ax.get_ylim()[0] <= tick <= 100])
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def bars_figure(panels: dict[str, pd.DataFrame]) -> Figure:
    """Plot the accuracy of each run as a bar (Figure 7, or any other runs)."""
    sizes = [len(table) for table in panels.values()]
    figure, axes = grid(len(panels), 1, 9, 0.7 + sum(0.5 + 0.27 * n for n in sizes), sharex=True)
    axes[0, 0].get_gridspec().set_height_ratios(sizes)
    for ax, (title, table) in zip(axes.flat, panels.items(), strict=True):
        rows = np.arange(len(table))
        bars = ax.barh(rows, 100 * table["accuracy"], color="#a9c8e4")
        ax.bar_label(bars, fmt="%.1f", label_type="center", fontsize="small")
        (markers,) = ax.plot(100 * table["raw_accuracy"], rows, "k|", markersize=12)
        ax.set_yticks(rows, table["run"], fontsize="small")
        ax.set(title=title, xlim=(0, 101), ylim=(len(rows) - 0.5, -0.5))
    axes[-1, 0].set_xlabel("accuracy, %")
    names = ["codes", "raw samples"]
    figure.legend([bars, markers], names, loc="outside lower left", ncols=2, frameon=False)
    return figure
