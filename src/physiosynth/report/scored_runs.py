"""Every run and control that was scored on one and the same test set, by its own scorecard."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from physiosynth.report.results import Result

COLUMNS = {
    "c2st_auc": "Trees' AUC",
    "coverage": "Coverage",
    "precision": "Precision",
    "copy_rate": "Copy rate",
    "v_f1": "F1 of V",
    "rmse_random": "RMSE",
}
_OWN = "synthetic"


@dataclass(frozen=True)
class Entry:
    """One row of the table."""

    name: str
    control: bool
    scores: dict[str, Any]
    result: Result


def _v_f1(result: Result, source: str) -> float | None:
    if not (result.folder / "utility.csv").exists():
        return None
    rows = result.rows("utility", "real" if source == "other real" else source, "V")
    return float(rows["f1"].iloc[0]) if len(rows) else None


def scored_runs(results: Sequence[Result]) -> list[Entry]:
    """Order the generators and controls on the test set that most published results share."""
    scored = [r for r in results if len(r.runs) == 1 and (r.folder / "scorecard.csv").exists()]
    scored = [r for r in scored if r.is_evidence and "test_sha256" in r.run]
    sets = Counter(r.run["test_sha256"] for r in scored if r.published)
    entries: dict[object, Entry] = {}
    for result in scored:
        if not sets or result.run["test_sha256"] != sets.most_common(1)[0][0]:
            continue
        for row in result.table("scorecard").to_dict("records"):
            source, control = row["source"], row["source"] != _OWN
            name = source if control else result.run["name"] or result.run["experiment"]
            row["v_f1"] = _v_f1(result, source)
            scores = {key: row.get(key) for key in COLUMNS}
            identity = source if control else result.folder
            entries.setdefault(identity, Entry(name, control, scores, result))
    return sorted(
        entries.values(), key=lambda e: (round(e.scores["c2st_auc"], 2), -e.scores["coverage"])
    )
