"""Judge `physiosynth.identify` on short queries from each subject's test part."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveFloat, PositiveInt

from physiosynth.applications.adapter import Adapter
from physiosynth.applications.identify import identify, passes
from physiosynth.dsp.beat_distance import median_beats
from physiosynth.dsp.beats import find_beats
from physiosynth.dsp.shapes import pearson
from physiosynth.dsp.windows import cut, spread, window_starts
from physiosynth.errors import InputError
from physiosynth.io import Recording
from physiosynth.io.dataframes import write_csv
from physiosynth.metrics.biometrics import identification, margins, open_set
from physiosynth.report.figures.applications import identify_figure
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators._recorded import recorded

_QUERIES_PER_RESCALING = 3


def _queries(name: str, test: Recording, seconds: float, count: int) -> dict[float, Recording]:
    """Cut evenly spread queries that do not overlap, keyed by their start in seconds."""
    length = max(1, round(seconds * test.rate))
    if not len(starts := window_starts(test.x, length, length)):
        raise InputError(f"{name} has no {seconds:g} s to test on; lower evaluate.seconds")
    return {
        start / test.rate: Recording(cut(test.x, start, length), test.rate)
        for start in starts[spread(len(starts), count)]
    }


def _accepted(adapters: list[Adapter], query: Recording, costs: list[float]) -> np.ndarray:
    """Ask the two nearest models, as one of them wins with the owner's model and without it."""
    accepted = np.zeros(len(adapters), bool)
    for index in np.argsort(costs)[:2]:
        adapter = adapters[index]
        beats = median_beats(adapter.excerpts(adapter.usable(query)), adapter.rate)
        accepted[index] = passes(adapter, beats, costs[index])
    return accepted


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    data: dict[str, Any],
    seconds: PositiveFloat,
    queries: PositiveInt,
) -> dict[str, float]:
    """Write a row a query to queries.csv, and a row a subject to subjects.csv.

    For an ECG, the baseline picks the subject whose mean beat correlates best with the query's.
    """
    models, names = [each.model for each in trained], np.array([e.task.title for e in trained])
    ecg = trained[0].task.signal == "ecg"
    rows: list[tuple] = []
    templates, beats, costs, same, accepted = [], [], [], [], []
    adapters = [Adapter.of(model) for model in models]
    for owner, (each, earlier, test) in enumerate(recorded(trained, data)):
        templates += [find_beats(earlier.x, earlier.rate).mean] if ecg else []
        for start, query in _queries(each.task.name, test, seconds, queries).items():
            found = identify(query, models)
            if len(rows) % _QUERIES_PER_RESCALING == 0:
                rescaled = replace(query, x=2 * query.x + 10 * np.ptp(query.x))
                same.append(identify(rescaled, models).best == found.best)
            costs.append(list(found.scores.values()))
            accepted.append(_accepted(adapters, query, costs[-1]))
            rows.append((owner, earlier.seconds + start, np.argmin(costs[-1]), found.margin))
            beats += [find_beats(query.x, query.rate).mean] if ecg else []
    owners, starts, winners, won_by = map(np.array, zip(*rows, strict=True))
    table = pd.DataFrame({"owner": names[owners], "start": starts, "best": names[winners]})
    table = table.assign(margin=won_by, accuracy=owners == winners)
    metrics = identification(np.array(costs), owners)
    metrics |= open_set(np.array(costs), owners, np.array(accepted))
    metrics["unchanged_when_rescaled"] = float(np.mean(same))
    metrics["median_margin"] = float(np.median(won_by))
    if ecg:
        unlike = -np.column_stack([pearson(np.array(beats), mean[None]) for mean in templates])
        metrics |= {f"mean_beat_{k}": v for k, v in identification(unlike, owners).items()}
        table["mean_beat_accuracy"] = margins(unlike)[range(len(owners)), owners] > 0
    write_csv(table.rename(columns=lambda c: c.replace("accuracy", "right")), out / "queries.csv")
    subjects = table.drop(columns=["start", "best"]).groupby("owner", sort=False).mean()
    write_csv(subjects, out / "subjects.csv", index=True)
    figure = identify_figure(pd.DataFrame(margins(np.array(costs)), columns=names), names[owners])
    figure.savefig(out / "figures" / "identify.png")
    return {"subjects": len(models), "queries": len(table), "chance": 1 / len(models)} | metrics
