"""Turn nested dataclasses of arrays into named arrays for a model file, and back."""

from dataclasses import is_dataclass
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np


def pack(value: Any, name: str) -> dict[str, np.ndarray]:
    if value is None:
        return {}
    if isinstance(value, list):
        parts = {str(index): item for index, item in enumerate(value)} | {"length": len(value)}
    elif is_dataclass(value) or isinstance(value, tuple):
        parts = {field: getattr(value, field) for field in get_type_hints(type(value))}
    else:
        return {
            name: np.array(list(value.encode()) if isinstance(value, str) else value, order="C")
        }
    return {k: a for field, part in parts.items() for k, a in pack(part, f"{name}.{field}").items()}


def unpack(kind: Any, name: str, arrays: dict[str, np.ndarray]) -> Any:
    if isinstance(kind, UnionType):
        is_there = any(key.startswith(f"{name}.") for key in arrays)
        return unpack(get_args(kind)[0], name, arrays) if is_there else None
    if get_origin(kind) is list:
        length = min(int(arrays[f"{name}.length"]), len(arrays))
        return [unpack(get_args(kind)[0], f"{name}.{index}", arrays) for index in range(length)]
    if kind is np.ndarray:
        return arrays[name]
    if kind is str:
        return bytes(arrays[name].tolist()).decode()
    if kind in (int, float):
        return kind(arrays[name])
    fields = get_type_hints(kind).items()
    return kind(**{field: unpack(hint, f"{name}.{field}", arrays) for field, hint in fields})
