"""What the CUDA kernels share. Triton comes with PyTorch's CUDA build for Linux.

One program runs one sequence through all its steps, so a layer is one launch each way. A program's
threads pass vectors to each other through memory, with a barrier between writing and reading.
"""

from typing import Any

import torch
import triton
import triton.language as tl
from torch import Tensor

_TILE = 16_384  # weights that a program loads at once
_WARPS = 16


@triton.jit
def tanh(x: tl.tensor) -> tl.tensor:
    return 2 * tl.sigmoid(2 * x) - 1


@triton.jit
def product(
    vector: tl.tensor,
    matrix: tl.tensor,
    rows: tl.constexpr,
    stride: tl.constexpr,
    hidden: tl.constexpr,
    width: tl.constexpr,
    chunk: tl.constexpr,
) -> tl.tensor:
    """Multiply a vector by `hidden` columns of a matrix whose rows lie `stride` apart."""
    columns = tl.arange(0, width)[None, :]
    total = tl.zeros((chunk, width), tl.float32)
    for first in range(0, rows, chunk):
        k = first + tl.arange(0, chunk)[:, None]
        weights = tl.load(matrix + k * stride + columns, (k < rows) & (columns < hidden), 0.0)
        total += tl.load(vector + k, k < rows, 0.0) * weights
    return tl.sum(total, 0)


def launch(kernel: Any, shape: torch.Size, *tensors: Tensor) -> None:
    """Run a kernel for states of `shape`. The tensors that it writes must be contiguous."""
    steps, batch, hidden = shape
    width = triton.next_power_of_2(hidden)
    sizes = hidden, width, max(1, min(width, _TILE // width))
    with torch.cuda.device_of(tensors[0]):
        # Pipelining would read a vector before the barrier that follows its writing.
        kernel[(batch,)](
            *(each.contiguous() for each in tensors), steps, *sizes, num_warps=_WARPS, num_stages=1
        )
