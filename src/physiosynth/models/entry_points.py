"""The models that installed packages offer under the entry-point group `physiosynth.models`.

A model file names its class, and only ours and these are imported for it.
"""

from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from physiosynth.errors import InputError, one_line

GROUP = "physiosynth.models"


class NotInstalled(InputError):
    """A model's class cannot be imported, which is no fault of its file."""


def offered() -> dict[str, EntryPoint]:
    """Find the entry points by name, without importing any."""
    return {entry.name: entry for entry in entry_points(group=GROUP)}


def class_path(entry: EntryPoint) -> str:
    return f"{entry.module}.{entry.attr}"


def imported(entry: EntryPoint) -> type:
    """Import the class of an entry point."""
    try:
        found = entry.load()
    except (AttributeError, ImportError) as error:
        raise NotInstalled(
            f"the model {entry.name} cannot be imported ({one_line(error)}); repair its package"
        ) from error
    if not isinstance(found, type):
        raise InputError(f"the entry point {entry.name} names no class; write it as module:Class")
    return found


def stored_name(model_class: type) -> str:
    """Give the name under which a file holds a class, or refuse one that could not be loaded."""
    module, name = model_class.__module__, model_class.__name__
    if module.startswith(f"{GROUP}."):
        return f"{module}.{name}"
    for entry in offered().values():
        # The entry point may name the class by a shorter path in the same package.
        if entry.module.split(".")[0] == module.split(".")[0] and imported(entry) is model_class:
            return class_path(entry)
    raise InputError(
        f'{name} cannot be saved, as no installed package offers it; add {name.lower()} = "{module}'
        f':{name}" under [project.entry-points."{GROUP}"] in your pyproject.toml, and install it'
    )


def stored_class(name: str) -> Any:
    """Import what `stored_name` named. A file can thus run only code that was installed for it."""
    if name.startswith(f"{GROUP}."):
        module, _, attribute = name.rpartition(".")
        return getattr(import_module(module), attribute)
    for entry in offered().values():
        if class_path(entry) == name:
            return imported(entry)
    raise NotInstalled(
        f"{name[:80]!r} is not a model in {GROUP} or in its entry points; install the package that "
        "offers it"
    )
