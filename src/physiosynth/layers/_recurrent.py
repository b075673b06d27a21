"""PyTorch's LSTM, GRU and RNN, with their float32 CPU path replaced by a compiled kernel.

Each is a subclass of PyTorch's layer, so the arguments, parameters and initialisation are the same.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import dropout

from physiosynth.layers import _recurrent_kernels as kernels
from physiosynth.layers._memory import Pool, pool_of
from physiosynth.layers.simd import _ROWS, _whole_vectors, pack
from physiosynth.layers.tensors import as_array, suits_kernels

_MIN_GROUP_SEQUENCES = 16
_MIN_GROUP_STEPS = 1024  # over all its sequences, to repay the group's own weight gradient


def _groups(steps: int, batch: int) -> list[slice]:
    """Split a batch by its shape alone, so that the number of threads changes no sum."""
    size = max(_MIN_GROUP_SEQUENCES, _MIN_GROUP_STEPS // steps // _ROWS * _ROWS)
    return [slice(first, min(first + size, batch)) for first in range(0, batch, size)]


def _map_in_threads(function: Callable[..., Any], *arguments: Sequence[Any]) -> list[Any]:
    threads = min(torch.get_num_threads(), len(arguments[0]))
    if threads == 1:
        return list(map(function, *arguments))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, *arguments))


class _Compiled(torch.autograd.Function):
    """One layer. Each direction's `weights` map the rows [h, x, 1] to the gates."""

    @staticmethod
    def forward(
        ctx: Any,
        cell: int,
        keep: bool,
        pool: Pool,
        x: Tensor,
        h_0: Tensor,
        c_0: Tensor,
        *weights: Tensor,
    ) -> tuple[Tensor, ...]:
        (steps, batch, _), (directions, _, hidden) = x.shape, h_0.shape
        shape = hidden * (1 if cell == kernels.RNN_CELL else 4), hidden + x.shape[2] + 1
        if any(matrix.shape != shape for matrix in weights):  # the kernel checks no bounds
            raise ValueError("the layer's weights do not match its input_size and hidden_size")
        inputs, outputs = as_array(x), pool.empty(steps, batch, directions * hidden)
        states, cells = as_array(h_0).copy(), as_array(c_0).copy()
        panels = [pack(as_array(matrix).T) for matrix in weights]

        def run(group: slice) -> list[np.ndarray]:
            rows, stored_steps, stored = group.stop - group.start, steps if keep else 1, []
            for d in range(directions):
                gates = pool.empty(stored_steps, rows, _whole_vectors(shape[0]))
                checkpoints = pool.empty(
                    -(-stored_steps // kernels.block_steps(rows)), rows, hidden
                )
                results = outputs, states[d, group], cells[d, group], gates, checkpoints
                kernels.forward(cell, d, group.start, inputs, panels[d], *results)
                stored += [gates, checkpoints]
            return stored

        stored = _map_in_threads(run, _groups(steps, batch))
        results = tuple(map(torch.from_numpy, (outputs, states, cells)))
        activations = [torch.from_numpy(array) for arrays in stored for array in arrays]
        ctx.cell, ctx.pool = cell, pool
        ctx.save_for_backward(x, results[0], h_0, *weights, *activations)
        return results

    @staticmethod
    def backward(ctx: Any, *d_results: Tensor) -> tuple[Tensor | None, ...]:
        if torch.is_grad_enabled():  # with create_graph, the second derivatives would be left out
            raise RuntimeError("the kernel has no second derivatives; set compiled=False")
        x, outputs, h_0, *rest = map(as_array, ctx.saved_tensors)
        (steps, batch, inputs), directions = x.shape, len(h_0)
        weights, activations = rest[:directions], rest[directions:]
        gates, checkpoints = activations[::2], activations[1::2]
        needs_x, needs_weights = ctx.needs_input_grad[3], any(ctx.needs_input_grad[6:])
        d_outputs, d_x = (
            as_array(d_results[0]),
            ctx.pool.empty(steps, batch, inputs if needs_x else 0),
        )
        d_states, d_cells = (as_array(d_state).copy() for d_state in d_results[1:])
        panels = [pack(matrix) for matrix in weights]

        def run(group: slice, number: int) -> list[np.ndarray]:
            d_weights = []
            for d in range(directions):
                given = ctx.cell, d, group.start, x, panels[d], outputs, h_0[d, group]
                gradients = d_outputs, d_x, d_states[d, group], d_cells[d, group]
                stored = gates[number * directions + d], checkpoints[number * directions + d]
                d_weights.append(kernels.backward(*given, *stored, *gradients, needs_weights))
            return d_weights

        groups = _groups(steps, batch)
        by_direction = zip(*_map_in_threads(run, groups, range(len(groups))), strict=True)
        d_weights = [
            torch.from_numpy(sum(others, first)[:, : weights[0].shape[1]])
            if needs_weights
            else None
            for first, *others in by_direction
        ]
        d_initial = map(torch.from_numpy, (d_states, d_cells))
        return None, None, None, torch.from_numpy(d_x) if needs_x else None, *d_initial, *d_weights


def _join_weights(cell: int, w: Tensor, u: Tensor, *biases: Tensor) -> Tensor:
    """One direction's parameters as a matrix of gates × [h, x, 1]."""
    b_w, b_u = biases or w.new_zeros(2, len(w))
    if cell == kernels.GRU_CELL:  # the reset gate scales the candidate's U h + b, but not its W x
        hidden = u.shape[1]
        w, b_w = (torch.cat([part, torch.zeros_like(part[:hidden])]) for part in (w, b_w))
        u, b_u = (
            torch.cat([part[:-hidden], torch.zeros_like(part[:hidden]), part[-hidden:]])
            for part in (u, b_u)
        )
    return torch.cat([u, w, (b_w + b_u)[:, None]], dim=1)


class _Layers(nn.RNNBase):
    """The forward pass that the three layers share. It leaves bad input for PyTorch to refuse."""

    _cell: int

    def __init__(self, *args: Any, compiled: bool = True, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.compiled = compiled

    def _state_shape(self, x: Tensor) -> tuple[int, ...]:
        batch = [x.shape[0 if self.batch_first else 1]] if x.dim() == 3 else []
        return self.num_layers * (1 + self.bidirectional), *batch, self.hidden_size

    def _suits_kernel(self, x: Any, states: Any) -> bool:
        return (
            self.compiled
            and isinstance(x, Tensor)
            and x.dim() in (2, 3)
            and x.shape[-2 if self.batch_first else 0] > 1  # one step does not repay the packing
            and x.shape[-1] == self.input_size
            and x.numel() > 0
            and not self.proj_size
            and self.mode != "RNN_RELU"
            and all(state.shape == self._state_shape(x) for state in states)
            and all(map(suits_kernels, chain([x], states, *self.all_weights)))
        )

    def forward(self, input: Any, hx: Any = None) -> Any:
        has_cells = self._cell == kernels.LSTM_CELL
        states = () if hx is None else tuple(hx) if has_cells else (hx, hx)
        if not self._suits_kernel(input, states):
            return super().forward(input, hx)
        shape, directions = self._state_shape(input), 1 + self.bidirectional
        x = input.transpose(0, 1) if input.dim() == 3 and self.batch_first else input
        x = x.reshape(len(x), -1, self.input_size)
        h_0, c_0 = states or x.new_zeros(2, *shape)
        by_layer = self.num_layers, directions, x.shape[1], self.hidden_size
        h_0, c_0 = h_0.reshape(by_layer), (c_0 if has_cells else c_0.detach()).reshape(by_layer)
        final_states, parameters = [], self.all_weights
        pool = pool_of(self, (len(x), torch.is_grad_enabled()))
        for layer in range(self.num_layers):
            if layer:
                x = dropout(x, self.dropout, self.training)
            own = parameters[layer * directions : (layer + 1) * directions]
            given = x, h_0[layer], c_0[layer], *(_join_weights(self._cell, *each) for each in own)
            keep = torch.is_grad_enabled() and any(tensor.requires_grad for tensor in given)
            x, *final = _Compiled.apply(self._cell, keep, pool, *given)
            final_states.append(final)
        h_n, c_n = (torch.cat(parts).view(shape) for parts in zip(*final_states, strict=True))
        output = x.squeeze(1) if input.dim() == 2 else x.transpose(0, 1) if self.batch_first else x
        return output, (h_n, c_n) if has_cells else h_n


class LSTM(_Layers, nn.LSTM):
    """`torch.nn.LSTM`, with a compiled kernel for float32 on the CPU.

    It has the same parameters, initialisation and call, and loads the same `state_dict`. Other
    types and devices, `proj_size`, a `PackedSequence` and a single step run in PyTorch.

    The layer keeps a training step's memory for the next, until it is called without gradients or
    with another number of steps.

    Parameters
    ----------
    *args, **kwargs
        The arguments of `torch.nn.LSTM`: `input_size`, `hidden_size`, `num_layers`, `bias`,
        `batch_first`, `dropout`, `bidirectional`, `proj_size`, `device` and `dtype`.
    compiled : bool
        Whether to use the kernel. Second derivatives and `torch.func` need False.

    Examples
    --------
    >>> lstm = LSTM(5, 100, num_layers=2, batch_first=True, bidirectional=True)
    >>> output, (h_n, c_n) = lstm(torch.randn(16, 400, 5))
    >>> output.shape, h_n.shape
    (torch.Size([16, 400, 200]), torch.Size([4, 16, 100]))
    """

    _cell = kernels.LSTM_CELL


class TorchGRU(_Layers, nn.GRU):
    """`torch.nn.GRU`, compiled like `LSTM`. Unlike `layers.GRU`, it resets after the product.

    An infinite input gives NaN, because the kernel multiplies it by a block of zeros.
    """

    _cell = kernels.GRU_CELL


class RNN(_Layers, nn.RNN):
    """`torch.nn.RNN`, compiled like `LSTM` if its nonlinearity is tanh."""

    _cell = kernels.RNN_CELL
