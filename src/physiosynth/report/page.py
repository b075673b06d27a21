"""The report: claims, figures and the leaderboard on one self-contained HTML page."""

import base64
import logging
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

from jinja2 import PackageLoader
from PIL import Image

from physiosynth import project
from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic
from physiosynth.report.claims import Paper, judged, templates
from physiosynth.report.leaderboard import COLUMNS, leaderboard
from physiosynth.report.results import FIGURES, Result, finished_runs, published
from physiosynth.report.verdicts import VERDICTS

HEADLINES = ["source_error", "repeat_last_error", "accuracy", "c2st_auc", "coverage"]

_log = logging.getLogger(__name__)
_SECTIONS = {
    "Epoch history": ["history"],
    "Error matrices": ["error_matrix"],
    "Real beside synthetic": ["synthesis", "segments"],
}
_MAX_PICTURED_RUNS = 8
_GENERATOR_TAG = '<meta name="generator" content="physiosynth report">'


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
            leaderboard([Result(folder, result.runs, published=True)])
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


def _check(folders: Sequence[Path], out: Path) -> None:
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder; give the out folder of a run or sweep")
    has_content = out.exists() and out.stat().st_size
    if out.is_dir() or (has_content and _GENERATOR_TAG.encode() not in out.read_bytes()):
        raise InputError(f"{out} exists and is not a report; choose another --out")


def write_report(folders: Sequence[Path], out: Path) -> int:
    """Write the published results and the runs under `folders` as a page, and count those runs."""
    _check(folders, out)
    papers = sorted(path.name for path in project.pipelines().glob("*"))
    ours = [result for paper in papers for result in published(paper).values()]
    yours = _own_runs(folders, {run["mlflow_run"] for result in ours for run in result.runs})
    pictured = ours + yours[:_MAX_PICTURED_RUNS]
    environment = templates(autoescape=True, loader=PackageLoader("physiosynth.report", "."))
    page = environment.get_template("report.html").render(
        papers=(verdicts := judged()),
        verdicts=VERDICTS,
        key_pictures={name: _key_pictures(name, paper) for name, paper in verdicts.items()},
        sections={title: _pictures(pictured, names) for title, names in _SECTIONS.items()},
        columns=COLUMNS,
        leaderboard=leaderboard(ours + yours),
        headlines=HEADLINES,
        max_pictured=_MAX_PICTURED_RUNS,
        ours=ours,
        yours=yours,
    )
    with atomic(out) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    return len(yours)
