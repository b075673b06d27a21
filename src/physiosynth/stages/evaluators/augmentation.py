"""The scorecard, and whether adding generated segments helps a classifier with the rare classes."""

import time
from pathlib import Path

import numpy as np
import pandas as pd

from physiosynth.datasets.tasks import SegmentTask
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.dataframes import read_csv, write_csv
from physiosynth.metrics.utility import augmentation
from physiosynth.models.segment_model import SegmentModel
from physiosynth.report.figures.augmentation import gains_figure
from physiosynth.stages.evaluate import Trained
from physiosynth.stages.evaluators import segments
from physiosynth.stages.evaluators._files import prefix_of

_CONTROLS = {"other real": "real", "gaussian mixture": "mixture"}


def _top_up(train: Segments, model: SegmentModel, fraction: float, seed: int) -> Segments | None:
    """Generate what brings each class to `fraction` of the largest, or None if none is short."""
    labels, counts = np.unique(np.asarray(train.label), return_counts=True)
    lacking = round(fraction * counts.max()) - counts
    rng = np.random.default_rng([seed, 1])  # not the seeds of the scorecard's segments
    parts = [
        model.generate(count=count, label=label, seed=int(rng.integers(2**32)), restore=False).x
        for label, count in zip(labels.tolist(), lacking.tolist(), strict=True)
        if count > 0
    ]
    return Segments(np.vstack(parts), label=labels.repeat(lacking.clip(0))) if parts else None


def _baselines(stem: str) -> dict[str, float]:
    """Read the controls' scores and the F1 of each class from the scorecard's tables."""
    card = read_csv(Path(f"{stem}scorecard.csv")).set_index("source")
    metrics = {
        f"{short}_{measure}": card.loc[name, measure]
        for name, short in _CONTROLS.items()
        for measure in ("c2st_auc", "coverage")
        if name in card.index
    }
    if Path(f"{stem}utility.csv").exists():
        f1 = read_csv(Path(f"{stem}utility.csv")).set_index(["trained_on", "label"])["f1"]
        for (name, label), value in f1.items():
            if short := {"synthetic": "synthetic", "gaussian mixture": "mixture"}.get(name):
                metrics[f"{short}_f1_{label}"] = value
                if real := f1["real", label]:
                    metrics[f"{short}_f1_share_{label}"] = value / real
    return metrics


def _flat(table: pd.DataFrame) -> dict[str, float]:
    kept = {"real": "f1", "oversampled": ("f1", "gain"), "augmented": ("f1", "gain", "lead")}
    return {
        f"{row['trained_on']}_{column}_{row['label']}": value
        for row in table.to_dict("records")
        for column, value in row.items()
        if column.startswith(kept[row["trained_on"]]) and np.isfinite(value)
    }


def evaluate(
    trained: list[Trained],
    out: Path,
    *,
    most: int,
    controls: bool,
    share: float,
    timed: int,
    seed: int,
) -> dict[str, float]:
    """Write the scorecard, `augmentation.csv` and `timing.csv`.

    The classifier is tested on the unseen people if they have classes, or else on the test set.
    """
    if not 0 < share <= 1:
        raise InputError(f"evaluate.share is {share}; give a number above 0, up to 1")
    metrics = segments.evaluate(trained, out, most=most, controls=controls, lengths=[], seed=seed)
    for each in trained:
        task, model = SegmentTask.require(each.task), SegmentModel.require(each.model)
        prefix, started = prefix_of(task, trained), time.process_time()
        model.generate(count=timed, seed=seed)
        timing = {"segments": [timed], "cpu_seconds": [round(time.process_time() - started, 1)]}
        write_csv(pd.DataFrame(timing), out / f"{prefix}timing.csv")  # not a metric: it varies
        own = _baselines(f"{out}/{prefix}")
        if added := _top_up(task.train, model, share, seed):
            test = task.unseen if task.unseen and segments.has_classes(task.unseen) else task.test
            table = augmentation(task.train, added, test, seed)
            write_csv(table, out / f"{prefix}augmentation.csv")
            gains_figure(table).savefig(out / "figures" / f"{prefix}augmentation.png")
            own |= _flat(table)
        metrics |= {prefix + name: value for name, value in own.items()}
    return metrics
