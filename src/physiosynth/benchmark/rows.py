"""A row of a leaderboard: the metrics of some samples, and what made them."""

import math
from pathlib import Path

from physiosynth import provenance
from physiosynth.benchmark import splits
from physiosynth.benchmark.protocol import measure
from physiosynth.benchmark.samples import Entry
from physiosynth.io import Segments
from physiosynth.io.source import file_digest
from physiosynth.report.leaderboard import Row, version_of


def row_of(name: str, samples: Segments, split: splits.Split) -> Row:
    """Score samples that `samples.checked` has passed."""
    metrics, origin = measure(samples, split), provenance.describe()
    row: Row = {"name": name, "yours": False, "copy": bool(metrics.pop("copy"))}
    row |= {key: round(float(each), 3) for key, each in metrics.items() if math.isfinite(each)}
    row |= {key: origin[key] for key in ("commit", "dirty", "hardware") if key in origin}
    return row | {"benchmark": version_of(split.task)}


def short_digest(path: Path) -> str:
    return file_digest(path)[:16]


def entry_row(entry: Entry, task: str) -> Row:
    """Score a file of samples, or a model's."""
    split = splits.split_of(task)
    row = row_of(entry.name, entry.samples(split), split)
    return row | {"train_cpu_seconds": entry.train_cpu_seconds, "sha256": short_digest(entry.path)}
