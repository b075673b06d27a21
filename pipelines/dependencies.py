"""Write the source files that each stage imports into every dvc.yaml: `make dependencies`.

Only the `deps` lines under src/ are rewritten, and the report's lines under pipelines/. A test
fails if they are out of date.
"""

import ast
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "src" / "physiosynth"
PIPELINES = [ROOT / "dvc.yaml", *sorted(ROOT.glob("pipelines/*/dvc.yaml"))]

# For each command: the modules that it starts from, and the config groups whose `_target_`s it
# may import. Every command also imports cli/, whose imports inside functions are not followed.
_PUBLISH = ["report.export", "runner.publish"]
_COMPARE = [f"report.compare{kind}" for kind in ("", "_accuracy", "_joined", "_metrics")]
_COMMANDS = {
    "stage configure": (["runner.preflight", "stages.folders"], ["."]),
    "stage download": (["stages.download"], ["data"]),
    "stage denoise": (["stages.denoise"], ["denoise"]),
    "stage segment": (["stages.segment"], ["segment"]),
    "stage train": (["stages.train"], ["model", "fit"]),
    "stage evaluate": (["stages.evaluate"], ["evaluate", "model", "fit", "denoise"]),
    "run": (["runner.sweep", "runner.overrides", "report.page"], ["."]),
    "compare": ([*_COMPARE, *_PUBLISH], []),
    "export": (_PUBLISH, []),
    "report": (["report.page"], []),
}
# These are listed file by file, so that editing an evaluator or the report retrains nothing.
_SPLIT_FOLDERS = {PACKAGE, PACKAGE / "stages", PACKAGE / "report"}


def files_of(name: str) -> Iterator[Path]:
    """Yield the source files that importing the dotted `name` runs."""
    package, *parts = name.split(".")
    for depth in range(len(parts) + 1 if package == PACKAGE.name else 0):
        path = PACKAGE.joinpath(*parts[:depth])
        yield from filter(Path.is_file, [path / "__init__.py", path.with_suffix(".py")])


@cache
def _imports(file: Path) -> set[Path]:
    tree = ast.parse(file.read_text("utf-8"))
    names = []
    for node in tree.body if file.parent.name == "cli" else ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return {found for name in names for found in files_of(name)}


def _source_of(command: str) -> set[Path]:
    modules, groups = _COMMANDS[command]
    if command.startswith("stage"):
        modules = [*modules, "runner.publish", "stages.workspace"]
    names = [f"physiosynth.{module}" for module in ("cli", *modules)]
    for path in (path for group in groups for path in (ROOT / "conf" / group).rglob("*.yaml")):
        names += re.findall(r"_target_: *([\w.]+)", path.read_text("utf-8"))
    found, new = set(), {file for name in names for file in files_of(name)}
    while new:
        found |= new
        new = set().union(*map(_imports, new)) - found
    return found


def _listed(files: set[Path]) -> list[Path]:
    """Name each file's package in its place, and the whole source if nearly all of it is needed."""
    if len(files) > 0.8 * len(list(PACKAGE.rglob("*.py"))):
        return [PACKAGE]
    pages = ((file, path) for file in files for path in file.parent.glob("*.html"))
    templates = {path for file, path in pages if f'"{path.name}"' in file.read_text("utf-8")}
    ancestors = ([file, *file.parents] for file in files | templates)
    return sorted({next(p for p in each if p.parent in _SPLIT_FOLDERS) for each in ancestors})


def _updated_stage(text: str, folder: Path) -> str:
    commands = re.findall(rf"physiosynth ({'|'.join(_COMMANDS)}) ", text)
    if not commands:
        return text
    paths = _listed(set().union(*map(_source_of, commands)))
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
