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
_STAGE = ["stages.folders", "stages.mistakes", "stages.workspace"]
_PUBLISH = ["stages.export", "stages.publish"]
_COMMANDS = {
    "stage configure": (["stages.config", *_STAGE], ["."]),
    "stage download": (["stages.download", *_STAGE], ["data"]),
    "stage denoise": (["stages.denoise", *_STAGE], ["denoise"]),
    "stage segment": (["stages.segment", *_STAGE], ["segment"]),
    "stage train": (["stages.train", *_STAGE], ["model"]),
    "stage evaluate": (["stages.evaluate", *_STAGE], ["evaluate", "model", "denoise"]),
    "run": (["stages.sweep", "stages.mistakes", "report.page"], ["."]),
    "compare": (["stages.compare", "stages.compare_accuracy", *_PUBLISH], []),
    "export": (_PUBLISH, []),
    "report": (["report.page"], []),
}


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
    names = [f"physiosynth.{module}" for module in ("cli", *modules)]
    for path in (path for group in groups for path in (ROOT / "conf" / group).rglob("*.yaml")):
        names += re.findall(r"_target_: *([\w.]+)", path.read_text("utf-8"))
    found, new = set(), {file for name in names for file in files_of(name)}
    while new:
        found |= new
        new = set().union(*map(_imports, new)) - found
    return found


def _shortened(files: set[Path], folder: Path = PACKAGE) -> list[Path]:
    """Name a folder in place of its files where over two thirds of them are wanted."""
    inside = set(folder.rglob("*.py"))
    if len(inside & files) > (0.9 if folder == PACKAGE else 2 / 3) * len(inside):
        return [folder]
    listed = []
    for path in sorted(folder.iterdir()):
        listed += _shortened(files, path) if path.is_dir() else [path] * (path in files)
    return listed


def _updated_stage(text: str, folder: Path) -> str:
    commands = re.findall(rf"physiosynth ({'|'.join(_COMMANDS)}) ", text)
    if not commands:
        return text
    paths = _shortened(set().union(*map(_source_of, commands)))
    if "report" in commands:
        paths += sorted(PACKAGE.glob("report/*.html")) if PACKAGE / "report" not in paths else []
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
