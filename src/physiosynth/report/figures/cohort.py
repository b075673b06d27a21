"""Some synthetic people, and what privacy costs them."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from physiosynth.io import Recording
from physiosynth.io.snomed import SNOMED
from physiosynth.report.figures.clinical import draw_twelve_leads, twelve_leads
from physiosynth.report.figures.style import GENERATED, REAL, grid

_MAX_CHANNELS = 4
_ROW_MILLIVOLTS = 2.6
_WAVES = {"p": "P", "N": "QRS", "t": "T"}


def people_figure(people: list[Recording]) -> Figure:
    """Draw an even number of people, each under their labels, and 12 leads on an ECG grid."""
    is_clinical, rows = twelve_leads(people[0]) is not None, len(people) // 2
    each = 1 if is_clinical else min(len(people[0].channels), _MAX_CHANNELS)
    figure, axes = grid(rows * each, 2, 15, rows * (3.95 if is_clinical else 1.1 * each))
    for number, person in enumerate(people):
        own = axes[number // 2 * each :, number % 2][:each]
        names = [SNOMED[label][1] if label in SNOMED else label for label in person.diagnoses]
        own[0].set_title(f"Synthetic: {', '.join(names) or f'person {number + 1}'}", size=10)
        if is_clinical:
            draw_twelve_leads(own[0], person)
            continue
        for ax, part in zip(own, person.split(), strict=False):
            ax.plot(np.arange(len(part.x)) / part.rate, part.x, color=GENERATED, linewidth=0.6)
            ax.set(ylabel=part.channel, xmargin=0)
            ax.tick_params(labelbottom=ax is own[-1])
    if not is_clinical:
        figure.supxlabel("seconds", size="medium")
    return figure


def rhythms_figure(people: dict[str, Recording]) -> Figure:
    """Draw lead II of each rhythm, over bars that show where its waves begin and end."""
    figure, axes = grid(1, 1, 11, 0.85 * len(people))
    ax = axes[0, 0]
    for row, (name, person) in enumerate(people.items()):
        x, level = person.x[person.channels.index("II")], -_ROW_MILLIVOLTS * row
        ax.plot(np.arange(len(x)) / person.rate, level + x - np.median(x), "k", linewidth=0.7)
        ax.text(-0.05, level, name, ha="right", va="center")
        for k, (symbol, label) in enumerate(_WAVES.items()):
            own = person.waves[person.waves["symbol"] == symbol]
            heights = np.full(len(own), level - 0.7 - 0.1 * k)
            ax.hlines(heights, own["onset"], own["offset"], f"C{k}", label=label * (row == 0))
    ax.set(xlabel="seconds", yticks=[], xmargin=0, ymargin=0.01)
    ax.spines["left"].set_visible(False)
    figure.legend(ncols=len(_WAVES), loc="outside upper right", frameon=False)
    return figure


def trade_off_figure(quality: pd.DataFrame, epsilon: float) -> Figure:
    """Draw the utility of private fits against ε, and against the number of people."""
    figure, axes = grid(1, 2, 9, 3.6)
    fits, most = quality[quality["names"] == "unknown"], quality["people"].max()
    sides = {
        "epsilon": (fits[fits["people"] == most], f"ε, with {most} people"),
        "people": (fits[fits["epsilon"] == epsilon], f"People, at ε = {epsilon:g}"),
    }
    for ax, (column, (own, title)) in zip(axes.ravel(), sides.items(), strict=True):
        shares = 100 * own["utility_share"].astype(float)
        means = shares.groupby(own[column]).mean()
        ax.plot(own[column], shares, ".", color=GENERATED, alpha=0.4, label="one fit")
        ax.plot(means, "o-", color=GENERATED, label="mean")
        ax.axhline(100, color=REAL, linewidth=1, label=f"{most} real people")
        ax.set(xscale="log", xlabel=title, ylim=(50, 102))
        ax.set_xticks(means.index, [f"{each:g}" for each in means.index])
        ax.minorticks_off()
    axes[0, 0].set_ylabel("AUROC of ten labels, % of real")
    axes[0, 1].legend(loc="lower right")
    return figure
