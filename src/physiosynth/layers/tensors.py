"""Between PyTorch and the compiled kernels."""

from functools import cache
from importlib.util import find_spec

import numpy as np
import torch
from torch import Tensor


def as_array(tensor: Tensor) -> np.ndarray:
    """View a tensor as a contiguous NumPy array, copying it only if necessary.

    NumPy makes the copy, because PyTorch's threads would keep spinning and slow the kernel down.
    """
    return np.ascontiguousarray(tensor.detach().cpu().numpy())


def suits_kernels(x: Tensor) -> bool:
    """Tell whether a tensor is float32 on the CPU, outside autocast."""
    return x.is_cpu and x.dtype == torch.float32 and not torch.is_autocast_enabled("cpu")


def suits_cuda_kernels(x: Tensor) -> bool:
    """Tell whether a tensor is float32 on CUDA, outside autocast, and Triton is installed."""
    is_plain = x.is_cuda and x.dtype == torch.float32 and not torch.is_autocast_enabled("cuda")
    return is_plain and _has_triton()


@cache
def _has_triton() -> bool:
    return find_spec("triton") is not None
