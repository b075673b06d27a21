"""The GRU's time loop on CUDA. `gru._reference` has the same equations in plain PyTorch."""

from typing import Any

import torch
import triton
import triton.language as tl
from torch import Tensor
from torch.autograd.function import once_differentiable

from physiosynth.layers._triton import launch, product, tanh


@triton.jit(do_not_specialize=["steps"])
def _forward(
    given: tl.tensor,
    u: tl.tensor,
    states: tl.tensor,
    gates: tl.tensor,
    reset: tl.tensor,
    steps: tl.tensor,
    n: tl.constexpr,
    width: tl.constexpr,
    chunk: tl.constexpr,
) -> None:
    i, batch, row = tl.arange(0, width), tl.num_programs(0), tl.program_id(0).to(tl.int64)
    real = i < n
    state = tl.load(states + row * n + i, real)
    for _ in range(steps):
        one, three = row * n, row * 3 * n + i
        r = product(states + one, u, n, 3 * n, n, width, chunk)
        r = tl.sigmoid(r + tl.load(given + three, real))
        tl.store(reset + one + i, r * state, real)
        z = product(states + one, u + n, n, 3 * n, n, width, chunk)
        z = tl.sigmoid(z + tl.load(given + three + n, real))
        tl.debug_barrier()
        candidate = product(reset + one, u + 2 * n, n, 3 * n, n, width, chunk)
        candidate = tanh(candidate + tl.load(given + three + 2 * n, real))
        state = z * state + (1 - z) * candidate
        tl.store(gates + three, r, real)
        tl.store(gates + three + n, z, real)
        tl.store(gates + three + 2 * n, candidate, real)
        row += batch
        tl.store(states + row * n + i, state, real)
        tl.debug_barrier()


@triton.jit(do_not_specialize=["steps"])
def _backward(
    d_outputs: tl.tensor,
    transposed: tl.tensor,
    states: tl.tensor,
    gates: tl.tensor,
    d_given: tl.tensor,
    d_first: tl.tensor,
    steps: tl.tensor,
    n: tl.constexpr,
    width: tl.constexpr,
    chunk: tl.constexpr,
) -> None:
    i, batch = tl.arange(0, width), tl.num_programs(0).to(tl.int64)
    real, row = i < n, steps * batch + tl.program_id(0)
    d_state = tl.zeros((width,), tl.float32)
    for _ in range(steps):
        row -= batch
        gate, d_gates = gates + row * 3 * n + i, d_given + row * 3 * n
        r, z, candidate = tl.load(gate, real), tl.load(gate + n, real), tl.load(gate + 2 * n, real)
        before = tl.load(states + row * n + i, real)
        d_state += tl.load(d_outputs + row * n + i, real)
        tl.store(d_gates + n + i, d_state * (before - candidate) * z * (1 - z), real)
        tl.store(d_gates + 2 * n + i, d_state * (1 - z) * (1 - candidate * candidate), real)
        tl.debug_barrier()
        d_reset = product(d_gates + 2 * n, transposed + 2 * n * n, n, n, n, width, chunk)
        tl.store(d_gates + i, d_reset * before * r * (1 - r), real)
        tl.debug_barrier()
        through_gates = product(d_gates, transposed, 2 * n, n, n, width, chunk)
        d_state = d_state * z + d_reset * r + through_gates
    tl.store(d_first + row * n + i, d_state, real)


class _Steps(torch.autograd.Function):
    """The states after each step, from `given` = x W + b."""

    @staticmethod
    def forward(ctx: Any, given: Tensor, state: Tensor, u: Tensor) -> Tensor:
        states = given.new_empty(len(given) + 1, *state.shape)
        states[0] = state
        gates, reset = given.new_empty(given.shape), torch.empty_like(states[1:])
        launch(_forward, reset.shape, given, u, states, gates, reset)
        ctx.save_for_backward(u, states, gates, reset)
        return states[1:]

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_outputs: Tensor) -> tuple[Tensor, ...]:
        u, states, gates, reset = ctx.saved_tensors
        d_given, d_first = torch.empty_like(gates), torch.empty_like(states[0])
        launch(_backward, reset.shape, d_outputs, u.T, states, gates, d_given, d_first)
        d_gates, d_candidate = d_given.flatten(0, 1).split(2 * len(u), dim=1)
        d_u = states[:-1].flatten(0, 1).T @ d_gates, reset.flatten(0, 1).T @ d_candidate
        return d_given, d_first, torch.cat(d_u, dim=1)


def layer(x: Tensor, state: Tensor, w: Tensor, u: Tensor, bias: Tensor) -> Tensor:
    """`gru._reference` for float32 on CUDA."""
    return _Steps.apply(x @ w + bias, state, u)
