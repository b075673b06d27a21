"""Hash the code that `_target_` settings name outside this package, so that an edit reruns it."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

_INSTALLED = {"site-packages", "dist-packages"}


def plugin_hash(settings: object) -> str:
    """Hash each plug-in's package, and the user's own modules that it imports. "" for none."""
    named = {name.replace(":", ".").partition(".")[0] for name in _targets(settings)}
    code: dict[str, list[bytes]] = {}
    pending = set(named)
    while pending := pending - {"physiosynth", *sys.stdlib_module_names, *code}:
        files = _files(name := pending.pop())
        is_installed = any(_INSTALLED.intersection(file.parts) for file in files[:1])
        code[name] = [file.read_bytes() for file in files if name in named or not is_installed]
        if not is_installed:
            pending.update(imported for source in code[name] for imported in _imports(source))
    sources = [source for name in sorted(code) for source in code[name]]
    return hashlib.sha256(b"\0".join(sources)).hexdigest() if sources else ""


def _targets(node: object) -> Iterator[str]:
    if isinstance(node, dict):
        if isinstance(name := node.get("_target_"), str):
            yield name
        node = list(node.values())
    if isinstance(node, list | tuple):
        for each in node:
            yield from _targets(each)


def _files(name: str) -> list[Path]:
    """List the source of a top-level module or package, without importing it."""
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):  # a script that is running has no spec
        paths = [getattr(sys.modules.get(name), "__file__", None)]
    else:
        paths = [*(spec.submodule_search_locations or [spec.origin or ""])] if spec else []
    roots = [Path(path) for path in paths if path]
    return sorted(file for root in roots for file in [*root.rglob("*.py"), root] if file.is_file())


def _imports(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # such a file cannot be imported either
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
