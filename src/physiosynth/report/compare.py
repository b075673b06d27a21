"""Join finished runs and published results of segment generators into common tables and figures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import pandas as pd
from yaml import YAMLError

from physiosynth import project
from physiosynth.errors import InputError
from physiosynth.io import Segments
from physiosynth.io.dataframes import read_csv, write_csv
from physiosynth.report.figures.segments import lengths_figure, models_figure
from physiosynth.report.figures.style import save_figure
from physiosynth.report.figures.training import loss_figure
from physiosynth.report.pseudonyms import NO_PSEUDONYMS, Pseudonyms
from physiosynth.report.results import SOURCES, Result, segments_hash
from physiosynth.settings import read_yaml

_NEEDED = ("config.yaml", "scorecard.csv")
_NEEDED_OF_RUN = (*_NEEDED, "losses.csv", "synthetic.npz", "test.npz")
_SOURCE_COLUMNS = {"scorecard": "source", "utility": "trained_on", "lengths": "source"}


@dataclass(frozen=True)
class _Run:
    """What a run's folder holds. `tables` has each table's rows, by their source.

    A published result has no segments, and may have no losses.
    """

    folder: Path
    name: str
    settings: str  # all but the seed
    seed: int | None
    test_hash: str
    test: Segments | None
    synthetic: Segments | None
    losses: pd.DataFrame | None
    tables: dict[str, dict[str, pd.DataFrame]]

    @property
    def place(self) -> str:
        """Its folder, or the name that a published result goes by."""
        is_published = self.folder.match("pipelines/*/results/*")
        return f"{self.folder.parts[-3]}/{self.folder.name}" if is_published else str(self.folder)


def _jobs(folder: Path) -> list[Path]:
    """`folder` itself, the jobs of the sweep in it, or the published result that it names."""
    if not folder.exists() and len(folder.parts) == 2:
        named = project.pipelines() / folder.parent / "results" / folder.name
        return [named if named.is_dir() else folder]
    jobs = [path.parent for path in folder.glob("*/config.yaml")]
    if (folder / "sweep.csv").exists():  # an earlier, larger sweep may have left more
        listed = {Path(out).name for out in pd.read_csv(folder / "sweep.csv")["out"]}
        jobs = [job for job in jobs if job.name in listed]
    jobs.sort(key=lambda job: (len(job.name), job.name))
    return jobs if jobs and not (folder / "config.yaml").exists() else [folder]


def runs_to_join(folders: Sequence[Path], out: Path) -> list[Path]:
    """List the runs to compare, and refuse an output folder that holds a run."""
    if (out / "config.yaml").exists() or out.is_file():
        raise InputError(f"{out} is a file or holds a run; choose another --out folder")
    runs = {job.resolve(): job for folder in folders for job in _jobs(folder)}
    if out.resolve() in runs:
        raise InputError(f"{out} is among the folders to compare; choose another --out folder")
    return list(runs.values())


def _by_source(path: Path, column: str) -> dict[str, pd.DataFrame]:
    if not path.exists():
        return {}
    return dict(list(read_csv(path).groupby(column, sort=False)))


def _read(folder: Path, pseudonyms: Pseudonyms) -> _Run:
    is_published, losses = (folder / SOURCES).is_file(), folder / "losses.csv"
    needed = _NEEDED if is_published else _NEEDED_OF_RUN
    if missing := [name for name in needed if not (folder / name).is_file()]:
        raise InputError(
            f"{folder} has no {missing[0]}; give the out folder of a finished run that generates "
            "segments of one signal, or a published result such as extra/flow"
        )
    try:
        config = read_yaml(folder / "config.yaml")
        test = None if is_published else Segments.load(folder / "test.npz")
        return _Run(
            folder,
            pseudonyms.text(str(config["name"])) if config["name"] else str(config["experiment"]),
            str([config.get(key) for key in ("name", "model", "trainer")]),
            config.get("seed"),
            Result.read(folder).run["test_sha256"] if test is None else segments_hash(test.x),
            test,
            None if is_published else Segments.load(folder / "synthetic.npz"),
            pd.read_csv(losses, index_col="epoch") if losses.exists() else None,
            {name: _by_source(folder / f"{name}.csv", by) for name, by in _SOURCE_COLUMNS.items()},
        )
    except (BadZipFile, EOFError, LookupError, TypeError, ValueError, YAMLError) as error:
        raise InputError(f"a file in {folder} is damaged; repeat that run") from error


def _join(runs: dict[str, _Run], table: str) -> list[pd.DataFrame]:
    """Every run's own rows under its name, then each control from the first run that has it."""
    own, controls = [], {}
    for name, run in runs.items():
        for source, rows in run.tables[table].items():
            if source.endswith("synthetic"):
                renamed = source.removesuffix("synthetic") + name
                own.append(rows.assign(**{_SOURCE_COLUMNS[table]: renamed}))
            elif source not in controls:
                controls[source] = rows
    return [*own, *controls.values()]


def _by_model(runs: dict[str, _Run]) -> dict[str, list[_Run]]:
    """Group the runs that differ only in their seed, under their name if it is theirs alone."""
    groups: dict[str, list[_Run]] = {}
    labels: dict[str, str] = {}
    for label, run in runs.items():
        alone = all(
            each.settings == run.settings for each in runs.values() if each.name == run.name
        )
        label = labels.setdefault(run.settings + run.name, run.name if alone else label)
        groups.setdefault(label, []).append(run)
    return groups


def compare(
    folders: Sequence[Path], out: Path, pseudonyms: Pseudonyms = NO_PSEUDONYMS
) -> pd.DataFrame:
    """Write common tables and figures for runs that were scored on the same segments.

    A run is labelled with its `name`, and also with its folder if the name is not unique. Runs
    that differ only in their seed share one mean curve, and the first one's segments are drawn.
    If there is only one model, the segments of every seed are drawn. With `pseudonyms`, a number
    stands for the folder, and no segments are drawn.
    """
    first, *others = found = [_read(job, pseudonyms) for job in runs_to_join(folders, out)]
    for run in others:
        if run.test_hash != first.test_hash:
            raise InputError(
                f"{first.folder} and {run.folder} were scored on different segments; compare runs "
                "with the same data, denoise and segment settings"
            )
    counts = Counter(run.name for run in found)
    runs = {
        run.name + f" ({number if pseudonyms else run.place})" * (counts[run.name] > 1): run
        for number, run in enumerate(found, 1)
    }
    tables = {
        name: pd.concat(rows, ignore_index=True)
        for name in _SOURCE_COLUMNS
        if (rows := _join(runs, name))
    }
    if pseudonyms and "utility" in tables:  # whose classes may be people
        tables["utility"]["label"] = tables["utility"]["label"].astype(str).map(pseudonyms.name)
    models = _by_model(runs)
    curves = {
        name: pd.concat(losses).groupby("epoch").mean()
        for name, seeds in models.items()
        if (losses := [run.losses for run in seeds if run.losses is not None])
    }
    figures = {}
    if curves:
        tables["curves"] = pd.concat(curves, names=["source"]).reset_index()
        figures["losses"] = loss_figure(curves)
    drawn = {name: seeds[0] for name, seeds in models.items()}
    if len(models) == 1 and others:
        drawn = {f"{run.name}, seed {run.seed}": run for run in found}
    samples = {name: run.synthetic for name, run in drawn.items() if run.synthetic}
    if (test := next((run.test for run in found if run.test), None)) and not pseudonyms:
        figures["segments"] = models_figure(test, samples)
    if "lengths" in tables:
        figures["lengths"] = lengths_figure(tables["lengths"])
    for name, table in tables.items():
        write_csv(table.round(4), out / f"{name}.csv")
    for name, figure in figures.items():
        save_figure(figure, out / f"{name}.png")
    return tables["scorecard"].set_index("source")
