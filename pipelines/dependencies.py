"""Write the code that decides each stage's output into every dvc.yaml: `make dependencies`.

Only the `deps` lines under src/ are rewritten, and the report's lines under pipelines/. A test
fails if they are out of date.
"""

import ast
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from omegaconf import OmegaConf

from physiosynth.config import composed

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "src" / "physiosynth"
PIPELINES = [ROOT / "dvc.yaml", *sorted(ROOT.glob("pipelines/*/dvc.yaml"))]

# What a stage imports but does not depend on. These files say, draw, record and place results.
_AROUND = ["__init__", "cli", "errors", "logs", "project", "provenance", "runner", "tracking"]
_AROUND += ["datasets.access", "stages._plugin_code", "stages.workspace"]
# Training takes its data from the stages before it, whose checksums show any change to these.
_READERS = ["io", "models.file", "report"]
_WORDS = ["metrics.scorers.notes", "metrics.scorers.wording"]
_CALIBRATION = ["applications", "dsp.beat_distance"]  # only of models of continuous signal
# Where a rerun is cheap, a whole folder is listed for any file in it, except for these.
_SPLIT_FOLDERS = {PACKAGE, PACKAGE / "stages", PACKAGE / "report"}
_COMPARE = [f"report.compare{kind}" for kind in ("", "_accuracy", "_joined", "_metrics")]
_DATA_STAGES = ["stages.download", "stages.denoise", "stages.segment"]


class _Command(NamedTuple):
    modules: list[str]  # that it starts from
    groups: list[str]  # of conf/, whose `_target_`s it may import
    ignored: list[str]


_COMMANDS = {
    "stage download": _Command(["stages.download"], ["data"], _AROUND),
    "stage denoise": _Command(["stages.denoise"], ["denoise"], _AROUND),
    "stage segment": _Command(["stages.segment"], ["segment"], _AROUND),
    "stage train": _Command(["stages.train"], ["model"], _AROUND + _READERS),
    "stage evaluate": _Command(["stages.evaluate"], ["evaluate", "model", "denoise"], _AROUND),
    # A sweep is one stage, so no checksum stands between its data and its training.
    "run": _Command(
        [*_DATA_STAGES, "stages.evaluate", "stages.evaluators.validation"],
        ["data", "denoise", "segment", "model", "evaluate"],
        _AROUND + _READERS + _WORDS,
    ),
    "compare": _Command([*_COMPARE, "report.export"], [], _AROUND),
    "export": _Command(["report.export"], [], _AROUND),
    "report": _Command(["report.page"], [], _AROUND),
}


def files_of(name: str) -> Iterator[Path]:
    """Yield the source files that importing the dotted `name` runs."""
    package, *parts = name.split(".")
    for depth in range(len(parts) + 1 if package == PACKAGE.name else 0):
        path = PACKAGE.joinpath(*parts[:depth])
        yield from filter(Path.is_file, [path / "__init__.py", path.with_suffix(".py")])


@cache
def _imports(file: Path) -> set[Path]:
    names = []
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return {found for name in names for found in files_of(name)}


@cache
def _chosen(overrides: tuple[str, ...]) -> Any:
    return OmegaConf.to_container(composed(list(overrides), ROOT / "conf"))


@cache
def _targets(folder: Path, group: str) -> set[str]:
    """Find the `_target_`s that a pipeline's runs and sweeps choose for a config group."""
    text = (folder / "params.yaml").read_text("utf-8")
    swept = {name for names in re.findall(r"experiment=(\S+)", text) for name in names.split(",")}
    choices = [{"experiment": name} for name in swept]
    choices += [run["defaults"] for run in yaml.safe_load(text)["runs"].values()]
    deciding = "experiment", "fit", "model", "segment", "evaluate"
    overrides = ((f"{k}={v}" for k, v in each.items() if k in deciding) for each in choices)
    groups = [str(_chosen(tuple(each))[group]) for each in overrides]
    if group in ("data", "denoise"):  # whose code is small, and on which a user's choice may fall
        groups += [path.read_text("utf-8") for path in (ROOT / "conf" / group).rglob("*.yaml")]
    return set(re.findall(r"physiosynth\.[\w.]+", " ".join(groups)))


def _source_of(name: str, folder: Path) -> set[Path]:
    modules, groups, ignored = _COMMANDS[name]
    names = {f"physiosynth.{module}" for module in modules}
    names = names.union(*(_targets(folder, group) for group in groups))
    if "model" in groups and not any(re.search(r"models\.(gru|whole)\.", each) for each in names):
        ignored = [*ignored, *_CALIBRATION]
    left_out = [PACKAGE.joinpath(*each.split(".")) for each in ignored]
    found, new = set(), {file for name in names for file in files_of(name)}
    while new := {f for f in new if not any(map(f.with_suffix("").is_relative_to, left_out))}:
        found |= new
        new = set().union(*map(_imports, new)) - found
    return found


def _listed(files: set[Path], trains: bool) -> list[Path]:
    """Name folders in place of their files: for a stage that trains, only if it needs them all."""
    pages = ((file, path) for file in files for path in file.parent.glob("*.html"))
    listed = files | {path for file, path in pages if f'"{path.name}"' in file.read_text("utf-8")}
    folders = {file.parent for file in files} - _SPLIT_FOLDERS
    whole = {folder for folder in folders if not trains or files >= {*folder.rglob("*.py")}}
    # A package's __init__.py that only describes it decides nothing.
    listed = {f for f in listed if f.name != "__init__.py" or _imports(f) or f.parent in whole}
    return sorted({min(whole.intersection(file.parents), default=file) for file in listed})


def _updated_stage(text: str, folder: Path) -> str:
    commands = re.findall(rf"physiosynth ({'|'.join(_COMMANDS)}) ", text)
    if not commands:
        return text
    if "run" in commands:  # what only joins its results must not repeat the sweep
        commands = ["run"]
    files = set().union(*(_source_of(command, folder) for command in commands))
    paths = _listed(files, trains=commands[0] in ("stage train", "run"))
    if "report" in commands:
        paths += sorted(ROOT.glob("pipelines/*/claims.yaml"))
        paths += [pipeline.with_name("results") for pipeline in PIPELINES[1:]]
    lines = re.compile(
        r"(?m)^( +- )(?:(?:\.\./)*src|pipelines)/.*\n(?:\1(?:(?:\.\./)*src|pipelines)/.*\n)*"
    )
    relative = [Path(os.path.relpath(path, folder)).as_posix() for path in paths]
    return lines.sub(lambda match: "".join(f"{match[1]}{path}\n" for path in relative), text)


def updated(pipeline: Path) -> str:
    """Return the text of a dvc.yaml, with its lists of source files brought up to date."""
    stages = re.split(r"(?m)^(?=  \w+:$)", pipeline.read_text("utf-8"))
    return "".join(_updated_stage(stage, pipeline.parent) for stage in stages)


if __name__ == "__main__":
    for pipeline in PIPELINES:
        pipeline.write_text(updated(pipeline), "utf-8")
