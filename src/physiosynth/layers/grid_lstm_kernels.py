"""The grid LSTM's time loops, compiled.

An axis of two holds the time block, then the depth block. Gates lie side by side: input, forget,
candidate, output. What is not recurrent (A x, the gradients of the weights) is done for a few steps
at a time, while those are in the cache. The backward pass works the gates out again from their
input, which is quicker than keeping them.
"""

import numpy as np

from physiosynth.layers._vectors import add, copy, flush, load, load_gates, sigmoid, store, tanh
from physiosynth.layers.simd import (
    _LANES,
    _ROWS_AT_A_TIME,
    buffer,
    kernel,
    multiply,
    pack,
)


@kernel
def _gates(
    summed: np.ndarray, before: np.ndarray, peepholes: np.ndarray, bias: np.ndarray, b: int, j: int
) -> tuple:
    """Equation 9's gates and new cell state, for the hidden units of sequence `b` from `j` on."""
    count = before.shape[1] - j
    i, f, g, o = load_gates(summed, b, j, before.shape[1])
    c = load(before, b, j, count)
    i = sigmoid(i + load(peepholes, 0, j, count) * c + load(bias, 0, j, count))
    f = sigmoid(f + load(peepholes, 1, j, count) * c + load(bias, 1, j, count))
    g = tanh(g + load(bias, 2, j, count))
    c = f * c + i * g
    return i, f, g, sigmoid(o + load(peepholes, 2, j, count) * c + load(bias, 3, j, count)), c


@kernel
def _block(
    summed: np.ndarray,
    before: np.ndarray,
    peepholes: np.ndarray,
    bias: np.ndarray,
    after: np.ndarray,
    gated: np.ndarray,
) -> None:
    """Equation 9 for one step, from `summed` = A x + B h and the cell states `before`.

    Fills the cell states `after`, and `gated`, which is H before the projection.
    """
    batch, hidden = before.shape
    for b in range(batch):
        for j in range(0, hidden, _LANES):
            _, _, _, o, c = _gates(summed, before, peepholes, bias, b, j)
            store(after, b, j, hidden - j, c)
            store(gated, b, j, hidden - j, o * tanh(c))


@kernel
def forward(
    x: np.ndarray,
    below: np.ndarray,
    peepholes: np.ndarray,
    biases: np.ndarray,
    a_panels: np.ndarray,
    b_panels: np.ndarray,
    projection_panels: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """Run one grid LSTM layer over `x` (steps, batch, inputs).

    `below` (steps, batch, hidden) holds the depth block's cell states in the layer below, and the
    panels are A, B and the projection from `pack`. The results are the depth block's H and C, and
    then what `backward` needs: the time block's H and C from the initial zeros on, and A x + B h.
    """
    (steps, batch, inputs), hidden = x.shape, below.shape[2]
    outputs, above = np.empty_like(below), np.empty_like(below)
    states = np.empty((steps + 1, batch, hidden), np.float32)
    cells = np.empty_like(states)
    states[0], cells[0] = 0, 0
    block = max(1, _ROWS_AT_A_TIME // batch)
    sums, projected = buffer(steps * batch, 4 * hidden), buffer(2 * batch, hidden)
    gated = np.empty((2 * batch, hidden), np.float32)
    for n in range(steps):
        summed = sums[n * batch :]
        if n % block == 0:
            multiply(summed, x[n : n + block].reshape(-1, inputs), a_panels, False)
        multiply(summed, states[n], b_panels, True)
        _block(summed, cells[n], peepholes[0], biases[0], cells[n + 1], gated)
        _block(summed, below[n], peepholes[1], biases[1], above[n], gated[batch:])
        multiply(projected, gated, projection_panels, False)
        copy(states[n + 1], 0, projected[:batch], 0, hidden)
        copy(outputs[n], 0, projected[batch:], 0, hidden)
    return outputs, above, states, cells, sums


@kernel
def _block_backward(
    summed: np.ndarray,
    before: np.ndarray,
    peepholes: np.ndarray,
    bias: np.ndarray,
    gated: np.ndarray,
    d_gated: np.ndarray,
    d_cells: np.ndarray,
    d_summed: np.ndarray,
    d_peepholes: np.ndarray,
    d_bias: np.ndarray,
) -> None:
    """Fill `gated` again, carry `d_cells` back over the step, and add to the last three."""
    batch, hidden = before.shape
    for b in range(batch):
        for j in range(0, hidden, _LANES):
            i, f, g, o, after = _gates(summed, before, peepholes, bias, b, j)
            count, squashed = hidden - j, tanh(after)
            store(gated, b, j, count, o * squashed)
            c, d_h = load(before, b, j, count), flush(load(d_gated, b, j, count))
            d_o = d_h * squashed * o * (1 - o)
            d_c = load(d_cells, b, j, count) + d_h * o * (1 - squashed * squashed)
            d_c = d_c + d_o * load(peepholes, 2, j, count)
            d_i, d_f, d_g = d_c * g * i * (1 - i), d_c * c * f * (1 - f), d_c * i * (1 - g * g)
            peeped = d_i * load(peepholes, 0, j, count) + d_f * load(peepholes, 1, j, count)
            store(d_cells, b, j, count, flush(d_c * f + peeped))
            for k, gradient in enumerate((d_i * c, d_f * c, d_o * after)):
                add(d_peepholes, k, j, count, gradient)
            for k, gradient in enumerate((d_i, d_f, d_g, d_o)):
                add(d_summed, b, k * hidden + j, count, gradient)
                add(d_bias, k, j, count, gradient)


@kernel
def backward(
    d_outputs: np.ndarray,
    d_above: np.ndarray,
    x: np.ndarray,
    below: np.ndarray,
    peepholes: np.ndarray,
    biases: np.ndarray,
    states: np.ndarray,
    cells: np.ndarray,
    sums: np.ndarray,
    a_transposed: np.ndarray,
    b_transposed: np.ndarray,
    projection_transposed: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """Return the gradients of the arguments of `forward`, given those of its first two results.

    A, B and the projection are transposed before packing.
    """
    (steps, batch, inputs), hidden = x.shape, below.shape[2]
    block = max(1, _ROWS_AT_A_TIME // batch)
    d_x, d_below = buffer(steps * batch, inputs), d_above.copy()
    d_a, d_b = buffer(inputs, 4 * hidden), buffer(hidden, 4 * hidden)
    d_projection, d_gated = buffer(hidden, hidden), buffer(2 * batch, hidden)
    d_peepholes, d_biases = np.zeros_like(peepholes), np.zeros_like(biases)
    d_state, d_cells = buffer(batch, hidden), np.zeros((batch, hidden), np.float32)
    d_state[:] = 0
    gated = np.empty((block, 2, batch, hidden), np.float32)
    d_projected = np.empty_like(gated)
    for stop in range(steps, 0, -block):
        start, accumulate = max(0, stop - block), stop < steps
        x_rows, h_rows = x[start:stop].reshape(-1, inputs), states[start:stop].reshape(-1, hidden)
        d_sums = np.zeros((stop - start, batch, 4 * hidden), np.float32)
        for n in range(stop - 1, start - 1, -1):
            i = n - start
            copy(d_projected[i, 0], 0, d_state, 0, hidden)
            copy(d_projected[i, 1], 0, d_outputs[n], 0, hidden)
            multiply(d_gated, d_projected[i].reshape(-1, hidden), projection_transposed, False)
            for k, (before, carried) in enumerate(((cells[n], d_cells), (below[n], d_below[n]))):
                given = sums[n * batch :], before, peepholes[k], biases[k]
                gradients = d_gated[k * batch :], carried, d_sums[i], d_peepholes[k], d_biases[k]
                _block_backward(*given, gated[i, k], *gradients)
            multiply(d_state, d_sums[i], b_transposed, False)
        d_rows = d_sums.reshape(-1, 4 * hidden)
        multiply(d_x[start * batch :], d_rows, a_transposed, False)
        panels = pack(d_rows)
        multiply(d_a, x_rows.T, panels, accumulate)
        multiply(d_b, h_rows.T, panels, accumulate)
        panels = pack(d_projected[: stop - start].reshape(-1, hidden))
        multiply(d_projection, gated.reshape(-1, hidden).T, panels, accumulate)
    return (
        d_x.reshape(steps, batch, -1)[:, :, :inputs],
        d_below,
        d_peepholes,
        d_biases,
        d_a[:, : 4 * hidden],
        d_b[:, : 4 * hidden],
        d_projection[:, :hidden],
    )
