"""Where `physiosynth ui` shows each published result: the IDs of its runs, and their addresses."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from physiosynth.report.results import MEMBERS, Result


def derived_id(*parts: object) -> str:
    """Make an ID, the same in every store, for a run whose own was never recorded."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def mlflow_id(result: Result) -> str:
    """Give the ID of the run that shows a result: its own, unless it is a comparison."""
    return (
        derived_id(*result.folder.parts[-3:]) if result.is_comparison else result.run["mlflow_run"]
    )


def kept_members(results: Sequence[Result]) -> dict[Path, dict[str, Result]]:
    """Find, by ID, the runs whose files each comparison has, unless another result shows them."""
    shown = {mlflow_id(result) for result in results}
    members: dict[Path, dict[str, Result]] = {result.folder: {} for result in results}
    for result in results:
        for number, run in enumerate(result.runs):
            folder = result.folder / MEMBERS / str(number)
            if folder.is_dir() and run["mlflow_run"] not in shown:
                shown.add(run["mlflow_run"])
                members[result.folder][run["mlflow_run"]] = Result(folder, [run], published=True)
    return members


def run_link(run_id: str) -> str:
    """Give a run's address while `physiosynth ui` runs, which needs no ID of its experiment."""
    return f"http://127.0.0.1:5000/#/runs/{run_id}"


def result_link(result: Result) -> str:
    """Give the address of a result while `physiosynth ui` runs."""
    return run_link(mlflow_id(result))


def own_links(results: Sequence[Result]) -> dict[str, str]:
    """Give the address of each run that is shown by itself, and not only within a mean."""
    members = [run_id for kept in kept_members(results).values() for run_id in kept]
    return {run_id: run_link(run_id) for run_id in [*map(mlflow_id, results), *members]}
