"""What each denoiser makes of one window."""

import numpy as np
from matplotlib.figure import Figure

from physiosynth.report.figures.style import GENERATED, REAL, grid

_SECONDS = 2


def denoising_figure(
    clean: np.ndarray, results: dict[str, dict[str, np.ndarray]], rate: float, title: str
) -> Figure:
    """Plot the end of each `results[noise][method]`, a column a noise and a row a method."""
    methods = list(next(iter(results.values())))
    shape = len(methods), len(results)
    figure, axes = grid(*shape, 2 + 2.2 * shape[1], 1 + 0.8 * shape[0], sharex=True, sharey=True)
    shown = np.arange(len(clean))[-round(_SECONDS * rate) :]  # adaptive filters have settled here
    for column, (noise, traces) in zip(axes.T, results.items(), strict=True):
        column[0].set_title(noise, fontsize="medium")
        for ax, trace in zip(column, traces.values(), strict=True):
            ax.plot(shown / rate, trace[shown], color=GENERATED, linewidth=0.7)
            ax.plot(shown / rate, clean[shown], color=REAL, linewidth=0.7)
    for ax, method in zip(axes[:, 0], methods, strict=True):
        ax.set_ylabel(method.replace("_", "\n"), rotation=0, ha="right", va="center")
    figure.supxlabel("seconds", fontsize="medium")
    figure.suptitle(f"{title}: clean in red, denoised in green")
    return figure
