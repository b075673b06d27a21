"""The time block of the grid LSTM on CUDA. The depth block needs no loop, so PyTorch runs it."""

from typing import Any

import torch
import triton
import triton.language as tl
from torch import Tensor
from torch.autograd.function import once_differentiable

from physiosynth.layers._triton import launch, product, tanh


@triton.jit
def _gate(
    summed: tl.tensor, g: tl.tensor, d: tl.tensor, cells: tl.tensor, real: tl.tensor
) -> tl.tensor:
    return tl.sigmoid(summed + tl.load(g, real) + tl.load(d, real) * cells)


@triton.jit(do_not_specialize=["steps"])
def _forward(
    given: tl.tensor,
    recurrent: tl.tensor,
    d: tl.tensor,
    g: tl.tensor,
    gated: tl.tensor,
    all_cells: tl.tensor,
    gates: tl.tensor,
    steps: tl.tensor,
    n: tl.constexpr,
    width: tl.constexpr,
    chunk: tl.constexpr,
) -> None:
    i, batch, row = tl.arange(0, width), tl.num_programs(0), tl.program_id(0).to(tl.int64)
    real, cells = i < n, tl.zeros((width,), tl.float32)
    for _ in range(steps):
        sums, gate = given + row * 4 * n + i, gates + row * 4 * n + i
        before = gated + row * n
        to_input = product(before, recurrent, n, 4 * n, n, width, chunk)
        to_forget = product(before, recurrent + n, n, 4 * n, n, width, chunk)
        to_candidate = product(before, recurrent + 2 * n, n, 4 * n, n, width, chunk)
        to_output = product(before, recurrent + 3 * n, n, 4 * n, n, width, chunk)
        to_input += tl.load(sums, real)
        input_gate = _gate(to_input, g + i, d + i, cells, real)
        to_forget += tl.load(sums + n, real)
        forget_gate = _gate(to_forget, g + n + i, d + n + i, cells, real)
        candidate = tanh(to_candidate + tl.load(sums + 2 * n, real) + tl.load(g + 2 * n + i, real))
        cells = forget_gate * cells + input_gate * candidate
        to_output += tl.load(sums + 3 * n, real)
        output_gate = _gate(to_output, g + 3 * n + i, d + 2 * n + i, cells, real)
        tl.store(gate, input_gate, real)
        tl.store(gate + n, forget_gate, real)
        tl.store(gate + 2 * n, candidate, real)
        tl.store(gate + 3 * n, output_gate, real)
        row += batch
        tl.store(all_cells + row * n + i, cells, real)
        tl.store(gated + row * n + i, output_gate * tanh(cells), real)
        tl.debug_barrier()


@triton.jit(do_not_specialize=["steps"])
def _backward(
    d_outputs: tl.tensor,
    transposed: tl.tensor,
    d: tl.tensor,
    all_cells: tl.tensor,
    gates: tl.tensor,
    d_summed: tl.tensor,
    steps: tl.tensor,
    n: tl.constexpr,
    width: tl.constexpr,
    chunk: tl.constexpr,
) -> None:
    i, batch = tl.arange(0, width), tl.num_programs(0).to(tl.int64)
    real, row = i < n, steps * batch + tl.program_id(0)
    d_gated, d_cells = tl.zeros((width,), tl.float32), tl.zeros((width,), tl.float32)
    for _ in range(steps):
        squashed = tanh(tl.load(all_cells + row * n + i, real))
        row -= batch
        gate, d_sums = gates + row * 4 * n + i, d_summed + row * 4 * n
        input_gate, forget_gate = tl.load(gate, real), tl.load(gate + n, real)
        candidate, output_gate = tl.load(gate + 2 * n, real), tl.load(gate + 3 * n, real)
        d_gated += tl.load(d_outputs + row * n + i, real)
        d_output = d_gated * squashed * output_gate * (1 - output_gate)
        d_cells += d_gated * output_gate * (1 - squashed * squashed)
        d_cells += d_output * tl.load(d + 2 * n + i, real)
        d_input = d_cells * candidate * input_gate * (1 - input_gate)
        before = tl.load(all_cells + row * n + i, real)
        d_forget = d_cells * before * forget_gate * (1 - forget_gate)
        tl.store(d_sums + i, d_input, real)
        tl.store(d_sums + n + i, d_forget, real)
        tl.store(d_sums + 2 * n + i, d_cells * input_gate * (1 - candidate * candidate), real)
        tl.store(d_sums + 3 * n + i, d_output, real)
        d_cells *= forget_gate
        d_cells += d_input * tl.load(d + i, real) + d_forget * tl.load(d + n + i, real)
        tl.debug_barrier()
        d_gated = product(d_sums, transposed, 4 * n, n, n, width, chunk)


class TimeBlock(torch.autograd.Function):
    """H before the projection as each step finds it, from `given` = A x and the projection × B."""

    @staticmethod
    def forward(ctx: Any, given: Tensor, recurrent: Tensor, d: Tensor, g: Tensor) -> Tensor:
        gated, cells = (given.new_zeros(len(given) + 1, given.shape[1], d.shape[1]) for _ in "hc")
        gates = given.new_empty(given.shape)
        launch(_forward, gated[1:].shape, given, recurrent, d, g, gated, cells, gates)
        ctx.save_for_backward(recurrent, d, gated, cells, gates)
        return gated[:-1]

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, d_found: Tensor) -> tuple[Tensor, ...]:
        recurrent, d, gated, cells, gates = ctx.saved_tensors
        d_left = torch.cat([d_found[1:], torch.zeros_like(d_found[:1])])  # by the step that left it
        d_summed = torch.empty_like(gates)
        launch(_backward, d_left.shape, d_left, recurrent.T, d, cells, gates, d_summed)
        by_gate = d_summed.unflatten(2, (4, -1))
        seen = (0, cells[:-1]), (1, cells[:-1]), (3, cells[1:])  # by the three peepholes
        d_d = torch.stack([(by_gate[:, :, k] * each).sum((0, 1)) for k, each in seen])
        d_recurrent = gated[:-1].flatten(0, 1).T @ d_summed.flatten(0, 1)
        return d_summed, d_recurrent, d_d, by_gate.sum((0, 1))
