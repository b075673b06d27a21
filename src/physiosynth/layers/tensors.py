"""Between PyTorch and the compiled kernels."""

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
