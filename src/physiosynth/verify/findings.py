"""Run the planned checks on all cores, and say of each result what they found."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import pandas as pd
from hydra.errors import HydraException
from joblib import Parallel, cpu_count, delayed
from yaml import YAMLError

from physiosynth import project, provenance
from physiosynth.errors import InputError, one_line
from physiosynth.report.results import SOURCES, Result, written_files
from physiosynth.runner.publish import edited_files
from physiosynth.verify.jobs import Failure, Figures, Job, run_job
from physiosynth.verify.plan import Check, plan
from physiosynth.verify.sources import runs_by_result
from physiosynth.verify.tolerances import Gap, gaps, is_exact

Status = Literal["confirmed", "differs", "cannot be checked"]
_Outcome = Callable[[Job], Figures | Failure]
# A gap is put down to rounding if a nudge of the weights moves some figure by a tenth as much.
_ROUNDING_FACTOR = 10
_MAX_WORKERS = 4  # each takes over a gigabyte


@dataclass(frozen=True)
class Finding:
    """What became of one result, such as "chen2018/noise"."""

    name: str
    status: Status
    detail: str

    def __str__(self) -> str:
        return f"{self.name}: {self.status}: {self.detail}"


def _mean(jobs: Sequence[Job], outcome: _Outcome) -> Figures | Failure:
    outcomes = [outcome(job) for job in jobs]
    failures = (each for each in outcomes if isinstance(each, Failure))
    return next(failures, None) or pd.DataFrame(outcomes).mean(skipna=False).to_dict()


def _judge(check: Check, outcome: _Outcome) -> tuple[Status, str, list[Gap]]:
    ours = _mean(check.jobs, outcome)
    if isinstance(ours, Failure):
        if ours.is_data:
            return "cannot be checked", ours.reason, []
        return "differs", f"today's code fails: {ours.reason}", []
    if not (found := gaps(ours, check.published, check.spread)):
        return "differs", "today's code gives none of its figures", []
    worst = max(found, key=lambda gap: gap.excess)
    if worst.excess <= 1:
        return "confirmed", check.how, found
    twin = _mean([replace(job, nudged=True) for job in check.jobs], outcome)
    compared = {gap.name: gap.ours for gap in found}
    moved = [] if isinstance(twin, Failure) else gaps(twin, compared, check.spread)
    if _ROUNDING_FACTOR * max((gap.excess for gap in moved), default=0) > worst.excess:
        return "cannot be checked", f"{worst}, but rounding alone moves it about as far", []
    return "differs", f"{check.how.format(1)}: {worst}", []


def _conclude(checks: list[Check] | str, outcome: _Outcome) -> tuple[Status, str]:
    if isinstance(checks, str):
        return "cannot be checked", checks
    judged = [_judge(check, outcome) for check in checks]
    said = {
        status: [text for each, text, _ in judged if each == status]
        for status in ("confirmed", "differs", "cannot be checked")
    }
    if said["differs"]:
        return "differs", said["differs"][0]
    if not (hows := said["confirmed"]):
        return "cannot be checked", said["cannot be checked"][0]
    found = [gap for *_, each in judged for gap in each]
    inexact = [gap for gap in found if not is_exact(gap)]
    worst = f"at worst {max(inexact, key=lambda gap: gap.excess)}" if inexact else "all the same"
    detail = "; ".join(how.format(hows.count(how)) for how in dict.fromkeys(hows))
    detail += f" ({len(found)} figure{'s' * (len(found) > 1)}, {worst})"
    return "confirmed", "; undecided: ".join([detail, *said["cannot be checked"][:1]])


def _damage(folder: Path) -> str:
    """Name a file that is not as it was published. A wheel leaves some weights and figures out."""
    lost = [p for p in written_files(folder) if p.suffix in (".csv", ".json") and not p.exists()]
    for paths, fault in (lost, "is missing"), (edited_files(folder), "has been edited"):
        if paths:
            return f"{paths[0].relative_to(folder).as_posix()} {fault} since it was published"
    return ""


def _caveats(result: Result, history: frozenset[str] | None) -> str:
    cited = {run["commit"] for run in result.runs if "commit" in run}
    lost = sorted(cited - history) if history else []
    notes = [f"its commit {commit[:7]} is not in the history" for commit in lost]
    notes += ["it was run with uncommitted changes"] * any(run.get("dirty") for run in result.runs)
    return "".join(f"; {note}" for note in notes)


def _chosen(names: Sequence[str]) -> list[Path]:
    """Find the results that names such as "chen2018" or "chen2018/noise" ask for."""
    root = project.pipelines()
    known = [path.parent for path in sorted(root.glob(f"*/results/*/{SOURCES}"))]
    chosen = []
    for name in names or [path.parent.name for path in sorted(root.glob("*/claims.yaml"))]:
        found = [path for path in known if name.rstrip("/") in (path.parts[-3], _name(path))]
        if names and not found:
            papers = ", ".join(dict.fromkeys(path.parts[-3] for path in known))
            raise InputError(f"{name} is not published; choose from {papers}, or PAPER/RESULT")
        chosen += found
    if not chosen:
        raise InputError(f"{root} holds no published result; restore it from git")
    return list(dict.fromkeys(chosen))


def _name(folder: Path) -> str:
    return f"{folder.parts[-3]}/{folder.name}"


def _plans(folders: list[Path]) -> dict[Path, list[Check] | str]:
    plans: dict[Path, list[Check] | str] = {}
    for home in dict.fromkeys(folder.parent for folder in folders):
        whole = [path.parent for path in sorted(home.glob(f"*/{SOURCES}"))]
        try:
            results = {folder.name: Result.read(folder) for folder in whole if not _damage(folder)}
            planned = plan(results, runs_by_result(home.parent))
        except (LookupError, TypeError, ValueError, YAMLError, HydraException) as error:
            raise InputError(
                f"a file under {home.parent} is damaged ({one_line(error)}); restore it from git"
            ) from error
        plans |= {home / name: each for name, each in planned.items() if home / name in folders}
    return plans


def verify(names: Sequence[str] = ()) -> Iterator[Finding]:
    """Yield a finding for each result of the named papers, by default of all that have claims."""
    folders, history = _chosen(names), provenance.history()
    plans = _plans(folders)
    lists = (checks for f in folders if not isinstance(checks := plans.get(f, ""), str))
    jobs = list(dict.fromkeys(job for checks in lists for check in checks for job in check.jobs))
    with TemporaryDirectory(prefix="physiosynth-verify-") as name:
        pool = Parallel(min(cpu_count(), _MAX_WORKERS), batch_size=1, return_as="generator")
        arriving = zip(jobs, pool(delayed(run_job)(job, Path(name)) for job in jobs), strict=True)
        done: dict[Job, Figures | Failure] = {}

        def outcome(job: Job) -> Figures | Failure:
            while job not in done:
                done.update([(job, run_job(job, Path(name))) if job.nudged else next(arriving)])
            return done[job]

        for folder in folders:
            if folder not in plans:
                yield Finding(_name(folder), "differs", _damage(folder))
            else:
                status, detail = _conclude(plans[folder], outcome)
                caveats = _caveats(Result.read(folder), history)
                yield Finding(_name(folder), status, detail + caveats)
