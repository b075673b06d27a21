"""Judge `physiosynth.repair` on gaps cut into each subject's test part."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from physiosynth.applications.repair import repair
from physiosynth.dsp.intervals import covered
from physiosynth.dsp.peaks import r_peaks
from physiosynth.dsp.windows import spread, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.dataframes import write_csv
from physiosynth.report.figures.applications import repair_figure
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators._recorded import recorded

_CONTEXT_SECONDS = 8  # of real signal on each side of a gap, at least
_TOLERANCE_SECONDS = 0.05
_POINTS_PER_CYCLE = 256


def _interpolated(x: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(np.isfinite(x))
    return np.interp(np.arange(len(x)), known, x[known])


def _mean_beat(x: np.ndarray, rate: float, start: int, stop: int) -> np.ndarray:
    """Repeat the neighbouring beats' mean evenly from the last R peak before to the next."""
    peaks, line = r_peaks(x, rate) * rate, _interpolated(x)
    # A beat that the gap cuts may be misplaced, or be a T wave.
    before, after = peaks[peaks < start - 0.1 * rate], peaks[peaks > stop + 0.4 * rate]
    if min(len(before), len(after)) < 2:
        return line[start:stop]
    pairs = np.vstack([np.column_stack([side[:-1], side[1:]]) for side in (before, after)])
    phases = np.linspace(0, 1, _POINTS_PER_CYCLE)
    cycles = np.interp(pairs[:, :1] + np.diff(pairs) * phases, np.arange(len(x)), line)
    span = after[0] - before[-1]
    count = max(1, round(span / np.median(np.diff(pairs))))
    edge = round(0.5 * rate)  # on each side, to set its level by
    places = np.arange(start - edge, stop + edge)
    fill = np.interp((places - before[-1]) / span * count % 1, phases, cycles.mean(axis=0))
    return (fill + np.nanmedian(x[places] - fill))[edge:-edge]


def _baselines(broken: Recording, gaps: np.ndarray, ecg: bool) -> dict[str, np.ndarray]:
    line, side = _interpolated(broken.x), int(_CONTEXT_SECONDS * broken.rate)
    beats, level = broken.x.copy(), broken.x.copy()
    for start, stop in gaps:
        around = broken.x[start - side : stop + side]
        level[start:stop] = np.nanmean(around)
        if ecg:
            beats[start:stop] = _mean_beat(around, broken.rate, side, side + stop - start)
    return ({"mean_beat": beats} if ecg else {}) | {"interpolation": line, "constant": level}


def _count_peaks(real: Recording, x: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Count the hidden R peaks, the recovered ones, and the false peaks in the gaps."""
    side, counts = int(_CONTEXT_SECONDS * real.rate), np.zeros(3, int)
    for start, stop in gaps:
        true, found = (r_peaks(y[start - side : stop + side], real.rate) for y in (real.x, x))
        near = np.abs(true[:, None] - found) <= _TOLERANCE_SECONDS
        hidden, synthetic = (
            (times * real.rate >= side) & (times * real.rate < side + stop - start)
            for times in (true, found)
        )
        recovered, false = near[hidden].any(axis=1), ~near[:, synthetic].any(axis=0)
        counts += hidden.sum(), recovered.sum(), false.sum()
    return counts


def _scores(totals: pd.Series) -> dict[str, float]:
    scores = {"rmse": np.sqrt(totals["mean_square"] / totals["gaps"])}
    if totals.get("hidden_peaks"):
        scores["peaks_recovered"] = totals["recovered_peaks"] / totals["hidden_peaks"]
        scores["false_peaks_per_gap"] = totals["false_peaks"] / totals["gaps"]
    return scores


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    data: dict[str, Any],
    seconds: PositiveFloat,
    gaps: PositiveInt,
    seed: NonNegativeInt,
) -> dict[str, float]:
    """Fill gaps cut into each test part, and pool the scores over the subjects.

    subjects.csv has a row for each subject and method. One detector finds the R peaks of the real
    and of the filled ECG.
    """
    rows, ecg = {}, trained[0].task.signal == "ecg"
    for each, _, test in recorded(trained, data):
        side, length = int(_CONTEXT_SECONDS * test.rate), max(1, round(seconds * test.rate))
        starts = window_starts(test.x, 2 * side + length, side + length)
        if not len(starts):
            raise InputError(f"{each.task.name} has no room for a gap; lower evaluate.seconds")
        cuts = starts[spread(len(starts), gaps), None] + [side, side + length]
        hidden = covered(cuts, len(test.x))
        broken = replace(test, x=np.where(hidden, np.nan, test.x))
        fills = {"model": repair(each.model, broken, seed=seed).recording.x}
        fills |= _baselines(broken, cuts, ecg)
        for method, x in fills.items():
            row = {"gaps": len(cuts), "mean_square": len(cuts) * np.mean((x - test.x)[hidden] ** 2)}
            if ecg:
                names = "hidden_peaks", "recovered_peaks", "false_peaks"
                row |= dict(zip(names, _count_peaks(test, x, cuts), strict=True))
            rows[each.task.title, method] = row
        shown = {name.replace("_", " ").capitalize(): x for name, x in fills.items()}
        del shown["Constant"]
        figure = repair_figure(test, shown, cuts[spread(len(cuts), 3)], each.task.title)
        figure.savefig(out / "figures" / f"repair-{each.task.name}.png")
    counts = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["subject", "method"])
    scores = counts.apply(lambda row: pd.Series(_scores(row)), axis=1)
    write_csv(counts.drop(columns="mean_square").join(scores), out / "subjects.csv", index=True)
    totals = counts.groupby("method", sort=False).sum()
    metrics = {"subjects": len(trained), **totals.iloc[0].filter(["gaps", "hidden_peaks"])}
    for method, row in totals.iterrows():
        prefix = "" if method == "model" else f"{method}_"
        metrics |= {prefix + name: value for name, value in _scores(row).items()}
    return metrics
