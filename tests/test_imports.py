"""The import direction of docs/architecture.md, read from the source so that lazy imports count."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from physiosynth import project

# A part may import only those on later lines. Parts on one line do not import each other.
LAYERS = [
    ["__init__", "__main__"],
    ["cli"],
    ["verify", "benchmark"],
    ["runner"],
    ["stages"],
    ["applications"],
    ["training"],
    ["config", "tracking", "report"],
    ["models"],
    ["synthesis", "layers", "metrics"],
    ["datasets"],
    ["dsp"],
    ["settings"],
    ["io"],
    ["logs", "provenance"],
    ["project"],
    ["errors"],
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}
TRAINING = {"training", "models", "layers"}
USERS = {
    "mlflow": {"tracking"},
    "hydra": {"cli", "verify", "runner", "config"},
    "omegaconf": {"cli", "runner", "config"},
    "torch": {*TRAINING, "applications"},
    "pytorch_lightning": TRAINING,
}


def imported(module, source):
    """The full name of everything that `source` imports, anywhere in it."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{home}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            first = getattr(node.args[0], "values", node.args)[0]  # an f-string's fixed start
            if isinstance(first, ast.Constant):
                yield first.value


def may_see(module, name):
    """What starts with an underscore serves only the folder that it lies in, and those below."""
    if "._" not in name:
        return True
    folder = name.partition("._")[0]
    if folder in SOURCES:  # it is a private name in a file
        folder = folder.rpartition(".")[0]
    return module.startswith(f"{folder}.")


def faults(module, source):
    own = module.split(".")[1]
    if own not in DEPTH:
        yield f"{own} has no place in LAYERS"
        return
    for name in imported(module, source):
        library, *path = name.split(".")
        if own not in USERS.get(library, {own}):
            yield f"{module} may not use {library}"
        if library != "physiosynth":
            continue
        if (part := next(iter(path), "__init__")) != own and DEPTH.get(part, 0) <= DEPTH[own]:
            yield f"{module} imports {name}, which is not below it"
        elif not may_see(module, name):
            yield f"{module} imports {name}, which is private"


SOURCES = {
    ".".join(file.relative_to(project.PACKAGE.parent).with_suffix("").parts): file.read_text(
        "utf-8"
    )
    for file in sorted(project.PACKAGE.rglob("*.py"))
}


def cycle_among(sources):
    """Some files that import each other in a ring, or None."""

    def file_of(name):
        while name and not (found := {name, f"{name}.__init__"} & sources.keys()):
            name = name.rpartition(".")[0]
        return found.pop() if name else None

    graph = {
        module: {file_of(name) for name in imported(module, source)} - {None, module}
        for module, source in sources.items()
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]


def test_imports_point_one_way():
    found = [fault for module, source in SOURCES.items() for fault in faults(module, source)]
    assert SOURCES and not found, "\n".join(found)


def test_no_files_import_each_other():
    assert cycle_among(SOURCES) is None


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("models.base", "def f():\n    from physiosynth.models.file import load"),
        ("stages.folders", "if TYPE_CHECKING:\n    from . import evaluate"),
        ("io.segments", "from physiosynth.io import Recording"),
    ],
)
def test_a_planted_cycle_is_found(module, source):
    assert f"physiosynth.{module}" in cycle_among(SOURCES | {f"physiosynth.{module}": source})


@pytest.mark.parametrize(
    ("module", "source", "complaint"),
    [
        ("dsp.a", "from physiosynth.metrics.hrv import variability", "not below"),
        ("io.a", "def f():\n    from physiosynth import dsp", "not below"),
        ("dsp.a", "from ..stages import train", "not below"),
        ("dsp.a", "from physiosynth import fit", "not below"),
        ("dsp.a", "import physiosynth", "not below"),
        ("dsp.a", "import_module(f'physiosynth.stages.{name}')", "not below"),
        ("metrics.a", "import physiosynth.layers.gru", "not below"),
        ("metrics.a", "def f():\n    import torch.nn", "may not use torch"),
        ("stages.a", "from mlflow.entities import Metric", "may not use mlflow"),
        ("models.a", "from omegaconf import DictConfig", "may not use omegaconf"),
        ("report.a", "importlib.import_module('hydra')", "may not use hydra"),
        ("datasets.a", "from physiosynth.io import _wfdb", "private"),
        ("stages.a", "from physiosynth.stages.segmenters._cutting import x", "private"),
        ("synthesis.a", "from physiosynth.layers.simd import pack", "not below"),
        ("synthesis.a", "import pytorch_lightning", "may not use pytorch_lightning"),
        ("extras.a", "", "no place"),
    ],
)
def test_a_planted_violation_is_found(module, source, complaint):
    (fault,) = faults(f"physiosynth.{module}", source)
    assert complaint in fault
