"""Between PyTorch and the compiled kernels."""

import numpy as np
import torch
from torch import Tensor


def as_array(tensor: Tensor) -> np.ndarray:
    """NumPy makes any copy. PyTorch's threads would spin on afterwards, in the kernel's way."""
    return np.ascontiguousarray(tensor.detach().cpu().numpy())


def suits_kernels(x: Tensor) -> bool:
    return x.is_cpu and x.dtype == torch.float32 and not torch.is_autocast_enabled("cpu")
