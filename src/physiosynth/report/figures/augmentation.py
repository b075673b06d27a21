"""The figure of what added segments do for each class."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from physiosynth.report.figures.style import GENERATED, REAL, grid

_SOURCES = {
    "oversampled": ("real segments repeated", REAL, -0.12),
    "augmented": ("synthetic segments added", GENERATED, 0.12),
}


def gains_figure(table: pd.DataFrame) -> Figure:
    """Plot each class's gain in F1 from added segments, with 95 % intervals."""
    real = table[table["trained_on"] == "real"]
    places = np.arange(len(real))
    figure, ((ax,),) = grid(1, 1, 7.5, 1.3 + 0.5 * len(real))
    ax.axvline(0, color="grey", linewidth=0.7)
    for name, (title, colour, shift) in _SOURCES.items():
        rows = table[table["trained_on"] == name]
        ax.hlines(places + shift, rows["gain_low"], rows["gain_high"], color=colour)
        ax.plot(rows["gain"], places + shift, "o", color=colour, label=title)
    ax.set_yticks(places, [f"{row.label}, F1 {row.f1:.2f}" for row in real.itertuples()])
    ax.set(xlabel="change in F1, with 95 % intervals over subjects", ylim=(len(real) - 0.5, -0.5))
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure
