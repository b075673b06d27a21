"""The grid LSTM's time loops, compiled.

An axis of two holds the time block, then the depth block. Gates lie side by side: input, forget,
candidate, output. What is not recurrent (A x, the gradients of the weights) is done for a few steps
at a time, while those are in the cache. The backward pass works the gates out again from their
input, which is quicker than keeping them.
"""

import numpy as np

from physiosynth.layers.simd import (
    _ONE,
    _ROWS_AT_A_TIME,
    buffer,
    flush,
    kernel,
    multiply,
    pack,
    sigmoid,
    tanh,
)


@kernel
def _block(
    summed: np.ndarray,
    before: np.ndarray,
    peepholes: np.ndarray,
    bias: np.ndarray,
    gates: np.ndarray,
    after: np.ndarray,
    gated: np.ndarray,
) -> None:
    """Equation 9 for one step, from `summed` = A x + B h and the cells `before`.

    Fills `gates` (batch × 5 × hidden, the fifth being tanh C), the cells `after`, and `gated`,
    which is H before the projection.
    """
    batch, hidden = before.shape
    for b in range(batch):
        for k in range(2):
            given = summed[b, k * hidden :]
            for j in range(hidden):
                gates[b, k, j] = sigmoid(given[j] + peepholes[k, j] * before[b, j] + bias[k, j])
        given = summed[b, 2 * hidden :]
        for j in range(hidden):
            gates[b, 2, j] = tanh(given[j] + bias[2, j])
    for b in range(batch):
        for j in range(hidden):
            after[b, j] = gates[b, 1, j] * before[b, j] + gates[b, 0, j] * gates[b, 2, j]
        given = summed[b, 3 * hidden :]
        for j in range(hidden):
            gates[b, 3, j] = sigmoid(given[j] + peepholes[2, j] * after[b, j] + bias[3, j])
        for j in range(hidden):
            gates[b, 4, j] = tanh(after[b, j])
        for j in range(hidden):
            gated[b, j] = gates[b, 3, j] * gates[b, 4, j]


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
    """Run one grid LSTM layer.

    Parameters
    ----------
    x : ndarray, shape (steps, batch, inputs)
    below : ndarray, shape (steps, batch, hidden)
        The cell states of the depth block in the layer below.
    peepholes : ndarray, shape (2, 3, hidden)
    biases : ndarray, shape (2, 4, hidden)
    a_panels, b_panels, projection_panels : ndarray
        A, B and the projection, each from `pack`.

    Returns
    -------
    outputs, above : ndarray, shape (steps, batch, hidden)
        The depth block's H and C.
    states, cells : ndarray, shape (steps + 1, batch, hidden)
        The time block's H and C, starting with the initial zeros, for `backward`.
    sums : ndarray, shape (steps * batch, padded 4 * hidden)
        A x + B h, for `backward`.
    """
    (steps, batch, inputs), hidden = x.shape, below.shape[2]
    outputs, above = np.empty_like(below), np.empty_like(below)
    states = np.empty((steps + 1, batch, hidden), np.float32)
    cells = np.empty_like(states)
    states[0], cells[0] = 0, 0
    gates = np.empty((batch, 5, hidden), np.float32)
    block = max(1, _ROWS_AT_A_TIME // batch)
    sums, projected = buffer(steps * batch, 4 * hidden), buffer(2 * batch, hidden)
    gated = np.empty((2 * batch, hidden), np.float32)
    for n in range(steps):
        summed = sums[n * batch :]
        if n % block == 0:
            multiply(summed, x[n : n + block].reshape(-1, inputs), a_panels, False)
        multiply(summed, states[n], b_panels, True)
        _block(summed, cells[n], peepholes[0], biases[0], gates, cells[n + 1], gated)
        _block(summed, below[n], peepholes[1], biases[1], gates, above[n], gated[batch:])
        multiply(projected, gated, projection_panels, False)
        for b in range(batch):
            for j in range(hidden):
                states[n + 1, b, j] = projected[b, j]
            for j in range(hidden):
                outputs[n, b, j] = projected[batch + b, j]
    return outputs, above, states, cells, sums


@kernel
def _block_backward(
    summed: np.ndarray,
    before: np.ndarray,
    peepholes: np.ndarray,
    bias: np.ndarray,
    gates: np.ndarray,
    after: np.ndarray,
    gated: np.ndarray,
    d_gated: np.ndarray,
    d_cells: np.ndarray,
    d_summed: np.ndarray,
    d_peepholes: np.ndarray,
    d_bias: np.ndarray,
) -> None:
    """Repeat `_block`, carry `d_cells` from `after` to `before`, and add to the last three."""
    _block(summed, before, peepholes, bias, gates, after, gated)
    batch, hidden = before.shape
    d = np.empty((4, hidden), np.float32)
    for b in range(batch):
        for j in range(hidden):
            d[3, j] = d_gated[b, j] * gated[b, j] * (_ONE - gates[b, 3, j])
        for j in range(hidden):
            through = d_gated[b, j] * (gates[b, 3, j] - gated[b, j] * gates[b, 4, j])
            d_cells[b, j] += through + d[3, j] * peepholes[2, j]
        for j in range(hidden):
            d[0, j] = d_cells[b, j] * gates[b, 2, j] * gates[b, 0, j] * (_ONE - gates[b, 0, j])
        for j in range(hidden):
            d[1, j] = d_cells[b, j] * before[b, j] * gates[b, 1, j] * (_ONE - gates[b, 1, j])
        for j in range(hidden):
            d[2, j] = d_cells[b, j] * gates[b, 0, j] * (_ONE - gates[b, 2, j] ** 2)
        for j in range(hidden):
            peeped = d[0, j] * peepholes[0, j] + d[1, j] * peepholes[1, j]
            d_cells[b, j] = flush(d_cells[b, j] * gates[b, 1, j] + peeped)
        for k in range(2):
            for j in range(hidden):
                d_peepholes[k, j] += d[k, j] * before[b, j]
        for j in range(hidden):
            d_peepholes[2, j] += d[3, j] * after[b, j]
        for k in range(4):
            for j in range(hidden):
                d_summed[b, k, j] += d[k, j]
                d_bias[k, j] += d[k, j]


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
    """Backpropagate through one grid LSTM layer.

    Parameters
    ----------
    d_outputs, d_above : ndarray, shape (steps, batch, hidden)
        The gradients of the first two results of `forward`.
    x, below, peepholes, biases, states, cells, sums : ndarray
        The arguments and results of `forward` that have these names.
    a_transposed, b_transposed, projection_transposed : ndarray
        A, B and the projection, each transposed and then packed.

    Returns
    -------
    tuple of ndarray
        The gradients of the arguments of `forward`, in their order.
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
    gates, after = np.empty((batch, 5, hidden), np.float32), np.empty_like(d_cells)
    d_projected = np.empty_like(gated)
    for stop in range(steps, 0, -block):
        start, add = max(0, stop - block), stop < steps
        x_rows, h_rows = x[start:stop].reshape(-1, inputs), states[start:stop].reshape(-1, hidden)
        d_sums = np.zeros((stop - start, batch, 4, hidden), np.float32)
        for n in range(stop - 1, start - 1, -1):
            i = n - start
            for b in range(batch):
                for j in range(hidden):
                    d_projected[i, 0, b, j] = flush(d_state[b, j])
                for j in range(hidden):
                    d_projected[i, 1, b, j] = d_outputs[n, b, j]
            multiply(d_gated, d_projected[i].reshape(-1, hidden), projection_transposed, False)
            for k, (before, carried) in enumerate(((cells[n], d_cells), (below[n], d_below[n]))):
                given = sums[n * batch :], before, peepholes[k], biases[k]
                gradients = d_gated[k * batch :], carried, d_sums[i], d_peepholes[k], d_biases[k]
                _block_backward(*given, gates, after, gated[i, k], *gradients)
            multiply(d_state, d_sums[i].reshape(batch, -1), b_transposed, False)
        d_rows = d_sums.reshape(-1, 4 * hidden)
        multiply(d_x[start * batch :], d_rows, a_transposed, False)
        panels = pack(d_rows)
        multiply(d_a, x_rows.T, panels, add)
        multiply(d_b, h_rows.T, panels, add)
        panels = pack(d_projected[: stop - start].reshape(-1, hidden))
        multiply(d_projection, gated.reshape(-1, hidden).T, panels, add)
    return (
        d_x.reshape(steps, batch, -1)[:, :, :inputs],
        d_below,
        d_peepholes,
        d_biases,
        d_a[:, : 4 * hidden],
        d_b[:, : 4 * hidden],
        d_projection[:, :hidden],
    )
