"""Results as the report and the docs read them: a run's folder, or its small published copy."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from physiosynth import project
from physiosynth.io.dataframes import read_csv
from physiosynth.report.pseudonyms import Pseudonyms, is_own_source

SOURCES = "runs.json"
DATA = "data.json"  # the hash of each recording's file, and each model's signal, rate and units
MEMBERS = "runs"  # of a comparison: a folder for each line of SOURCES, numbered from 0
OWN_FILES = "own files"
LISTING = ".physiosynth-run"
# The report shows the first match of each pattern in a result's figures/.
FIGURES = {
    "history": "history-*.png",
    "error_matrix": "error_matrix.png",
    "synthesis": "synthesis-*.png",
    "segments": "segments.png",
}
_MAX_DEPTH = 5
_NO_RESULTS = {"mlruns", "node_modules", "stages"}


def _texts(setting: Any) -> list[str]:
    """List what a setting holds, be it one value, a list, or a table by signal."""
    parts = list(setting.values()) if isinstance(setting, dict) else setting
    if isinstance(parts, list):
        return [text for part in parts for text in _texts(part)]
    return [] if setting is None else [str(setting)]


def data_name(data: dict[str, Any]) -> str:
    """Name the data by its databases, or else its kind of source."""
    if "_target_" not in data:  # a source for each signal
        sources = (each for each in data.values() if isinstance(each, dict))
        return " + ".join(dict.fromkeys(map(data_name, sources)))
    if is_own_source(data):
        return OWN_FILES
    return " + ".join(dict.fromkeys(_texts(data.get("slug")))) or data["_target_"].split(".")[-2]


def pseudonyms_of(run: Path) -> Pseudonyms:
    """Find what stands for the names of a finished run's recordings."""
    subjects = json.loads((run / "manifest.json").read_bytes())["subjects"]
    return Pseudonyms(yaml.safe_load((run / "config.yaml").read_bytes()), subjects)


def describe_run(folder: Path) -> dict[str, Any]:
    """Describe where a finished run's result came from."""
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    config, subjects = yaml.safe_load((folder / "config.yaml").read_bytes()), manifest["subjects"]
    found = {key: config[key] for key in ("experiment", "name", "profile", "recipe", "seed")}
    if found["name"] and (pseudonyms := Pseudonyms(config, subjects)):
        found["name"] = pseudonyms.text(str(found["name"]))
    found |= {"data": data_name(config["data"]), "subjects": len(subjects)}
    found["origins"] = sorted({subject["origin"] for subject in subjects})
    found |= {"mlflow_run": manifest["mlflow_run"]} | manifest.get("provenance", {})
    if times := [json.loads(path.read_text()) for path in folder.glob("training/*/seconds.json")]:
        found["train_cpu_seconds"] = round(sum(each["cpu"] for each in times))
    if (folder / "test.npz").exists():
        with np.load(folder / "test.npz") as test:
            found["test_sha256"] = segments_hash(test["x"])
    return found


def segments_hash(x: np.ndarray) -> str:
    return hashlib.sha256(x.tobytes()).hexdigest()


@dataclass(frozen=True)
class Result:
    """A run's folder, or its small `published` copy. `result[name]` is one metric.

    `runs` has what `describe_run` returns for its run, or for each run that was joined into it.
    """

    folder: Path
    runs: list[dict[str, Any]]
    published: bool

    @classmethod
    def read(cls, folder: Path) -> "Result":
        """Open a result."""
        if (folder / SOURCES).exists():
            return cls(folder, json.loads((folder / SOURCES).read_text("utf-8")), True)
        return cls(folder, [describe_run(folder)], False)

    @property
    def run(self) -> dict[str, Any]:
        """The description of the first run."""
        return self.runs[0]

    @property
    def is_comparison(self) -> bool:
        """Whether `physiosynth compare` made it, from however few runs."""
        return not (self.folder / "config.yaml").exists()

    @property
    def is_evidence(self) -> bool:
        """Whether it can test a paper's claim, which a demo or a simulated signal cannot."""
        return all(r["profile"] != "demo" and "simulated" not in r["origins"] for r in self.runs)

    @cached_property
    def metrics(self) -> dict[str, float]:
        """The contents of `metrics.json`, or nothing if there is no such file."""
        path = self.folder / "metrics.json"
        return json.loads(path.read_text("utf-8")) if path.exists() else {}

    @cached_property
    def config(self) -> dict[str, Any]:
        """The settings of a single run."""
        return yaml.safe_load((self.folder / "config.yaml").read_bytes())

    def __getitem__(self, metric: str) -> float:
        """Return a metric, so that a template can write `ecg.source_error`."""
        return self.metrics[metric]

    @cached_property
    def _read_csv(self) -> Callable[[Path], pd.DataFrame]:
        return cache(read_csv)  # the claims ask for the same few tables hundreds of times

    def table(self, name: str) -> pd.DataFrame:
        """Read the result's table `name`.csv."""
        return self._read_csv(self.folder / f"{name}.csv").copy(deep=False)

    def tables(self, name: str) -> pd.DataFrame:
        """Join the tables of all a run's models, with each one's name in the column `model`."""
        ending = f"-{name}.csv"
        if not (paths := sorted(self.folder.glob(f"*{ending}"))):
            return self.table(name).assign(model="")
        tables = {path.name.removesuffix(ending): self._read_csv(path) for path in paths}
        return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)

    def scores(self, failed: Sequence[str] = ()) -> pd.DataFrame:
        """Give the scorecard by source, as a mean over the models. Those in `failed` score 0."""
        table = self.tables("scorecard")
        zeroed = table["model"].isin(failed) & (table["source"] == "synthetic")
        numbers = table.select_dtypes("number")
        kept = np.where(zeroed.to_numpy()[:, None], 0, numbers)
        return pd.DataFrame(kept, table["source"], numbers.columns).groupby("source").mean()

    def accepted(self, failed: Sequence[str] = ()) -> pd.Series:
        """Give the classifier's accuracy on `generated`, `held_out` and `mean` segments.

        Each class of each model counts by its held-out segments. Models in `failed` score 0.
        """
        table = self.tables("classes").dropna(subset="accepted_held_out")
        table.loc[table["model"].isin(failed), "accepted_generated"] = 0
        shares = table.filter(like="accepted_").rename(columns=lambda name: name.split("_", 1)[1])
        return shares.mul(table["held_out"], axis=0).sum() / table["held_out"].sum()

    def rows(self, name: str, *first_cells: object) -> pd.DataFrame:
        """Select the rows of a table that begin with the given values."""
        table = self.table(name)
        return table[(table.iloc[:, : len(first_cells)] == list(first_cells)).all(axis=1)]

    def row(self, name: str, *first_cells: object) -> dict[Any, Any]:
        """Select the only row of a table that begins with the given values."""
        (row,) = self.rows(name, *first_cells).to_dict("records")
        return row

    def figure(self, name: str) -> Path | None:
        """Find one of the result's figures."""
        return min((self.folder / "figures").glob(FIGURES[name]), default=None)


def published(paper: str, root: Path | None = None) -> dict[str, Result]:
    """Read `pipelines/<paper>/results/`. A result that lacks a table or its metrics is left out."""
    paths = sorted(((root or project.pipelines()) / paper).glob(f"results/*/{SOURCES}"))
    return {path.parent.name: Result.read(path.parent) for path in paths if _is_whole(path.parent)}


def _is_whole(folder: Path) -> bool:
    return all(path.exists() for path in written_files(folder) if path.suffix in (".csv", ".json"))


@dataclass(frozen=True)
class Listing:
    """What the last run, stage, export or comparison put into a folder."""

    files: dict[str, str]  # each path's digest, which is empty if an earlier release wrote it
    recordings: str  # the digest of the user's own recordings, which is empty for public data


def read_listing(folder: Path) -> Listing:
    """Read a folder's listing, which is empty if there is none."""
    path = folder / LISTING
    lines = path.read_text("utf-8", "replace").splitlines() if path.is_file() else []
    digests = {name: digest for name, _, digest in (line.partition("\t") for line in lines)}
    recordings = digests.pop("", "")
    return Listing(digests, recordings)


def written_files(folder: Path) -> list[Path]:
    """List the paths in a folder's listing."""
    return [folder / name for name in read_listing(folder).files]


def finished_runs(folder: Path, depth: int = _MAX_DEPTH) -> Iterator[Path]:
    """Search a folder and its subfolders for finished runs."""
    try:
        if all((folder / name).is_file() for name in ("metrics.json", "manifest.json")):
            yield folder
        below = [] if (folder / "pyvenv.cfg").exists() or not depth else sorted(folder.iterdir())
    except PermissionError:
        return
    for path in below:
        if not (path.name.startswith(".") or path.name in _NO_RESULTS) and path.is_dir():
            yield from finished_runs(path, depth - 1)
