"""Stop a model's constructor before it allocates far more than its file holds."""

import math
from typing import Any

import torch
from torch.overrides import TorchFunctionMode

_BY_SHAPE = (torch.empty, torch.zeros, torch.ones, torch.rand, torch.randn, torch.full)
_SPARE_VALUES = 20_000_000  # for placeholders that the stored, smaller tensors replace
_MIN_VALUES = 10_000  # charged for each tensor, which bounds the number of layers too
_COPIES = 4
_MAX_SETTING = 10_000_000
_TOO_LARGE = "its settings ask for far more weights than it holds"


def check_settings(setting: Any) -> None:
    """Refuse a count so large that even a list of the layers would fill the memory."""
    if isinstance(setting, dict | list):
        for each in setting.values() if isinstance(setting, dict) else setting:
            check_settings(each)
    elif isinstance(setting, int) and setting > _MAX_SETTING:
        raise ValueError(_TOO_LARGE)


class AllocationLimit(TorchFunctionMode):
    """Raise a `ValueError` once new tensors take several times the room of the stored ones."""

    def __init__(self, stored: dict[str, torch.Tensor]) -> None:
        super().__init__()
        sizes = (max(_MIN_VALUES, each.numel()) for each in stored.values())
        self._left: float = _SPARE_VALUES + _COPIES * sum(sizes)

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        kwargs = kwargs or {}
        if values := _values(func, args, kwargs):
            self._left -= max(_MIN_VALUES, values)
            if self._left < 0:
                raise ValueError(_TOO_LARGE)
        return func(*args, **kwargs)


def _values(func: Any, args: Any, kwargs: dict[str, Any]) -> float:
    """Count the values of the tensor that a call would make, or return 0."""
    if func is torch.Tensor.new_zeros:
        func, args = torch.zeros, args[1:]
    if func in _BY_SHAPE:
        first = args[0] if args else kwargs.get("size", ())
        return math.prod(first if isinstance(first, tuple | list) else args) or 1
    if func is torch.eye:
        return args[0] * args[-1]
    if func in (torch.arange, torch.linspace):
        return max(args, default=0)
    return math.prod(getattr(args[0], "shape", ())) if func is torch.tensor and args else 0
