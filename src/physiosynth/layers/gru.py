"""The GRU of Belo et al. 2017, equations 2–5.

The reset gate acts before the recurrent product, as in Cho et al. 2014. `torch.nn.GRU` applies it
afterwards, so the two cannot share weights.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.autograd.function import once_differentiable

from physiosynth.layers import gru_kernels
from physiosynth.layers.simd import pack
from physiosynth.layers.tensors import as_array, suits_cuda_kernels, suits_kernels


def _reference(x: Tensor, state: Tensor, w: Tensor, u: Tensor, bias: Tensor) -> Tensor:
    """One layer in plain PyTorch, for any device and precision."""
    u_r, u_z, u_h = u.chunk(3, dim=1)
    outputs = []
    for projected in x @ w + bias:
        x_r, x_z, x_h = projected.chunk(3, dim=1)
        r = torch.sigmoid(x_r + state @ u_r)  # equation 2
        z = torch.sigmoid(x_z + state @ u_z)  # equation 3
        candidate = torch.tanh(x_h + (r * state) @ u_h)  # equation 5
        state = z * state + (1 - z) * candidate  # equation 4
        outputs.append(state)
    return torch.stack(outputs)


def _pack_recurrent(u: Tensor, transpose: bool = False) -> list[np.ndarray]:
    """The recurrent weights of the two gates, and those of the candidate, as panels."""
    parts = u.float().split(2 * len(u), dim=1)
    return [pack(as_array(part.T if transpose else part)) for part in parts]


class _Compiled(torch.autograd.Function):
    """`_reference` for float32 on the CPU."""

    @staticmethod
    def forward(ctx: Any, x: Tensor, state: Tensor, w: Tensor, u: Tensor, bias: Tensor) -> Tensor:
        states = torch.from_numpy(np.empty((len(x) + 1, *state.shape), np.float32))
        states[0] = state
        panels = pack(as_array(w)), *_pack_recurrent(u)
        gates = gru_kernels.forward(
            *map(as_array, (x, bias, states)), *panels, threads=torch.get_num_threads()
        )
        ctx.save_for_backward(x, torch.from_numpy(gates), states, w, u)
        return states[1:]

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_outputs: Tensor) -> tuple[Tensor, ...]:
        *saved, w, u = ctx.saved_tensors
        panels = pack(as_array(w.T)), *_pack_recurrent(u, transpose=True)
        gradients = gru_kernels.backward(
            *map(as_array, (d_outputs, *saved)), *panels, threads=torch.get_num_threads()
        )
        return tuple(map(torch.from_numpy, gradients))


def _fastest_for(x: Tensor) -> Callable[..., Tensor]:
    if suits_cuda_kernels(x):
        from physiosynth.layers.gru_cuda import layer

        return layer
    return _Compiled.apply if suits_kernels(x) else _reference


class GRU(nn.Module):
    """Stacked GRU layers, called like `torch.nn.GRU`.

    Parameters
    ----------
    input_size : int
        The number of features in each step of the input.
    hidden_size : int
        The number of hidden units in each layer.
    num_layers : int
        The number of stacked layers.
    bias : bool
        Whether the gates have biases.
    batch_first : bool
        Whether the batch axis of the input and output comes before the time axis.
    compiled : bool
        Whether float32 runs in a compiled kernel, on the CPU or, with Triton, on CUDA. Everything
        else runs the plain PyTorch reference, which also has second derivatives.
    """

    def __init__(
        self,
        input_size: int,
        hidden_size: int,
        num_layers: int = 1,
        bias: bool = True,
        batch_first: bool = False,
        *,
        compiled: bool = True,
    ) -> None:
        super().__init__()
        self.input_size, self.hidden_size, self.num_layers = input_size, hidden_size, num_layers
        self.batch_first, self.compiled = batch_first, compiled

        def uniform(*shape: int) -> Tensor:
            return torch.empty(shape).uniform_(-1, 1) / hidden_size**0.5

        widths = [input_size] + [hidden_size] * (num_layers - 1)
        self.w = nn.ParameterList(uniform(width, 3 * hidden_size) for width in widths)
        self.u = nn.ParameterList(uniform(hidden_size, 3 * hidden_size) for _ in widths)
        zeros = torch.zeros(num_layers, 3 * hidden_size)
        self.b: Tensor = nn.Parameter(zeros) if bias else nn.Buffer(zeros, persistent=False)

    def forward(self, input: Tensor, hx: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Run the layers over a batch of sequences.

        Parameters
        ----------
        input : Tensor, shape (steps, batch, input_size)
            With `batch_first` the first two axes are swapped. One sequence needs no batch axis.
        hx : Tensor, shape (num_layers, batch, hidden_size), optional
            The initial hidden states, which default to zero.

        Returns
        -------
        output : Tensor, shape (steps, batch, hidden_size)
            The last layer's hidden states, with the axes in the input's order.
        h_n : Tensor, shape (num_layers, batch, hidden_size)
            Each layer's final hidden state.
        """
        if input.dim() == 2:
            axis = 0 if self.batch_first else 1
            output, last = self(input.unsqueeze(axis), None if hx is None else hx.unsqueeze(1))
            return output.squeeze(axis), last.squeeze(1)
        if input.dim() != 3 or input.shape[2] != self.input_size or input.numel() == 0:
            raise ValueError(f"expected steps of {self.input_size} inputs, got {[*input.shape]}")
        x = input.transpose(0, 1) if self.batch_first else input
        shape = (self.num_layers, x.shape[1], self.hidden_size)
        if hx is None:
            hx = x.new_zeros(shape)
        elif hx.shape != shape:
            raise ValueError(f"expected a state of shape {[*shape]}, got {[*hx.shape]}")
        layer = _fastest_for(x) if self.compiled else _reference
        last = []
        for state, w, u, bias in zip(hx, self.w, self.u, self.b, strict=True):
            x = layer(x, state, w, u, bias)
            last.append(x[-1])
        return x.transpose(0, 1) if self.batch_first else x, torch.stack(last)


@torch.no_grad()
def sample(
    embedding: nn.Embedding,
    gru: GRU,
    readout: nn.Linear,
    level: int,
    uniforms: np.ndarray,
    floor: float = 0.0,
) -> np.ndarray:
    """Generate a level for each of `uniforms`, feeding each back in. It always runs compiled.

    `level` is the first input. A level less probable than `floor` times the likeliest is never
    drawn.
    """

    def array(tensor: Tensor) -> np.ndarray:
        return as_array(tensor.float())

    gate_panels, candidate_panels = zip(*map(_pack_recurrent, gru.u), strict=True)
    return gru_kernels.sample(
        array(embedding.weight @ gru.w[0]),
        tuple(pack(array(w)) for w in gru.w),
        array(gru.b),
        gate_panels,
        candidate_panels,
        pack(array(readout.weight.T)),
        array(readout.bias),
        np.zeros((gru.num_layers, gru.hidden_size), np.float32),
        level,
        uniforms,
        floor,
    )
