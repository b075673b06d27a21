"""Which checks a published result gets. The choice rests on its published times, and no clock."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from physiosynth.report.results import DATA, MEMBERS, Result
from physiosynth.verify.jobs import STILL, Figures, Job, prediction_figures
from physiosynth.verify.sources import Run
from physiosynth.verify.tolerances import WIDE, half_precision

# In CPU seconds. They keep the four papers within a quarter of an hour on two cores.
_CHEAP_RUN = 20  # the longest training that is repeated whole
_ALLOWANCE = 12  # for the rows of a comparison, though its first is always checked
_SCORING = 3
# What training decides, and no published spread covers. It is left out after a whole rerun.
_UNSTEADY = ("cluster_accuracy", "accuracy_low", "accuracy_high")


@dataclass(frozen=True)
class Check:
    """Published figures, and the jobs whose mean should give them."""

    how: str  # completes "confirmed: ", where {} may stand for how many there are of its kind
    jobs: tuple[Job, ...]
    published: Figures
    seconds: float = 0.0
    spread: Figures = field(default_factory=dict)


def _losses(row: pd.Series) -> Figures:
    """Keep the training losses. The validation figures count neighbours in few segments."""
    names = (name for name in row.dropna().index if not name.startswith("val_"))
    return {name: float(row[name]) for name in names if name not in ("source", "epoch")}


def _first_losses(path: Path) -> Figures:
    return _losses(pd.read_csv(path).iloc[0])


def _rerun(how: str, runs: Iterable[Run], figures: dict[Any, Any], is_trained: bool) -> Check:
    """A rounding error can change a whole training at most as another seed does."""
    published = {key: value for key, value in figures.items() if not isinstance(value, str)}
    jobs = tuple(Job("rerun", run) for run in runs)
    if not is_trained:
        return Check(how, jobs, published)
    spread = 2 * std if (std := published.get("accuracy_std", 0)) > 0 else 0
    published = {key: value for key, value in published.items() if key not in _UNSTEADY}
    return Check(how, jobs, published, spread={"accuracy": spread, "val_accuracy": spread})


def _of_one_run(result: Result, run: Run, curves: dict[str, Figures]) -> Iterator[Check]:
    folder, rate = result.folder, result.config["model"].get("learning_rate")
    is_prediction = (folder / "error_matrix_mean.csv").exists()
    figures = prediction_figures(folder) if is_prediction else result.metrics
    seconds = result.run.get("train_cpu_seconds", _CHEAP_RUN + 1)
    if models := tuple(sorted(folder.glob("models/*.safetensors"))):
        which = f" of {', '.join(path.stem for path in models)}" * is_prediction
        jobs, spread = (Job("rescore", run, models),), half_precision(figures)
        yield Check(f"scored the kept weights{which}", jobs, figures, spread=spread)
    if rate == STILL:
        yield _rerun("rebuilt and scored the untrained network", [run], figures, False)
    # Of the figures that gradient descent decides, only accuracies have a tolerance for all of it.
    elif rate is None or (seconds <= _CHEAP_RUN and "accuracy" in figures):
        yield _rerun("trained and scored again", [run], figures, rate is not None)
    own = [folder / "training" / task["name"] / "losses.csv" for task in _tasks(folder)[:1]]
    losses = _first_losses(own[0]) if own else curves.get(result.run["mlflow_run"])
    if losses and rate not in (None, STILL):
        # Some processors train the flow in bfloat16, and its clusters can change.
        is_flow = result.config["model"]["_target_"].endswith(".Flow")
        spread = {name: WIDE * value for name, value in losses.items() if is_flow}
        yield Check("replayed the first epoch", (Job("replay", run),), losses, spread=spread)


def _tasks(folder: Path) -> list[dict[str, Any]]:
    return json.loads((folder / DATA).read_bytes())["tasks"] if (folder / DATA).exists() else []


def _models(runs: list[Run]) -> list[list[int]]:
    """Group the numbers of a comparison's runs that differ only in their seed."""
    groups = groupby(range(len(runs)), lambda k: replace(runs[k], seed=None))
    return [list(numbers) for _, numbers in groups]


def _first_epochs(result: Result) -> list[Figures]:
    if not (result.folder / "curves.csv").exists():
        return []
    return [_losses(row) for _, row in result.table("curves").query("epoch == 1").iterrows()]


def _of_comparison(result: Result, runs: list[Run]) -> Iterator[Check]:
    """Yield the cheapest kind of check for each row that can have one."""
    name = "accuracy" if (result.folder / "accuracy.csv").exists() else "metrics"
    rows, models = result.table(name).to_dict("records"), _models(runs)
    if len(rows) != len(models):
        return
    curves, count = _first_epochs(result), len(rows)
    is_search = any(str(key).startswith("best_") for key in rows[0])  # scored by its whole curves
    for index, (row, numbers) in enumerate(zip(rows, models, strict=True)):
        own = [runs[k] for k in numbers]
        times = [result.runs[k].get("train_cpu_seconds", _CHEAP_RUN + 1) for k in numbers]
        member = result.folder / MEMBERS / str(numbers[0]) / "losses.csv"
        if max(times) <= _CHEAP_RUN and not is_search:
            how = f"ran {{}} of {count} rows again, with all their seeds"
            check = _rerun(how, own, row, is_trained=True)
            yield replace(check, seconds=sum(times) + _SCORING * len(own))
        elif member.exists():
            how = f"replayed the first epoch for {{}} of {count} rows, with one seed"
            seconds = times[0] / len(pd.read_csv(member))
            yield Check(how, (Job("replay", own[0]),), _first_losses(member), seconds)
        elif len(curves) == count:
            how = f"replayed the first epoch for {{}} of {count} rows, with all their seeds"
            seconds = sum(times) * count / len(result.table("curves"))
            yield Check(how, tuple(Job("replay", run) for run in own), curves[index], seconds)


def plan(results: dict[str, Result], sources: dict[str, list[Run]]) -> dict[str, list[Check] | str]:
    """Give each of a paper's results its checks, or else the reason why it can have none."""
    matched = {
        name: sources[name]
        for name, result in results.items()
        if len(sources.get(name, ())) == len(result.runs)
    }
    joined = {name for name, each in results.items() if not (each.folder / "config.yaml").exists()}
    # An older result has no curve of its own, but a comparison that it is part of may have it.
    curves = {
        results[name].runs[numbers[0]]["mlflow_run"]: losses
        for name in joined & matched.keys()
        for numbers, losses in zip(
            _models(matched[name]), _first_epochs(results[name]), strict=False
        )
        if len(numbers) == 1
    }
    plans: dict[str, list[Check] | str] = {}
    planned: set[Job] = set()
    # Small results come first, so that those that join them can share their jobs at no cost.
    for name, result in sorted(results.items(), key=lambda item: len(item[1].runs)):
        if name not in joined:
            (run,) = matched.get(name, [Run(config=result.folder / "config.yaml")])
            checks = list(_of_one_run(result, run, curves))
        elif name in matched:
            checks = _affordable(_of_comparison(result, matched[name]), planned)
        else:
            plans[name] = "no stage of its pipeline makes it from these runs"
            continue
        planned |= {job for check in checks for job in check.jobs}
        minutes = max(1, round(sum(run.get("train_cpu_seconds", 0) for run in result.runs) / 60))
        plans[name] = checks or f"no weights or curves were kept, and it trains for {minutes} min"
    return {name: plans[name] for name in results}


def _affordable(checks: Iterable[Check], planned: set[Job]) -> list[Check]:
    """Take the first check, those whose jobs are done anyway, and what the allowance covers."""
    chosen: list[Check] = []
    spent = 0.0
    for check in checks:
        cost = 0 if planned.issuperset(check.jobs) else check.seconds
        if not (chosen and cost) or spent + cost <= _ALLOWANCE:
            chosen.append(check)
            spent += cost
    return chosen
