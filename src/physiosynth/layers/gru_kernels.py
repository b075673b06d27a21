"""The GRU's time loops, compiled. Gates lie side by side: reset, update, candidate.

What is not recurrent (W x, the gradients of the weights) is done for a few steps at a time, while
those are in the cache. A second thread can do that beside the recurrence; every sum keeps its
order, so the result is the same to the last bit.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import cycle

import numpy as np

from physiosynth.layers.simd import (
    _ONE,
    _ROWS_AT_A_TIME,
    buffer,
    flush,
    kernel,
    large_buffer,
    multiply,
    pack,
    sigmoid,
    tanh,
)

_MAX_WAITING_CALLS = 7
# Below this, handing over costs as much as it saves. It costs more if PyTorch's idle threads spin.
_MIN_THREADED_HIDDEN_UNITS = 64 if os.getenv("OMP_WAIT_POLICY", "").upper() == "PASSIVE" else 128
_MIN_THREADED_PRODUCTS = 2**22  # rows × hidden², which take ten times as long as waking a thread


@kernel
def _advance(
    gates: np.ndarray,
    bias: np.ndarray,
    states: np.ndarray,
    gate_panels: np.ndarray,
    candidate_panels: np.ndarray,
) -> None:
    """Fill `states` after its first step. `gates` comes in as W x and leaves activated."""
    _, batch, hidden = states.shape
    product, kept = buffer(batch, 2 * hidden), buffer(batch, hidden)
    candidate_bias = bias[2 * hidden :]
    for n in range(len(gates)):
        multiply(product, states[n], gate_panels, False)
        for b in range(batch):
            for j in range(2 * hidden):  # equations 2 and 3
                gates[n, b, j] = sigmoid(gates[n, b, j] + product[b, j] + bias[j])
            for j in range(hidden):
                kept[b, j] = gates[n, b, j] * states[n, b, j]
        multiply(product, kept, candidate_panels, False)
        for b in range(batch):
            update, candidate = gates[n, b, hidden:], gates[n, b, 2 * hidden :]
            for j in range(hidden):  # equation 5
                candidate[j] = tanh(candidate[j] + product[b, j] + candidate_bias[j])
            before, after = states[n, b], states[n + 1, b]
            for j in range(hidden):  # equation 4
                after[j] = candidate[j] + update[j] * (before[j] - candidate[j])


@contextmanager
def _second_thread(wanted: bool) -> Iterator[Callable[..., None]]:
    """Yield `hand_over(function, *arguments)`. Calls run in order, with few of them waiting."""
    if not wanted:
        yield lambda function, *arguments: function(*arguments)
        return
    with ThreadPoolExecutor(1) as pool:
        calls: deque[Future[None]] = deque()

        def hand_over(function: Callable[..., None], *arguments: object) -> None:
            calls.append(pool.submit(function, *arguments))
            if len(calls) > _MAX_WAITING_CALLS:
                calls.popleft().result()

        yield hand_over
        for call in calls:
            call.result()


def _plan(steps: int, batch: int, hidden: int, threads: int) -> tuple[int, int, bool]:
    """The steps in a block, the steps to hand over at once, and whether a second thread pays."""
    block = max(1, _ROWS_AT_A_TIME // batch)
    span = block * max(1, _MIN_THREADED_PRODUCTS // (block * batch * hidden**2))
    shared = threads > 1 and hidden >= _MIN_THREADED_HIDDEN_UNITS and steps >= 4 * span
    return block, span if shared else block, shared


def forward(
    x: np.ndarray,
    bias: np.ndarray,
    states: np.ndarray,
    input_panels: np.ndarray,
    gate_panels: np.ndarray,
    candidate_panels: np.ndarray,
    *,
    threads: int = 1,
) -> np.ndarray:
    """Run one GRU layer over `x` (steps, batch, inputs), and return the gates for `backward`.

    `states` (steps + 1, batch, hidden) holds the initial state, and receives the others. The panels
    are W, the two gates' part of U and the candidate's part of U, each from `pack`. At most two
    threads are used.
    """
    steps, batch, inputs = x.shape
    rows, products = x.reshape(-1, inputs), large_buffer(steps * batch, len(bias))
    gates, recurrent = products.reshape(steps, batch, -1), (gate_panels, candidate_panels)
    _, span, shared = _plan(steps, batch, states.shape[2], threads)
    with _second_thread(shared) as hand_over:
        for start in range(0, steps, span):
            now = slice(start * batch, (start + span) * batch)
            multiply(products[now], rows[now], input_panels, False)
            hand_over(_advance, gates[start : start + span], bias, states[start:], *recurrent)
    return gates


@kernel
def _backpropagate(
    d_outputs: np.ndarray,
    gates: np.ndarray,
    states: np.ndarray,
    d_gates: np.ndarray,
    kept: np.ndarray,
    d_state: np.ndarray,
    gate_panels: np.ndarray,
    candidate_panels: np.ndarray,
) -> None:
    """Carry `d_state` back. `d_gates` gets the gradient of W x, and `kept` gets r · h."""
    steps, batch, hidden = d_outputs.shape
    product = buffer(batch, hidden)
    for n in range(steps - 1, -1, -1):
        for b in range(batch):
            update, candidate = gates[n, b, hidden:], gates[n, b, 2 * hidden :]
            d_update, d_candidate = d_gates[n, b, hidden:], d_gates[n, b, 2 * hidden :]
            for j in range(hidden):
                d_state[b, j] = flush(d_state[b, j] + d_outputs[n, b, j])
            for j in range(hidden):
                d_candidate[j] = d_state[b, j] * (_ONE - update[j]) * (_ONE - candidate[j] ** 2)
            for j in range(hidden):
                slope = update[j] * (_ONE - update[j])
                d_update[j] = d_state[b, j] * (states[n, b, j] - candidate[j]) * slope
        multiply(product, d_gates[n, :, 2 * hidden :], candidate_panels, False)
        for b in range(batch):
            reset, update = gates[n, b], gates[n, b, hidden:]
            for j in range(hidden):
                d_gates[n, b, j] = product[b, j] * states[n, b, j] * reset[j] * (_ONE - reset[j])
            for j in range(hidden):
                d_state[b, j] = d_state[b, j] * update[j] + product[b, j] * reset[j]
            for j in range(hidden):
                kept[n, b, j] = reset[j] * states[n, b, j]
        multiply(product, d_gates[n], gate_panels, False)
        for b in range(batch):
            for j in range(hidden):
                d_state[b, j] += product[b, j]


@kernel
def _accumulate(
    x: np.ndarray,
    states: np.ndarray,
    kept: np.ndarray,
    d_gates: np.ndarray,
    block: int,
    d_weights: tuple[np.ndarray, ...],
    d_bias: np.ndarray,
) -> None:
    """Add some rows to the gradients of W and U (gates, then candidate) and of the bias."""
    hidden = states.shape[1]
    for stop in range(len(x), 0, -block):
        now = slice(max(0, stop - block), stop)
        both, candidate = pack(d_gates[now, : 2 * hidden]), pack(d_gates[now, 2 * hidden :])
        multiply(d_weights[0], x[now].T, both, True)
        multiply(d_weights[1], x[now].T, candidate, True)
        multiply(d_weights[2], states[now].T, both, True)
        multiply(d_weights[3], kept[now].T, candidate, True)
        for row in range(now.start, stop):
            for j in range(3 * hidden):
                d_bias[j] += d_gates[row, j]


def backward(
    d_outputs: np.ndarray,
    x: np.ndarray,
    gates: np.ndarray,
    states: np.ndarray,
    input_panels: np.ndarray,
    gate_panels: np.ndarray,
    candidate_panels: np.ndarray,
    *,
    threads: int = 1,
) -> tuple[np.ndarray, ...]:
    """Return the gradients of `x`, the initial state, W, U and the bias.

    The panels are those of `forward`, transposed before packing.
    """
    (steps, batch, inputs), hidden = x.shape, states.shape[2]
    block, span, shared = _plan(steps, batch, hidden, threads)
    d_x, d_state = large_buffer(steps * batch, inputs), np.zeros((batch, hidden), np.float32)
    d_bias, recurrent = np.zeros(3 * hidden, np.float32), (gate_panels, candidate_panels)
    d_weights = tuple(buffer(rows, n * hidden) for rows in (inputs, hidden) for n in (2, 1))
    for total in d_weights:
        total.fill(0)
    # One thread fills a pair of these while the other reads those before.
    scratch = cycle(
        [np.empty((span, batch, n * hidden), np.float32) for n in (3, 1)]
        for _ in range(1 + shared * _MAX_WAITING_CALLS)
    )
    with _second_thread(shared) as hand_over:
        for stop in range(steps, 0, -span):
            now, (d_gates, kept) = slice(max(0, stop - span), stop), next(scratch)
            _backpropagate(
                d_outputs[now], gates[now], states[now], d_gates, kept, d_state, *recurrent
            )
            count = stop - now.start
            parts = x[now], states[now], kept[:count], d_gates[:count]
            rows = [part.reshape(count * batch, -1) for part in parts]
            hand_over(_accumulate, *rows, block * batch, d_weights, d_bias)
            multiply(d_x[now.start * batch :], rows[-1], input_panels, False)
    return (
        d_x.reshape(steps, batch, -1)[:, :, :inputs],
        d_state,
        np.hstack((d_weights[0][:, : 2 * hidden], d_weights[1][:, :hidden])),
        np.hstack((d_weights[2][:, : 2 * hidden], d_weights[3][:, :hidden])),
        d_bias,
    )


@kernel
def sample(
    first_gates: np.ndarray,
    input_panels: tuple[np.ndarray, ...],
    biases: np.ndarray,
    gate_panels: tuple[np.ndarray, ...],
    candidate_panels: tuple[np.ndarray, ...],
    readout_panels: np.ndarray,
    readout_bias: np.ndarray,
    state: np.ndarray,
    level: int,
    uniforms: np.ndarray,
    floor: float,
) -> np.ndarray:
    """Run the loop of `physiosynth.layers.gru.sample`.

    `first_gates` (levels, 3 * hidden) is the first layer's W x for every level, which replaces the
    first of `input_panels`.
    """
    layers, hidden = state.shape
    levels = len(readout_bias)
    states = np.empty((layers, 2, 1, hidden), np.float32)
    states[:, 0, 0] = state
    gates = np.empty((1, 1, 3 * hidden), np.float32)
    product, logits = buffer(1, 3 * hidden), buffer(1, levels)
    cumulative = np.empty(levels)
    drawn = np.empty(len(uniforms), np.int64)
    for n in range(len(uniforms)):
        for layer in range(layers):
            if layer == 0:
                for j in range(3 * hidden):
                    gates[0, 0, j] = first_gates[level, j]
            else:
                multiply(product, states[layer - 1, 1], input_panels[layer], False)
                for j in range(3 * hidden):
                    gates[0, 0, j] = product[0, j]
            panels = gate_panels[layer], candidate_panels[layer]
            _advance(gates, biases[layer], states[layer], *panels)
            for j in range(hidden):
                states[layer, 0, 0, j] = states[layer, 1, 0, j]
        multiply(logits, states[layers - 1, 1], readout_panels, False)  # equation 6
        for k in range(levels):
            logits[0, k] += readout_bias[k]
        peak, total = logits[0, :levels].max(), 0.0
        for k in range(levels):  # equation 7
            weight = np.exp(logits[0, k] - peak)
            total += weight if weight >= floor else 0.0
            cumulative[k] = total
        level = min(int(np.searchsorted(cumulative, uniforms[n] * total, side="right")), levels - 1)
        drawn[n] = level
    return drawn
