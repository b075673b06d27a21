"""Between PyTorch and the compiled kernels."""

import numpy as np
import torch
from torch import Tensor


def as_array(tensor: Tensor) -> np.ndarray:
    """View a tensor as a contiguous NumPy array, copying it only if necessary.

    NumPy makes the copy, because PyTorch's threads would keep spinning and slow the kernel down.

    Parameters
    ----------
    tensor : Tensor
        Any shape, on any device.

    Returns
    -------
    ndarray
        The same values, detached from the graph.
    """
    return np.ascontiguousarray(tensor.detach().cpu().numpy())


def suits_kernels(x: Tensor) -> bool:
    """Tell whether the compiled kernels can take a tensor.

    Parameters
    ----------
    x : Tensor
        A layer's input.

    Returns
    -------
    bool
        True for float32 on the CPU, outside autocast.
    """
    return x.is_cpu and x.dtype == torch.float32 and not torch.is_autocast_enabled("cpu")
