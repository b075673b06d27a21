"""The bidirectional grid LSTM of Hazra and Byun 2020, equations 9–13.

A layer has two LSTM blocks. The time block carries its cell state from step to step, and the depth
block from layer to layer. As the equations are printed, the two share A, B and the projection, and
each has its own peepholes D and biases g. We take D to be diagonal, as peepholes usually are.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn
from torch.autograd.function import once_differentiable

from physiosynth.layers import grid_lstm_kernels
from physiosynth.layers.simd import pack
from physiosynth.layers.tensors import as_array, suits_cuda_kernels, suits_kernels


def _block(summed: Tensor, cells: Tensor, d: Tensor, g: Tensor) -> tuple[Tensor, Tensor]:
    """Equation 9 from `summed` = A x + B h: H before the projection, and the new cells."""
    to_input, to_forget, to_candidate, to_output = (summed + g.flatten()).chunk(4, dim=-1)
    input_gate = torch.sigmoid(to_input + d[0] * cells)
    forget_gate = torch.sigmoid(to_forget + d[1] * cells)
    cells = forget_gate * cells + input_gate * torch.tanh(to_candidate)
    return torch.sigmoid(to_output + d[2] * cells) * torch.tanh(cells), cells


def _reference(
    x: Tensor, below: Tensor, d: Tensor, g: Tensor, a: Tensor, b: Tensor, projection: Tensor
) -> tuple[Tensor, Tensor]:
    """One layer in plain PyTorch: the depth block's H and C, from those of the layer below."""
    state = cells = torch.zeros_like(below[0])
    outputs, above = [], []
    for given, depth_cells in zip(x @ a, below, strict=True):
        summed = given + state @ b
        gated, cells = _block(summed, cells, d[0], g[0])  # equation 10
        state = gated @ projection
        gated, depth_cells = _block(summed, depth_cells, d[1], g[1])  # equation 11
        outputs.append(gated)
        above.append(depth_cells)
    return torch.stack(outputs) @ projection, torch.stack(above)


def _on_cuda(
    x: Tensor, below: Tensor, d: Tensor, g: Tensor, a: Tensor, b: Tensor, projection: Tensor
) -> tuple[Tensor, Tensor]:
    """`_reference` for float32 on CUDA."""
    from physiosynth.layers.grid_lstm_cuda import TimeBlock

    given, recurrent = x @ a, projection @ b
    summed = given + TimeBlock.apply(given, recurrent, d[0], g[0]) @ recurrent
    gated, above = _block(summed, below, d[1], g[1])
    return gated @ projection, above


class _Compiled(torch.autograd.Function):
    """`_reference` for float32 on the CPU."""

    @staticmethod
    def forward(
        ctx: Any, x: Tensor, below: Tensor, d: Tensor, g: Tensor, *matrices: Tensor
    ) -> tuple[Tensor, Tensor]:
        panels = [pack(as_array(matrix)) for matrix in matrices]
        arrays = grid_lstm_kernels.forward(*map(as_array, (x, below, d, g)), *panels)
        outputs, above, *inner = map(torch.from_numpy, arrays)
        ctx.save_for_backward(x, below, d, g, *inner, *matrices)
        return outputs, above

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, *d_results: Tensor) -> tuple[Tensor, ...]:
        *saved, a, b, projection = ctx.saved_tensors
        panels = [pack(as_array(matrix).T) for matrix in (a, b, projection)]
        gradients = grid_lstm_kernels.backward(*map(as_array, (*d_results, *saved)), *panels)
        return tuple(map(torch.from_numpy, gradients))


def _fastest_for(x: Tensor) -> Callable[..., tuple[Tensor, Tensor]]:
    if suits_cuda_kernels(x):
        return _on_cuda
    return _Compiled.apply if suits_kernels(x) else _reference


class _Layer(nn.Module):
    """One layer's weights. The first axis of `d` and `g` is the block: time, then depth."""

    def __init__(self, inputs: int, hidden: int) -> None:
        super().__init__()

        def matrix(rows: int, columns: int) -> nn.Parameter:
            # Unit gain: with torch's usual third of it, little of the input survives two layers.
            return nn.Parameter(torch.randn(rows, columns) / rows**0.5)

        self.d = nn.Parameter(torch.zeros(2, 3, hidden))
        self.g = nn.Parameter(torch.zeros(2, 4, hidden))
        self.a, self.b = matrix(inputs, 4 * hidden), matrix(hidden, 4 * hidden)
        self.projection = matrix(hidden, hidden)

    def forward(self, x: Tensor, below: Tensor, compiled: bool) -> tuple[Tensor, Tensor]:
        run = _fastest_for(x) if compiled else _reference
        return run(x, below, self.d, self.g, self.a, self.b, self.projection)


class BiGridLSTM(nn.Module):
    """Two stacks of grid LSTM layers, of which the second reads time backwards (equation 12).

    Parameters
    ----------
    input_size : int
        The number of features in each step of the input.
    hidden_size : int
        The number of hidden units in each block.
    num_layers : int
        The number of layers in each stack.
    compiled : bool
        As for `physiosynth.layers.GRU`.
    """

    def __init__(
        self, input_size: int, hidden_size: int, num_layers: int = 1, *, compiled: bool = True
    ) -> None:
        super().__init__()
        self.input_size, self.hidden_size, self.compiled = input_size, hidden_size, compiled
        widths = [input_size] + [hidden_size] * (num_layers - 1)
        self.onward = nn.ModuleList(_Layer(width, hidden_size) for width in widths)
        self.reverse = nn.ModuleList(_Layer(width, hidden_size) for width in widths)

    def _run_stack(self, layers: nn.ModuleList, x: Tensor) -> tuple[Tensor, Tensor]:
        cells = x.new_zeros(*x.shape[:2], self.hidden_size)
        for layer in layers:
            x, cells = layer(x, cells, self.compiled)
        return x, cells

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Run both stacks over a batch of sequences.

        Parameters
        ----------
        x : Tensor, shape (batch, steps, input_size)

        Returns
        -------
        outputs, cells : Tensor, shape (batch, steps, 2 * hidden_size)
            The hidden states H and the cell states C of the two top depth blocks.
        """
        if x.dim() != 3 or x.shape[2] != self.input_size or x.numel() == 0:
            raise ValueError(f"expected batch × steps × {self.input_size}, got {[*x.shape]}")
        x = x.transpose(0, 1).contiguous()
        both = zip(
            self._run_stack(self.onward, x), self._run_stack(self.reverse, x.flip(0)), strict=True
        )
        outputs, cells = (torch.cat([a, b.flip(0)], dim=2) for a, b in both)  # equation 13
        return outputs.transpose(0, 1), cells.transpose(0, 1)
