"""Any files that can be read, side by side: `physiosynth plot`."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from physiosynth.dsp.windows import spread
from physiosynth.errors import InputError
from physiosynth.io import Recording, Segments, guess_signal
from physiosynth.io.units import unit_key
from physiosynth.report.figures import clinical
from physiosynth.report.figures.style import GENERATED

_log = logging.getLogger(__name__)
_SECONDS = 10
_BREATHING_SECONDS = 60
_MIN_SAMPLES = 300  # by default, so that a slow signal shows more than a few points
_MAX_CHANNELS = 24
_MAX_SEGMENTS = 30
_MAX_LABELS = 60  # annotations in view; of more, only the unusual ones are marked
_MAX_MARKS = 2000
_COLUMNS = 3  # of files; more go into further rows
_PIXELS = 2000  # a longer trace is drawn as its range in so many bins
_MARK = "#245a9e"
_TIME_UNITS = (("hours", 3600), ("minutes", 60), ("seconds", 1))


def _trace(ax: Axes, part: Recording, start: float, stop: float, unit: float) -> None:
    first = round(start * part.rate)
    x, colour = (
        part.x[first : round(stop * part.rate) + 1],
        GENERATED if part.synthetic else "black",
    )
    if len(x) <= 4 * _PIXELS:
        ax.plot((first + np.arange(len(x))) / part.rate / unit, x, color=colour, linewidth=0.7)
    else:  # every peak stays visible, however long the recording is
        edges = np.arange(0, len(x), len(x) // _PIXELS)
        low, high = np.fmin.reduceat(x, edges), np.fmax.reduceat(x, edges)
        ax.fill_between((first + edges) / part.rate / unit, low, high, color=colour, linewidth=0.4)
    ax.set_xlim(start / unit, stop / unit)


def _annotate(ax: Axes, part: Recording, start: float, stop: float, unit: float) -> None:
    inside = np.flatnonzero((part.mark_times >= start) & (part.mark_times <= stop))
    if len(inside) > _MAX_LABELS:
        names, counts = np.unique(part.mark_labels[inside], return_counts=True)
        if counts.max() > _MAX_LABELS:
            inside = inside[part.mark_labels[inside] != names[counts.argmax()]]
    place, times = ax.get_xaxis_transform(), part.mark_times / unit
    shown = inside[spread(len(inside), _MAX_MARKS)]
    ax.vlines(times[shown], 0.94, 1, transform=place, colors=_MARK, linewidths=0.7)
    for k in inside if len(inside) <= _MAX_LABELS else []:
        note = part.mark_notes[k] if len(part.mark_notes) == len(times) else ""
        text = note if note and part.mark_labels[k] in '+"' else part.mark_labels[k]
        text = "".join(filter(str.isprintable, text))[:20]
        ax.text(
            times[k], 1.01, text, ha="center", va="bottom", size=7, color=_MARK, transform=place
        )


def _unit(seconds: float) -> tuple[str, float]:
    return next((each for each in _TIME_UNITS if seconds > 5 * each[1]), _TIME_UNITS[-1])


def _name(part: Recording | Segments) -> str:
    return f"{part.channel[:20]}\n{part.units[:12]}".strip()


def _scale_key(part: Recording | Segments) -> str:
    return f"{part.channel[:16]}\n{unit_key(part.units)}"  # EDF shortens a name to 16 characters


def _span(parts: list[Recording], start: float, seconds: float | None) -> tuple[float, float]:
    length = max(part.seconds for part in parts)
    if start >= length:
        raise InputError(f"it ends at {length:g} s; give a --start before that")
    is_breathing = all(guess_signal(part.channel) == "resp" for part in parts)
    usual = max(_BREATHING_SECONDS if is_breathing else _SECONDS, _MIN_SAMPLES / parts[0].rate)
    return start, min(start + (seconds or usual), length)


def _as_twelve_leads(parts: list[Recording], start: float, stop: float) -> Recording | None:
    """Cut out the span, if it is the ten seconds of a 12-lead ECG."""
    if abs(stop - start - clinical.SECONDS) > 0.5 or len({part.rate for part in parts}) > 1:
        return None
    rate, first = parts[0].rate, parts[0]
    rows = [part.x[round(start * rate) : round(stop * rate)] for part in parts]
    cut = Recording.stack(
        [Recording(x, rate, p.channel, p.units) for x, p in zip(rows, parts, strict=True)]
    )
    cut = replace(cut, mark_times=first.mark_times - start, mark_labels=first.mark_labels)
    return cut if len(parts) == 12 and clinical.twelve_leads(cut) else None


def _draw_recording(
    panel: SubFigure, parts: list[Recording], start: float, stop: float
) -> dict[str, Axes]:
    """Draw a span of each channel, and under them all of the first. Return the channels' axes."""
    length, leads = max(part.seconds for part in parts), _as_twelve_leads(parts, start, stop)
    has_overview = stop - start < 0.9 * length
    heights = ([6.0] if leads else [1.0] * len(parts)) + [0.7] * has_overview
    axes = panel.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    if has_overview:
        name, unit = _unit(length)
        _trace(axes[-1], parts[0], 0, length, unit)
        axes[-1].axvspan(start / unit, stop / unit, color="#f0a202", alpha=0.6, linewidth=2)
        axes[-1].set(xlabel=f"the whole of {parts[0].channel or 'it'}, in {name}", yticks=[])
    if leads:
        clinical.draw_twelve_leads(axes[0], leads)
        return {}
    name, unit = _unit(stop - start)
    for ax, part in zip(axes, parts, strict=False):
        _trace(ax, part, start, stop, unit)
        ax.set_ylabel(_name(part), rotation=0, ha="right", va="center", size=9)
        ax.tick_params(labelbottom=part is parts[-1], labelsize=8)
    axes[len(parts) - 1].set_xlabel(name)
    _annotate(axes[0], parts[0], start, stop, unit)
    return {_scale_key(part): ax for ax, part in zip(axes, parts, strict=False)}


def _draw_segments(panel: SubFigure, parts: list[Segments]) -> dict[str, Axes]:
    first, axes = parts[0], panel.subplots(len(parts), squeeze=False, sharex=True)[:, 0]
    rows = spread(len(first), int(np.clip(10_000 // first.length, 3, _MAX_SEGMENTS)))
    labels = np.full(len(rows), "") if first.label is None else first.label[rows]
    for ax, part in zip(axes, parts, strict=True):
        for k, label in enumerate(np.unique(labels)):
            x, times = part.x[rows[labels == label]].T, np.arange(part.length) / (part.rate or 1)
            ax.plot(times, x, color=f"C{k}", linewidth=0.7, alpha=0.6)[0].set_label(f" {label}")
        ax.set_ylabel(_name(part), rotation=0, ha="right", va="center", size=9)
    if 1 < len(set(labels)) <= 10:
        axes[0].legend(frameon=False, ncols=5, fontsize=8)
    unit = "seconds" if first.rate else "samples"
    axes[-1].set_xlabel(f"{unit}; {len(rows)} of {len(first):,} segments")
    return {_scale_key(part): ax for ax, part in zip(axes, parts, strict=True)}


def files_figure(
    files: list[tuple[str, list[Any]]], start: float = 0, seconds: float | None = None
) -> Figure:
    """Draw files side by side: channels stacked, 12 leads on an ECG grid, segments overlaid.

    A file is its title and its channels. If the `seconds` from `start` are not all of a recording,
    a strip below shows the whole. Channels of one name and unit share their scale.
    """
    spans, heights = [], []
    for title, parts in files:
        if len(parts) > _MAX_CHANNELS:
            _log.warning(f"{title}: drew {_MAX_CHANNELS} of {len(parts)} channels; see --channels.")
        try:
            span = _span(parts, start, seconds) if isinstance(parts[0], Recording) else None
        except InputError as error:
            raise InputError(f"{title}: {error}") from None
        is_clinical = span and _as_twelve_leads(parts, *span)
        stacked = 2.6 + 0.75 * min(len(parts), _MAX_CHANNELS) + 0.7 * (len(parts) < 4)
        spans.append(span)
        heights.append((6.8 if len(files) == 1 else 4.6) if is_clinical else stacked)
    columns = min(len(files), _COLUMNS)
    rows, width = -(-len(files) // columns), 12 if columns == 1 else 8 * columns
    figure = Figure(figsize=(width, rows * max(heights)), dpi=110, layout="constrained")
    panels, shared = figure.subfigures(rows, columns, squeeze=False).flat, dict[str, list[Axes]]()
    for panel, (title, parts), span in zip(panels, files, spans, strict=False):
        shown = parts[:_MAX_CHANNELS]
        axes = _draw_recording(panel, shown, *span) if span else _draw_segments(panel, shown)
        is_unsaid = parts[0].synthetic and "synthetic" not in title
        panel.suptitle(title + " (synthetic)" * is_unsaid, size=11)
        for ax in panel.axes:
            ax.spines[["top", "right"]].set_visible(False)
        for name, ax in axes.items():
            shared.setdefault(name, []).append(ax)
    for same in shared.values():
        # Each keeps its own level, which may differ between two recorders or two people.
        half = max(np.ptp(ax.get_ylim()) for ax in same) / 2
        for ax in same:
            ax.set_ylim(np.mean(ax.get_ylim()) + np.array([-half, half]))
    return figure
