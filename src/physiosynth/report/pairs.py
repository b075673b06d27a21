"""Generated segments over real ones, as in Figures 8–11 of Hazra and Byun 2020."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from physiosynth.io import Segments
from physiosynth.metrics.distances import pearson
from physiosynth.report.style import GENERATED, REAL, grid

_MOST_CLASSES = 20


def pairs_figure(real: Segments, synthetic: Segments, title: str) -> Figure:
    """The first generated segment of each class, and the real one of that class most like it."""
    held_out = pd.Series(real.label).value_counts().index
    labels = [label for label in held_out if label in np.asarray(synthetic.label)][:_MOST_CLASSES]
    columns = int(np.clip(len(labels), 1, 4))
    rows = max(1, -(-len(labels) // columns))
    figure, axes = grid(rows, columns, 9, 1 + 1.4 * rows, sharex=True)
    times = np.arange(real.length) / (real.rate or 1.0)
    for ax, label in zip(axes.flat, labels, strict=False):
        made, candidates = synthetic.x[synthetic.label == label][0], real.x[real.label == label]
        alike = pearson(candidates, made)
        ax.plot(times, candidates[alike.argmax()], color=REAL, linewidth=1)
        ax.plot(times, made, color=GENERATED, linewidth=1)
        ax.set_title(f"{label}   r = {alike.max():.3f}", loc="left", fontsize="medium")
    for ax in axes.flat[len(labels) :]:
        ax.remove()
    figure.supxlabel("seconds", fontsize="medium")
    figure.suptitle(f"{title}: generated in green, its best held-out match in red")
    return figure
