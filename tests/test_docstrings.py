"""What docs/reference.md shows has a full numpydoc docstring, and nothing else lists parameters."""

import ast
import inspect
import re
from pkgutil import resolve_name

import pytest

from physiosynth import project

REFERENCE = (project.CONF.parent / "docs" / "reference.md").read_text("utf-8")
ENTRIES = re.findall(r"(?m)^::: (\S+)(?:\n +options: \{members: \[(.*)\]\})?", REFERENCE)


def section(text, title):
    """The body of a numpydoc section, or None."""
    found = re.search(rf"(?ms)^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", text)
    return found and found[1]


def faults(documented):
    """Yield what the docstring of a function or class lacks."""
    text = inspect.cleandoc(documented.__doc__ or "")
    if not text:
        yield "has no docstring"
        return
    if inspect.isclass(documented) and "__init__" not in vars(documented):
        return
    described = (section(text, "Parameters") or "") + (section(text, "Attributes") or "")
    listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w, *]+?)(?: : .*)?$", described)))
    signature = inspect.signature(documented)
    for name in signature.parameters:
        if name not in ("self", "cls", *listed) and not name.startswith("_"):
            yield f"does not list {name}"
    returns = signature.return_annotation not in (None, "None", signature.empty)
    if returns and not (section(text, "Returns") or section(text, "Yields")):
        yield "does not say what it returns"


def shown():
    """Yield each function and class on the page, and the methods that the page shows of a class."""
    for name, members in ENTRIES:
        yield (found := resolve_name(name))
        if inspect.isclass(found):
            public = [member for member in vars(found) if not member.startswith("_")]
            for member in members.split(", ") if members else public:
                if inspect.isroutine(method := getattr(found, member)) and inspect.isfunction(
                    getattr(method, "__func__", method)
                ):
                    yield method


def with_parameters(nodes, prefix):
    """Yield the dotted name of each definition whose docstring has a Parameters section."""
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            if section(ast.get_docstring(node) or "", "Parameters"):
                yield f"{prefix}.{node.name}"
            yield from with_parameters(node.body, f"{prefix}.{node.name}")


def test_what_the_reference_shows_is_documented_in_full():
    found = [f"{each.__qualname__} {fault}" for each in shown() for fault in faults(each)]
    assert ENTRIES and not found, "\n".join(found)


def test_no_other_docstring_lists_parameters():
    found = set()
    for path in project.PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(project.PACKAGE.parent).with_suffix("").parts)
        tree = ast.parse(path.read_text("utf-8"))
        found.update(with_parameters(tree.body, module.removesuffix(".__init__")))
    others = found - {f"{each.__module__}.{each.__qualname__}" for each in shown()}
    assert found and not others, "\n".join(sorted(others))


@pytest.mark.parametrize(
    ("sections", "expected"),
    [
        ("Parameters\n---\nx : int\n\nReturns\n---\nrate : int", ["does not list rate"]),
        ("Parameters\n---\nx, rate : int", ["does not say what it returns"]),
        ("Parameters\n---\nx, rate : int\n\nReturns\n---\nint", []),
    ],
)
def test_what_a_docstring_leaves_out_is_found(sections, expected):
    def function(x, *, rate) -> int: ...

    function.__doc__ = f"Do it at a rate.\n\n{sections}"
    assert list(faults(function)) == expected
