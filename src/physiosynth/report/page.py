"""The report: claims, figures and the leaderboard on one self-contained HTML page."""

import base64
import logging
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

from jinja2 import PackageLoader
from PIL import Image

from physiosynth import project
from physiosynth.datasets.access import umask_after
from physiosynth.errors import InputError
from physiosynth.io import Source, Target
from physiosynth.report import leaderboard
from physiosynth.report.claims import Paper, judged, templates
from physiosynth.report.published import own_links, result_link
from physiosynth.report.results import FIGURES, Result, finished_runs, pseudonyms_of, published
from physiosynth.report.scored_runs import COLUMNS, scored_runs
from physiosynth.report.verdicts import VERDICTS

HEADLINES = ["source_error", "repeat_last_error", "accuracy", "c2st_auc", "network_auc", "coverage"]

_log = logging.getLogger(__name__)
_SECTIONS = {
    "Epoch history": ["history"],
    "Error matrices": ["error_matrix"],
    "Real beside synthetic": ["synthesis", "segments"],
}
_MAX_PICTURED_RUNS = 8
# Of a page from the releases that kept no receipt of what they wrote.
_OLD_TAG = b'<meta name="generator" content="physiosynth report">'


def small_png(path: Path) -> bytes:
    """Reduce a plot to a palette of 256 colours, which takes a third of the space."""
    with Image.open(path) as image, BytesIO() as file:
        paletted = image.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
        paletted.save(file, "png", optimize=True)
        return file.getvalue()


def _own_runs(folders: Sequence[Path], known: set[str]) -> list[Result]:
    """Read the finished runs under `folders` that are not among the `known`, newest first."""
    found = {run.resolve() for folder in folders for run in finished_runs(folder)}
    # The project's tests keep the run folders of earlier releases, which count only if asked for.
    kept = (project.root() / "tests" / "released").resolve()
    if not any(folder.resolve().is_relative_to(kept) for folder in folders):
        found = {run for run in found if not run.is_relative_to(kept)}
    results = []
    for folder in sorted(found, key=lambda run: -(run / "metrics.json").stat().st_mtime):
        try:
            result = Result.read(folder)
            for value in result.metrics.values():
                float(value)
            scored_runs([Result(folder, result.runs, published=True)])
            for path in filter(None, map(result.figure, FIGURES)):
                Image.open(path).verify()
        except Exception:  # a damaged file can raise any class of error
            _log.warning("%s is damaged or is not a physiosynth run, and is left out", folder)
            continue
        if result.run["mlflow_run"] not in known:
            results.append(result)
    return results


def _pictures(results: Sequence[Result], names: list[str]) -> list[tuple[Result, str]]:
    pictures = []
    for result in results:
        for path in filter(None, map(result.figure, names)):
            if path.name != "error_matrix.png" or result.run["subjects"] > 1:
                png = path.read_bytes() if result.published else small_png(path)
                pictures.append((result, base64.b64encode(png).decode()))
    return pictures


def _key_pictures(name: str, paper: Paper) -> list[tuple[str, str]]:
    """Read the published figures that a paper's claims.yaml names, each with its caption."""
    folder, pictures = project.pipelines() / name, []
    for pattern, caption in paper.pictures.items():
        for path in sorted((folder / "results").glob(pattern))[:1]:
            pictures.append((caption, base64.b64encode(path.read_bytes()).decode()))
    return pictures


def _summary(result: Result, identifiable: bool) -> tuple[str, dict[str, float]]:
    """Give the end of a run's path, and its main metrics."""
    place, metrics = "/".join(result.folder.parts[-3:]), result.metrics
    keys = [key for key in HEADLINES if key in metrics] or list(metrics)[:4]
    metrics = {key: metrics[key] for key in keys}
    if not identifiable and (pseudonyms := pseudonyms_of(result.folder)):
        metrics = pseudonyms.metrics(metrics, {key.rpartition("_")[2] for key in keys})
        return pseudonyms.text(place), metrics
    return place, metrics


def write_report(
    folders: Sequence[Path], out: Path, identifiable: bool = False, overwrite: bool = False
) -> int:
    """Write the published results and the runs under `folders` as a page, and count those runs."""
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder; give the out folder of a run or sweep")
    papers = sorted(path.name for path in project.pipelines().glob("*"))
    ours = [result for paper in papers for result in published(paper).values()]
    yours = _own_runs(folders, {run["mlflow_run"] for result in ours for run in result.runs})
    if out.is_file():
        with out.open("rb") as file:
            overwrite |= _OLD_TAG in file.read(1000)
    readers = Source(mode=0o777 & ~umask_after(*(result.folder for result in yours)))
    target = Target(out, also_read=readers, overwrite=overwrite)
    # The figures of a user's own recordings show their names and their real traces.
    showable = [each for each in yours if identifiable or not pseudonyms_of(each.folder)]
    pictured = ours + showable[:_MAX_PICTURED_RUNS]
    environment = templates(autoescape=True, loader=PackageLoader("physiosynth.report", "."))
    page = environment.get_template("report.html").render(
        papers=(verdicts := judged()),
        verdicts=VERDICTS,
        key_pictures={name: _key_pictures(name, paper) for name, paper in verdicts.items()},
        sections={title: _pictures(pictured, names) for title, names in _SECTIONS.items()},
        leaderboard=leaderboard,
        boards={
            task: leaderboard.ranked(
                leaderboard.published_rows(task) + leaderboard.own_rows(task, folders)
            )
            for task in leaderboard.COLUMNS
        },
        columns=COLUMNS,
        scored_runs=scored_runs(ours + yours),
        summaries=[_summary(result, identifiable) for result in yours],
        unpictured=len(yours) - len(showable),
        max_pictured=_MAX_PICTURED_RUNS,
        result_link=result_link,
        own_links=own_links(ours),
        ours=ours,
        yours=yours,
    )
    with target.writing(synthetic=True) as scratch:  # it can be made again from the runs
        scratch.write_text(page, encoding="utf-8", errors="replace")
    return len(yours)
