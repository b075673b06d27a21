"""The time loops of PyTorch's LSTM, GRU and RNN, compiled.

One matrix product gives all the gates of a step, from the rows [h, x, 1]. One more gives the
gradients of h and x. A call takes a group of the batch's sequences through one direction of one
layer. The cell functions work in place, on one step of that group.
"""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from physiosynth.layers._vectors import (
    add,
    copy,
    flush,
    load,
    load_gates,
    sigmoid,
    store,
    store_gates,
    tanh,
)
from physiosynth.layers.simd import (
    _LANES,
    _ROWS_AT_A_TIME,
    _WIDTH,
    _whole_panels,
    buffer,
    kernel,
    multiply,
)

LSTM_CELL = 0  # gates: input, forget, candidate, output
GRU_CELL = 1  # gates: reset, update, the candidate's W x + b, the candidate's U h + b
RNN_CELL = 2


@kernel
def _step(cell: int, gates: np.ndarray, cells: np.ndarray, joined: np.ndarray) -> None:
    """Activate `gates`, and advance the cell states and the hidden states in `joined`."""
    rows, hidden = cells.shape
    for b in range(rows):
        for j in range(0, hidden, _LANES):
            count = hidden - j
            if cell == LSTM_CELL:
                i, f, g, o = load_gates(gates, b, j, hidden)
                i, f, g, o = sigmoid(i), sigmoid(f), tanh(g), sigmoid(o)
                store_gates(gates, b, j, hidden, (i, f, g, o))
                c = f * load(cells, b, j, count) + i * g
                store(cells, b, j, count, c)
                h = o * tanh(c)
            elif cell == GRU_CELL:
                r, z, from_x, from_h = load_gates(gates, b, j, hidden)
                r, z = sigmoid(r), sigmoid(z)
                n = tanh(from_x + r * from_h)
                store_gates(gates, b, j, hidden, (r, z, n, from_h))
                h = n + z * (load(joined, b, j, count) - n)
            else:
                h = tanh(load(gates, b, j, count))
                store(gates, b, j, count, h)
            store(joined, b, j, count, h)


@kernel
def block_steps(rows: int) -> int:
    """The number of steps that the backward pass holds in the cache, for `rows` sequences."""
    return max(1, _ROWS_AT_A_TIME // rows)


@kernel
def forward(
    cell: int,
    direction: int,
    first: int,
    x: np.ndarray,
    panels: np.ndarray,
    outputs: np.ndarray,
    states: np.ndarray,
    cells: np.ndarray,
    gates: np.ndarray,
    checkpoints: np.ndarray,
) -> None:
    """Fill one direction's `outputs` for the sequences from `first` on.

    `states` and `cells` (rows × hidden) go from initial to final. For `backward`, `gates` receives
    every step's activations and `checkpoints` the cell states before each block of steps. If they
    are not needed, both have length one and are overwritten.
    """
    (steps, _, inputs), (rows, hidden) = x.shape, states.shape
    joined, block = np.ones((rows, hidden + inputs + 1), np.float32), block_steps(rows)
    copy(joined, 0, states, 0, hidden)
    for n in range(steps):
        time, now = steps - 1 - n if direction else n, gates[n % len(gates)]
        if n % block == 0:
            copy(checkpoints[n // block % len(checkpoints)], 0, cells, 0, hidden)
        copy(joined, hidden, x[time, first : first + rows], 0, inputs)
        multiply(now, joined, panels, False)
        _step(cell, now, cells, joined)
        copy(outputs[time, first : first + rows], direction * hidden, joined, 0, hidden)
    copy(states, 0, joined, 0, hidden)


@kernel
def _replay_cells(gates: np.ndarray, cells: np.ndarray) -> None:
    """Work out a block's cell states again from its first, which is quicker than storing them."""
    _, rows, hidden = cells.shape
    for n in range(len(gates)):
        now, before, after = gates[n], cells[n], cells[n + 1]
        for b in range(rows):
            for j in range(0, hidden, _LANES):
                i, f, g, _ = load_gates(now, b, j, hidden)
                store(after, b, j, hidden - j, f * load(before, b, j, hidden - j) + i * g)


@kernel
def _step_backward(
    cell: int,
    gates: np.ndarray,
    cells: np.ndarray,
    joined: np.ndarray,
    d_outputs: np.ndarray,
    column: int,
    d_joined: np.ndarray,
    d_cells: np.ndarray,
    d_gates: np.ndarray,
) -> None:
    """Fill `d_gates`, and carry `d_cells` back over a step. `cells` is from before the step.

    A GRU has no cell state. Its `d_cells` is the gradient that reaches h past the gates.
    """
    rows, hidden = d_cells.shape
    for b in range(rows):
        for j in range(0, hidden, _LANES):
            count = hidden - j
            d_h = flush(load(d_joined, b, j, count) + load(d_outputs, b, column + j, count))
            d_c = flush(load(d_cells, b, j, count))
            if cell == LSTM_CELL:
                i, f, g, o = load_gates(gates, b, j, hidden)
                kept = f * load(cells, b, j, count)
                squashed = tanh(kept + i * g)
                d_c = d_c + d_h * o * (1 - squashed * squashed)
                d_i, d_f = d_c * i * g * (1 - i), d_c * kept * (1 - f)
                d_g, d_o = d_c * i * (1 - g * g), d_h * o * squashed * (1 - o)
                store_gates(d_gates, b, j, hidden, (d_i, d_f, d_g, d_o))
                store(d_cells, b, j, count, d_c * f)
            elif cell == GRU_CELL:
                r, z, n, from_h = load_gates(gates, b, j, hidden)
                d_h = d_h + d_c
                d_n = d_h * (1 - z) * (1 - n * n)
                d_r = d_n * r * (1 - r) * from_h
                d_z = d_h * z * (1 - z) * (load(joined, b, j, count) - n)
                store_gates(d_gates, b, j, hidden, (d_r, d_z, d_n, d_n * r))
                store(d_cells, b, j, count, d_h * z)
            else:
                h = load(gates, b, j, count)
                store(d_gates, b, j, count, d_h * (1 - h * h))


@kernel
def _add_columns(target: np.ndarray, source: np.ndarray, start: int) -> None:
    rows, width = target.shape
    for b in range(rows):
        for j in range(0, width, _LANES):
            add(target, b, j, width - j, load(source, b, start + j, width - j))


@kernel
def _is_zero(matrix: np.ndarray, width: int) -> bool:
    for b in range(len(matrix)):
        nonzero = False
        for j in range(width):  # with no early exit, this loop vectorises
            nonzero |= matrix[b, j] != 0
        if nonzero:
            return False
    return True


@kernel
def backward(
    cell: int,
    direction: int,
    first: int,
    x: np.ndarray,
    panels: np.ndarray,
    outputs: np.ndarray,
    states: np.ndarray,
    gates: np.ndarray,
    checkpoints: np.ndarray,
    d_outputs: np.ndarray,
    d_x: np.ndarray,
    d_states: np.ndarray,
    d_cells: np.ndarray,
    needs_weights: bool,
) -> np.ndarray:
    """Backpropagate through `forward`, and return the gradient of its weights if it is needed.

    `panels` holds the transpose of what `forward` got, and `states` the initial hidden states.
    `d_states` and `d_cells` go from final to initial. The first direction writes `d_x` and the
    second adds to it; it has no columns if it is not needed.
    """
    (steps, _, inputs), (rows, hidden), width = x.shape, states.shape, panels.shape[1]
    block, group = block_steps(rows), slice(first, first + rows)
    joined = buffer(block * rows, _whole_panels(hidden + inputs + 1))
    joined[:] = 1
    cells = np.empty((block + 1, rows, hidden), np.float32)
    d_gates, d_weights = buffer(block * rows, width), buffer(width, hidden + inputs + 1)
    # This view needs no `pack`. Numba would take seconds to compile it as a `transpose`.
    shape = joined.shape[1] // _WIDTH, len(joined), _WIDTH
    joined_panels = as_strided(joined, shape, (_WIDTH * joined.itemsize, *joined.strides))
    d_joined = buffer(rows, hidden + d_x.shape[2])
    copy(d_joined, 0, d_states, 0, hidden)
    for start in range((steps - 1) // block * block, -1, -block):
        stop, has_gradient = min(start + block, steps), False
        if cell == LSTM_CELL:
            copy(cells[0], 0, checkpoints[start // block], 0, hidden)
            _replay_cells(gates[start : stop - 1], cells)
        for n in range(stop - 1, start - 1, -1):
            time, previous = (steps - 1 - n, steps - n) if direction else (n, n - 1)
            now, column = slice((n - start) * rows, (n - start + 1) * rows), direction * hidden
            if n == 0:
                copy(joined[now], 0, states, 0, hidden)
            else:
                copy(joined[now], 0, outputs[previous, group], column, hidden)
            copy(joined[now], hidden, x[time, group], 0, inputs)
            given = gates[n], cells[n - start], joined[now], d_outputs[time, group], column
            _step_backward(cell, *given, d_joined, d_cells, d_gates[now])
            if _is_zero(d_gates[now], width):  # it has vanished, as in an encoder's early steps
                d_joined[:] = 0
            else:
                multiply(d_joined, d_gates[now, :width], panels, False)
                has_gradient = True
            if direction:
                _add_columns(d_x[time, group], d_joined, hidden)
            else:
                copy(d_x[time, group], 0, d_joined, hidden, d_x.shape[2])
        if needs_weights and (has_gradient or stop == steps):
            used = (stop - start) * rows
            multiply(d_weights, d_gates[:used, :width].T, joined_panels[:, :used], stop < steps)
    if cell == GRU_CELL:
        _add_columns(d_joined[:, :hidden], d_cells, 0)
    copy(d_states, 0, d_joined, 0, hidden)
    return d_weights
