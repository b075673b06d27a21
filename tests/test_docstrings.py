"""Every public function and class has a numpydoc docstring that lists its arguments."""

import ast
import re

from physiosynth import project

# The commands' docstrings are their help, and `_retired.py` is not for new code.
FILES = [
    path
    for path in sorted(project.PACKAGE.rglob("*.py"))
    if not any(
        part == "cli" or re.match("_[^_]", part) for part in path.relative_to(project.PACKAGE).parts
    )
]


def public(nodes):
    kinds = ast.FunctionDef | ast.ClassDef
    return [node for node in nodes if isinstance(node, kinds) and not node.name.startswith("_")]


def faults(source):
    for node in public(ast.parse(source).body):
        text = ast.get_docstring(node)
        if text is None:
            yield f"{node.name} has no docstring"
            continue
        function = node
        if isinstance(node, ast.ClassDef):
            yield from (
                f"{node.name}.{m.name} has no docstring"
                for m in public(node.body)
                if not ast.get_docstring(m)
            )
            function = next((m for m in node.body if getattr(m, "name", "") == "__init__"), None)
        if function:
            listed = re.findall(
                r"\w+",
                " ".join(
                    re.findall(r"(?m)^([\w, *]+?)(?: : .*)?$", text.partition("Parameters\n---")[2])
                ),
            )
            for argument in function.args.args + function.args.kwonlyargs:
                if argument.arg not in ("self", *listed):
                    yield f"{node.name} does not list {argument.arg}"


def test_every_public_name_is_documented():
    found = [f"{path.name}: {fault}" for path in FILES for fault in faults(path.read_text("utf-8"))]
    assert FILES and not found, "\n".join(found)


def test_an_argument_that_is_left_out_is_found():
    source = 'def f(x, *, rate):\n "Do it at a rate.\\n\\nParameters\\n----------\\nx : int"'
    assert list(faults(source)) == ["f does not list rate"]
