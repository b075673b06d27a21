"""The jobs of a Hydra sweep: their share of the cores, their MLflow tags, and their table.

Jobs may run in other processes or on other machines, so each leaves its row in the workspace. The
rows stay until every job has finished, and the same command then runs only what is missing.
"""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.core.utils import env_override
from joblib import cpu_count, effective_n_jobs
from threadpoolctl import threadpool_limits

from physiosynth.config import resolve
from physiosynth.datasets.access import narrow, umask_after
from physiosynth.errors import InputError, one_line
from physiosynth.io import Target
from physiosynth.io.atomic import atomic, remove
from physiosynth.io.dataframes import write_csv
from physiosynth.logs import prefixed
from physiosynth.report.run_names import short_name
from physiosynth.runner import pipeline
from physiosynth.runner.objective import RESULTS, objective_of, value_of
from physiosynth.stages.folders import read_manifest
from physiosynth.stages.workspace import code_hash, end_with_parent, folder_for, locked

FINISHED = "finished"
_TABLE = "sweep.csv"
DESCRIPTION = ["job", "overrides", "status", "error", "out", "mlflow_run"]


@contextmanager
def _core_limit(launcher: Any) -> Iterator[None]:
    """Keep a job's workers and threads to the cores that its launcher gives it."""
    if "n_jobs" in launcher:
        cores = max(1, cpu_count() // effective_n_jobs(launcher.n_jobs))
    elif "cpus_per_task" in launcher:
        cores = launcher.cpus_per_task or 1
    else:
        yield
        return
    limits = {"LOKY_MAX_CPU_COUNT": str(cores), "OMP_NUM_THREADS": str(cores)}
    with env_override(limits), threadpool_limits(cores):
        yield


@dataclass(frozen=True)
class Sweep:
    """A Hydra sweep, which can be resumed."""

    folder: Path  # in the workspace, with one JSON row for each job
    started: float  # its first launch, in seconds since 1970
    swept: list[str]  # the keys that vary between the jobs
    overwrite: bool

    @classmethod
    def of(cls, arguments: list[str], swept: list[str], overwrite: bool = False) -> "Sweep":
        """Start a new sweep, or find the unfinished one with the same command line."""
        folder = folder_for("sweep", arguments, os.fspath(Path.cwd()), code_hash())
        started = next((row["started"] for row in _rows(folder)), time.time())
        return cls(folder, started, swept, overwrite)

    @property
    def name(self) -> str:
        """The value of its jobs' MLflow tag `sweep`, which begins with the start time in UTC."""
        started = time.strftime("%Y%m%d-%H%M%S", time.gmtime(self.started))
        return f"{started}-{self.folder.name[-4:]}"

    @property
    def out(self) -> Path | None:
        """The folder of its jobs, once one has started."""
        return next((Path(row["sweep_out"]) for row in _rows(self.folder)), None)

    @property
    def objective(self) -> str | None:
        """The metric that its jobs return, if they name one."""
        return next((row["objective"] for row in _rows(self.folder)), None)

    def run_job(self, config: Any, hydra: Any) -> float | dict[str, float]:
        """Run one job, and record how it ended. Return its objective, or else all its metrics."""
        end_with_parent()
        objective = objective_of(config, hydra)
        out, path = Path(hydra.runtime.output_dir), self.folder / f"{hydra.job.num}.json"
        overrides = (text.lstrip("+") for text in hydra.overrides.task)
        swept = [*self.swept, *(key.lstrip("+") for key in hydra.sweeper.get("params") or ())]
        own = [text for text in overrides if text.split("=")[0] in swept]
        varied = " ".join(own)
        row = {
            "job": int(hydra.job.num),
            "overrides": varied,
            "out": os.fspath(out),
            "started": self.started,
            "objective": objective,
            "sweep_out": os.fspath(Path(hydra.sweep.dir).absolute()),
        }
        tags, result = {"sweep": self.name, "overrides": varied}, out / "metrics.json"
        if varied:
            tags["mlflow.runName"] = short_name(own)
        _write(row | {"status": "unfinished"}, path)
        try:
            # On a cluster, the job from the command before may still be at work.
            with (
                locked(folder_for("job", row["out"])),
                _core_limit(hydra.launcher),
                prefixed(f"job {row['job']}: "),  # parallel jobs share one terminal
            ):
                finished = result.exists() and result.stat().st_mtime > self.started
                Target(Path(hydra.sweep.dir) / _TABLE, overwrite=self.overwrite)
                metrics = pipeline.run(
                    resolve(config), out, tags=tags, again=not finished, overwrite=self.overwrite
                )
        except Exception as error:
            kind = "" if isinstance(error, InputError | OSError) else f"{type(error).__name__}: "
            _write(row | {"status": "failed", "error": kind + one_line(error)}, path)
            raise
        done = {"status": FINISHED, "mlflow_run": read_manifest(out)["mlflow_run"]}
        _write(metrics | row | done, path)
        return value_of(objective, metrics) if objective else metrics

    def finish(self, whole: bool) -> pd.DataFrame:
        """Write `sweep.csv`. Clear the workspace if the sweep was launched `whole` and finished."""
        rows, out = _rows(self.folder), self.out
        if out is None:
            return pd.DataFrame(columns=DESCRIPTION)
        table = (
            pd.DataFrame(rows)
            .drop(columns=["started", "objective", "sweep_out"])
            .sort_values("job")
        )
        table = table.reindex(columns=list(dict.fromkeys([*DESCRIPTION, *table.columns])))
        mask = umask_after(*map(Path, table["out"]))
        # It can be made again from the jobs' folders, so it may be replaced like a synthetic file.
        with Target(out / _TABLE, overwrite=self.overwrite).writing(synthetic=True) as scratch:
            write_csv(table, scratch)
        narrow(mask, *(out / name for name in (_TABLE, RESULTS, "multirun.yaml", ".submitit")))
        if whole and (table["status"] == FINISHED).all():
            remove(self.folder)
        return table


def _rows(folder: Path) -> list[dict[str, Any]]:
    return [json.loads(path.read_text("utf-8")) for path in folder.glob("*.json")]


def _write(row: dict[str, Any], path: Path) -> None:
    with atomic(path) as scratch:
        scratch.write_text(json.dumps(row), "utf-8")
