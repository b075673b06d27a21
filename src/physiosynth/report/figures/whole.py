"""A real recording beside a generated one."""

import numpy as np
from matplotlib.figure import Figure

from physiosynth.io import Recording
from physiosynth.report.figures.style import GENERATED, REAL, grid

_SECONDS = (10, 300)
_MAX_SAMPLES = 4000  # in the short view, so that single spikes of an EMG can be seen
_MAX_CHANNELS = 8


def whole_figure(real: Recording, synthetic: Recording, title: str) -> Figure:
    """Plot 10 s and 5 minutes of each channel, real above generated, with the beats' symbols."""
    pairs = list(zip(real.split(), synthetic.split(), strict=True))[:_MAX_CHANNELS]
    figure, axes = grid(2 * len(pairs), 2, 13, 0.8 + 2.4 * len(pairs), sharex="col")
    lengths = min(round(_SECONDS[0] * real.rate), _MAX_SAMPLES), round(_SECONDS[1] * real.rate)
    for index, pair in enumerate(pairs):
        for column, length in enumerate(lengths):
            top, bottom = axes[2 * index : 2 * index + 2, column]
            bottom.sharey(top)
            for ax, each, colour in zip((top, bottom), pair, (REAL, GENERATED), strict=True):
                x = each.x[:length]
                ax.plot(
                    np.arange(len(x)) / each.rate, x, color=colour, linewidth=0.7 - column / 2.5
                )
                ax.margins(x=0, y=0.12)
                if column == 0:
                    kind = "real" if colour == REAL else "generated"
                    ax.set_ylabel(
                        f"{each.channel} ({each.units})".removesuffix(" ()") + f"\n{kind}"
                    )
                for beat in each.annotations if column == index == 0 else []:
                    if beat.time * each.rate < len(x) and len(beat.label) == 1:
                        place = ax.get_xaxis_transform()
                        ax.text(beat.time, 1, beat.label, ha="center", size=8, transform=place)
    for ax in axes[-1]:
        ax.set_xlabel("seconds")
    figure.suptitle(title)
    return figure
