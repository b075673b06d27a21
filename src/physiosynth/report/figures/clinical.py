"""A 12-lead ECG as a clinician reads it: four columns and a rhythm strip, on millimetre paper."""

import numpy as np
from matplotlib.axes import Axes

from physiosynth.io import Recording
from physiosynth.io.units import unit_key

SECONDS = 10
_LAYOUT = (("I", "aVR", "V1", "V4"), ("II", "aVL", "V2", "V5"), ("III", "aVF", "V3", "V6"))
_ROW_MILLIVOLTS = 3
_MILLIVOLTS = {"v": 1e3, "mv": 1, "uv": 1e-3}
_PAPER = "#e58c8c"


def twelve_leads(recording: Recording) -> dict[str, np.ndarray] | None:
    """Pick out the standard leads by their usual names, in mV, if all 12 are there in volts."""
    parts = {
        p.channel.casefold().removeprefix("ecg ").removeprefix("lead "): p
        for p in recording.split()
    }
    found = {name: parts.get(name.casefold()) for row in _LAYOUT for name in row}
    leads = {
        name: part.x * _MILLIVOLTS[unit_key(part.units)]
        for name, part in found.items()
        if part and unit_key(part.units) in _MILLIVOLTS
    }
    return leads if len(leads) == len(found) else None


def draw_twelve_leads(ax: Axes, recording: Recording, colour: str = "black") -> None:
    """Draw the first 10 s at 25 mm a second and 10 mm a millivolt, with the beats' symbols."""
    leads, width = twelve_leads(recording), SECONDS / len(_LAYOUT[0])
    assert leads
    panels = [(n, r, c * width, width) for r, row in enumerate(_LAYOUT) for c, n in enumerate(row)]
    for name, row, start, seconds in [*panels, ("II", len(_LAYOUT), 0, SECONDS)]:
        first, level = round(start * recording.rate), -_ROW_MILLIVOLTS * row
        x = leads[name][first : first + round((seconds - 0.04) * recording.rate)]
        x = x - (np.nanmedian(x) if np.isfinite(x).any() else 0)
        ax.plot(start + np.arange(len(x)) / recording.rate, level + x, color=colour, linewidth=0.7)
        ax.text(start + 0.04, level + 0.9, name, size=8, weight="bold")
    bottom, top = -_ROW_MILLIVOLTS * len(_LAYOUT) - 1.5, 2
    for time, label in zip(recording.mark_times, recording.mark_labels, strict=True):
        if 0 <= time < SECONDS and len(label) == 1:
            ax.text(time, bottom + 0.15, label, ha="center", size=7, color="#245a9e")
    ax.text(SECONDS - 0.04, top - 0.1, "25 mm/s, 10 mm/mV", ha="right", va="top", size=7)
    ax.plot([-0.4, -0.3, -0.3, -0.1, -0.1, -0.02], [0, 0, 1, 1, 0, 0], color=colour, linewidth=0.7)
    for squares, linewidth in (1, 0.15), (5, 0.5):
        style = {"colors": _PAPER, "linewidths": linewidth, "zorder": 0}
        ax.vlines(np.arange(-0.4, SECONDS + 0.01, 0.04 * squares), bottom, top, **style)  # type: ignore[arg-type]
        ax.hlines(np.arange(bottom, top + 0.01, 0.1 * squares), -0.4, SECONDS, **style)  # type: ignore[arg-type]
    ax.set(xlim=(-0.4, SECONDS), ylim=(bottom, top), aspect=0.4)
    ax.set_axis_off()
