"""The import direction of docs/architecture.md, read from the source so that lazy imports count."""

import ast
from importlib.util import resolve_name

import pytest

from physiosynth import project

# A part may import only those on later lines. Parts on one line do not import each other.
LAYERS = [
    ["__init__", "__main__"],
    ["cli"],
    ["stages"],
    ["tracking", "report", "datasets"],
    ["models"],
    ["layers", "metrics"],
    ["dsp"],
    ["io"],
    ["logs", "provenance"],
    ["errors", "project"],
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}
TRAINING = {"stages", "tracking", "models", "layers"}
USERS = {
    "mlflow": {"tracking"},
    "hydra": {"cli", "stages"},
    "omegaconf": {"cli", "stages"},
    "torch": TRAINING,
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


def faults(module, source):
    own = module.split(".")[1]
    if own not in DEPTH:
        yield f"{own} has no place in LAYERS"
        return
    for name in imported(module, source):
        library, *path = name.split(".")
        if own not in USERS.get(library, {own}):
            yield f"{module} may not use {library}"
        if library != "physiosynth" or (part := next(iter(path), "__init__")) == own:
            continue
        if DEPTH.get(part, 0) <= DEPTH[own]:
            yield f"{module} imports {name}, which is not below it"
        elif any(word.startswith("_") for word in path):
            yield f"{module} imports {name}, which is private"


def test_imports_point_one_way():
    files = sorted(project.PACKAGE.rglob("*.py"))
    found = []
    for file in files:
        module = ".".join(file.relative_to(project.PACKAGE.parent).with_suffix("").parts)
        found += faults(module, file.read_text("utf-8"))
    assert files and not found, "\n".join(found)


@pytest.mark.parametrize(
    ("module", "source", "complaint"),
    [
        ("dsp.a", "from physiosynth.metrics.rhythm import rhythm", "not below"),
        ("io.a", "def f():\n    from physiosynth import dsp", "not below"),
        ("dsp.a", "from ..stages import config", "not below"),
        ("dsp.a", "from physiosynth import fit", "not below"),
        ("dsp.a", "import physiosynth", "not below"),
        ("dsp.a", "import_module(f'physiosynth.stages.{name}')", "not below"),
        ("metrics.a", "import physiosynth.layers.gru", "not below"),
        ("metrics.a", "def f():\n    import torch.nn", "may not use torch"),
        ("stages.a", "from mlflow.entities import Metric", "may not use mlflow"),
        ("models.a", "from omegaconf import DictConfig", "may not use omegaconf"),
        ("report.a", "importlib.import_module('hydra')", "may not use hydra"),
        ("datasets.a", "from physiosynth.io import _wfdb", "private"),
        ("extras.a", "", "no place"),
    ],
)
def test_a_planted_violation_is_found(module, source, complaint):
    (fault,) = faults(f"physiosynth.{module}", source)
    assert complaint in fault
