"""A scorecard as one self-contained HTML page."""

import base64
from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd
from jinja2 import PackageLoader
from matplotlib.figure import Figure

from physiosynth.dsp.shapes import unit_shape
from physiosynth.io import Segments, plain_names
from physiosynth.metrics.card import Scorecard
from physiosynth.metrics.fidelity import decibels, spectrum
from physiosynth.metrics.vectors import nearest, subsample
from physiosynth.report.claims import templates
from physiosynth.report.figures.style import GENERATED, REAL, grid
from physiosynth.report.scorecard_tables import (
    caught_rows,
    channel_rows,
    label_rows,
    metric_rows,
    utility_rows,
)

_COLOURS = {"real": REAL, "synthetic": GENERATED}
_MAX_DRAWN_CHANNELS = 12


def scorecard_page(card: Scorecard, traces: bool = False) -> str:
    """Render a scorecard's tables and spectra, without free text or rare labels, for others to see.

    Unless `traces` are asked for, not even synthetic ones are drawn, as they may be copies.
    """
    card = _anonymous(card)
    plots = {
        "Random segments, overlaid": plot_overlays,
        "Random synthetic segments, each with the real one most like it": _plot_pairs,
    }
    plots = (plots if traces else {}) | {"Mean power spectra": plot_spectra}
    shown = list(card.channels.items())[:_MAX_DRAWN_CHANNELS] or [("", card)]
    figures = {
        f"{name}: {caption}" if name else caption: _encode(plot(each.real, each.synthetic))
        for name, each in shown
        for caption, plot in plots.items()
    }
    environment = templates(autoescape=True, loader=PackageLoader("physiosynth.report", "."))
    return environment.get_template("scorecard.html").render(
        title="Scorecard of synthetic signals",
        notes=card.notes,
        metrics=metric_rows(card),
        utility=None if card.utility is None else utility_rows(card.utility),
        channels=channel_rows(card) if card.channels else None,
        labels=None if card.labels is None else label_rows(card.labels),
        caught=None if card.caught is None else caught_rows(card.caught),
        figures=figures,
    )


def _anonymous(card: Scorecard) -> Scorecard:
    """Give the channels plain names, and leave out the rows of rare labels."""
    plain = plain_names(list(card.channels))
    names = {
        own: name if plain.count(name) == 1 else f"{name} ({number})"
        for number, (own, name) in enumerate(zip(card.channels, plain, strict=True), 1)
    }

    def renamed(note: str) -> str:
        own = max((own for own in names if note.startswith(f"{own}: ")), key=len, default=None)
        return note if own is None else names[own] + note.removeprefix(own)

    def common(table: pd.DataFrame | None) -> pd.DataFrame | None:
        rows = None if table is None else table[~table["label"].isin(card.rare_labels)]
        return None if rows is None or rows.empty else rows

    caught = card.caught
    if caught is not None:
        shown, is_channel = caught["name"].to_numpy(copy=True), caught["kind"] == "channel"
        own = shown[is_channel].tolist()
        shown[is_channel] = [names.get(*pair) for pair in zip(own, plain_names(own), strict=True)]
        caught = caught.assign(name=shown)
    left_out = ["Labels that few people have are not listed."] if card.rare_labels else []
    return replace(
        card,
        notes=(*map(renamed, card.notes), *left_out),
        channels={names[own]: each for own, each in card.channels.items()},
        utility=common(card.utility),
        labels=common(card.labels),
        caught=caught,
    )


def plot_overlays(real: Segments, synthetic: Segments) -> Figure:
    """Plot random real and synthetic segments, side by side on one scale."""
    figure, (panels,) = grid(1, 2, 11, 3.2, sharey=True)
    times, unit = _times(real)
    count = int(np.clip(10_000 // real.length, 3, 40))
    for axes, name, segments in zip(panels, _COLOURS, (real, synthetic), strict=True):
        x = subsample(segments.x, count, np.random.default_rng(0))
        axes.plot(times, x.T, color=_COLOURS[name], alpha=0.4, linewidth=0.7)
        axes.set(title=name, xlabel=unit)
    panels[0].set_ylabel("amplitude")
    return figure


def plot_spectra(real: Segments, synthetic: Segments) -> Figure:
    """Plot the two spectra that `spectral_distance` compares."""
    figure, ((axes,),) = grid(1, 1, 11, 3.2)
    frequencies, expected = spectrum(real.x, real.rate or 1.0)
    found = spectrum(synthetic.x, real.rate or 1.0)[1]
    for name, power in zip(_COLOURS, (expected, found), strict=True):
        axes.plot(frequencies, decibels(power, expected), color=_COLOURS[name], label=name)
    axes.set(xlabel="Hz" if real.rate else "cycles a sample", ylabel="power density (dB)")
    axes.legend(frameon=False)
    return figure


def _plot_pairs(real: Segments, synthetic: Segments) -> Figure:
    figure, panels = grid(2, 3, 11, 4, sharex=True)
    rng = np.random.default_rng(1)
    x, pool = subsample(synthetic.x, 6, rng), subsample(real.x, 10_000, rng)
    partners = pool[nearest(unit_shape(x), unit_shape(pool))[1][:, 0]]
    times, unit = _times(real)
    for axes, *pair in zip(panels.flat, partners, x, strict=True):
        for name, trace in zip(_COLOURS, pair, strict=True):
            axes.plot(times, trace, color=_COLOURS[name], linewidth=0.9, label=name)
    figure.legend(handles=figure.axes[0].lines, loc="outside upper right", ncols=2, frameon=False)
    figure.supxlabel(unit, fontsize="medium")
    return figure


def _times(segments: Segments) -> tuple[np.ndarray, str]:
    samples = np.arange(segments.length)
    return (samples / segments.rate, "seconds") if segments.rate else (samples, "samples")


def _encode(figure: Figure) -> str:
    image = BytesIO()
    figure.savefig(image, format="png", dpi=120, metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()
